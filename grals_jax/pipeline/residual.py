"""The paper's residual graph and its Rules 1 to 3, in the machine language.

`presolve.residual` is the host's form of this, and both make their choices in the same order.
"""

from collections.abc import Callable
from typing import Generic, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from grals_jax.engines import rng
from grals_jax.graph import Graph
from grals_jax.machine import NONE, Cell, Field, GraphCells, Machine


class Residual(NamedTuple, Generic[Field]):
    """The edges that are still uncovered, and the vertices that have been put in the cover."""

    degree: Field  # the paper's d_R, which is 0 once a vertex has left the residual graph
    cover: Field
    remaining: Field  # how many vertices still have an edge
    pending: Field  # a stack of the vertices whose degree has fallen to 1 or 2
    pending_count: Field

    # Vertices of degree two, in hash chains by their two neighbours.
    chain_heads: Field
    chain_links: Field
    low_neighbour: Field
    high_neighbour: Field


def residual_of(graph: Graph) -> Residual[Array]:
    """Return the residual graph in which nothing is covered yet."""
    degrees = graph.degrees
    is_low = (degrees == 1) | (degrees == 2)
    count = is_low.sum(dtype=np.int32)
    # The lowest vertex is on top of the stack.
    places = jnp.where(is_low, count - jnp.cumsum(is_low, dtype=np.int32), 2 * graph.capacity)
    vertices = jnp.arange(graph.capacity, dtype=np.int32)
    nobody = jnp.full(graph.capacity, NONE, np.int32)
    return Residual(
        degree=degrees,
        cover=jnp.zeros(graph.capacity, bool),
        remaining=(degrees > 0).sum(dtype=np.int32),
        pending=jnp.zeros(2 * graph.capacity, np.int32).at[places].set(vertices, mode="drop"),
        pending_count=count,
        chain_heads=nobody,
        chain_links=nobody,
        low_neighbour=nobody,
        high_neighbour=nobody,
    )


class Reducer:
    """Covers vertices and applies the rules. A construction overrides the two hooks."""

    def __init__(self, machine: Machine, graph: GraphCells, residual: Residual[Cell]) -> None:
        self.machine = machine
        self.graph = graph
        self.residual = residual

    def before_covering(self, v: Array) -> None:
        """Hear that v is about to leave the residual graph."""

    def after_losing(self, u: Array, v: Array) -> None:
        """Hear that u has lost its edge to v."""

    def each_neighbour(self, v: Array, visit: Callable[[Array], None]) -> None:
        """Visit the neighbours of v that are in the residual graph, one by one, ascending."""
        m = self.machine
        arc = m.variable(self.graph.offsets[v])
        end = self.graph.offsets[v + 1]

        @m.repeat_while(lambda: arc.value < end)
        def _() -> None:
            u = self.graph.neighbours[arc.value]
            arc.value += 1
            m.when(self.residual.degree[u] > 0)(lambda: visit(u))

    def select(self, v: Array) -> None:
        """Move v from the residual graph to the cover."""
        m = self.machine
        r = self.residual
        self.before_covering(v)
        r.remaining.value -= (r.degree[v] > 0).astype(np.int32)
        r.degree[v] = 0
        r.cover[v] = True

        def lose_edge(u: Array) -> None:
            degree = r.degree[u] - 1
            r.degree[u] = degree
            r.remaining.value -= (degree == 0).astype(np.int32)

            @m.when((degree == 1) | (degree == 2))
            def _() -> None:
                r.pending[r.pending_count.value] = u
                r.pending_count.value += 1

            self.after_losing(u, v)

        self.each_neighbour(v, lose_edge)

    def apply_rules(self) -> None:
        """Apply Rules 1 to 3 until no vertex satisfies one."""
        m = self.machine
        r = self.residual

        @m.repeat_while(lambda: r.pending_count.value > 0)
        def _() -> None:
            r.pending_count.value -= 1
            v = r.pending[r.pending_count.value]
            m.when(r.degree[v] > 0)(lambda: self._try_rules_on(v))

    def _try_rules_on(self, v: Array) -> None:
        """Cover the neighbours of v, if it is a leaf, lies in a triangle, or has a twin."""
        m = self.machine
        low, high = m.variables([jnp.int32(NONE)] * 2)

        def remember(u: Array) -> None:
            low.value = jnp.where(low.value == NONE, u, low.value)
            high.value = u

        self.each_neighbour(v, remember)
        applies = m.variable(low.value == high.value)
        m.when(~applies.value)(lambda: self._find_edge(low.value, high.value, applies))
        m.when(~applies.value)(lambda: self._find_twin(v, low.value, high.value, applies))

        @m.repeat_while(lambda: applies.value)
        def _() -> None:
            self.select(low.value)
            applies.value = low.value != high.value
            low.value = high.value

    def _find_edge(self, u: Array, w: Array, found: Cell) -> None:
        """Set `found` if u and w are neighbours."""
        m = self.machine
        first, end = m.variables((self.graph.offsets[u], self.graph.offsets[u + 1]))

        @m.repeat_while(lambda: end.value - first.value > 1)
        def _() -> None:
            middle = first.value + ((end.value - first.value) >> 1)
            is_beyond = self.graph.neighbours[middle] <= w
            first.value = jnp.where(is_beyond, middle, first.value)
            end.value = jnp.where(is_beyond, end.value, middle)

        found.value = self.graph.neighbours[first.value] == w

    def _find_twin(self, v: Array, low: Array, high: Array, found: Cell) -> None:
        """Set `found` if another vertex has just these two neighbours. If none has, file v."""
        m = self.machine
        r = self.residual
        word = rng.scramble(low.astype(np.uint32) * rng.GOLDEN + high.astype(np.uint32))
        chain = rng.scaled(word, self.graph.num_vertices.value)
        other = m.variable(r.chain_heads[chain])

        @m.repeat_while(lambda: (other.value != NONE) & ~found.value)
        def _() -> None:
            u = other.value
            is_alike = (r.low_neighbour[u] == low) & (r.high_neighbour[u] == high)
            found.value = is_alike & (r.degree[u] == 2)
            other.value = r.chain_links[u]

        @m.when(~found.value)
        def _() -> None:
            r.low_neighbour[v] = low
            r.high_neighbour[v] = high
            r.chain_links[v] = r.chain_heads[chain]
            r.chain_heads[chain] = v
