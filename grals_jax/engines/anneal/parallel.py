"""The annealer on an accelerator: all vertices at once."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from grals_jax.engines import rng
from grals_jax.engines.anneal.folding import fold, folding_of, pick
from grals_jax.engines.anneal.rule import Count, Params, State, entering_replicas, heat_of, single
from grals_jax.engines.layer.tiled import most
from grals_jax.graph import Graph


def run(graph: Graph, state: State, params: Params, steps: Any) -> State:
    """The state after `steps` sweeps in which all vertices move at once, with no scatter."""
    if graph.capacity == 0:
        return state
    folding, heat = folding_of(jax.tree.map(jnp.asarray, graph)), heat_of(params)
    vertices, ends = jnp.arange(graph.capacity, dtype=jnp.uint32), folding.ends

    def sweep(done: Array, state: State) -> State:
        due = done < steps
        word = state.rng * rng.MULTIPLIER + rng.INCREMENT
        noise = rng.scramble(rng.scramble(vertices) + word)
        count = fold(folding, single(pick(state.words, ends)), Count.plus)
        moving = due & (vertices < jnp.uint32(graph.num_vertices))
        proposed = jnp.where(moving, entering_replicas(state.words, count, noise, heat), 0)

        # Of two neighbours that propose the same replica, the one of lower rank gives way.
        outranks = (ends ^ word) * rng.MULTIPLIER > (folding.owners ^ word) * rng.MULTIPLIER
        entering = proposed & ~fold(
            folding, jnp.where(outranks, pick(proposed, ends), 0), lax.bitwise_or
        )
        evicted = fold(folding, pick(entering, ends), lax.bitwise_or)
        return State((state.words | entering) & ~evicted, jnp.where(due, word, state.rng))

    return lax.fori_loop(0, most(jnp.int32(steps)), sweep, state)
