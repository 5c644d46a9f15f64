"""Making a cover minimal, as a traced function."""

from typing import Generic, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from grals_jax.engines.traced import real_vertices
from grals_jax.graph import Graph
from grals_jax.machine import Cell, Field, GraphCells, Machine, routing


class Params(NamedTuple):
    """There are none."""


class State(NamedTuple, Generic[Field]):
    cover: Field
    order: Field


def pruned(form: str, graph: Graph, cover: Array, costs: Array | None) -> Array:
    """Return a minimal cover within `cover`. Low degrees leave first, or else high costs."""
    order = jnp.argsort(graph.degrees if costs is None else -costs, stable=True)
    return pruned_in_order(form, graph, cover, order)


def pruned_in_order(form: str, graph: Graph, cover: Array, order: Array) -> Array:
    """Go through the vertices in this `order`, and leave out each that `cover` can do without."""
    state = State(cover & real_vertices(graph), order.astype(np.int32))
    return routing.execute_as(form, program, graph, state, Params(), graph.capacity).cover


def program(m: Machine, graph: GraphCells, state: State[Cell], _: Params, steps: Array) -> None:
    """Try to leave out the first `steps` vertices of the order."""
    turns = m.variable(jnp.int32(0))

    def try_the_next() -> None:
        v = state.order[m.claim(turns)]
        outside_neighbour = m.variable(jnp.int32(0))

        @m.for_each(graph.offsets[v], jnp.where(state.cover[v], graph.offsets[v + 1], 0))
        def _(arc: Array) -> None:
            m.lift(outside_neighbour, (~state.cover[graph.neighbours[arc]]).astype(np.int32))

        state.cover[v] = outside_neighbour.value > 0

    m.repeat(steps)(try_the_next)
