"""The weighted annealer on a CPU core: one vertex after another."""

import jax.numpy as jnp
from jax import Array

from grals_jax.engines import rng
from grals_jax.engines.layer import Machine
from grals_jax.engines.weighted.rule import INSIDE, Params, State, enters
from grals_jax.graph import Graph


def program(machine: Machine, graph: Graph, state: State, params: Params, steps: Array) -> None:
    """Sweeps that visit the vertices in turn. One that stays out costs no look at its arcs."""
    m, s, vertices = machine, state, graph.num_vertices.value

    def arcs_of(v: Array) -> tuple[Array, Array]:
        return graph.offsets[v], graph.offsets[v + 1]

    def evict(u: Array) -> None:
        cost = s.cost[u]
        s.loss[u] = -cost
        m.for_each(*arcs_of(u))(lambda arc: s.loss.accumulate(graph.neighbours[arc], -cost))

    def enter(v: Array) -> None:
        cost = s.cost[v]
        s.behind.value += s.loss[v].astype(jnp.float32)

        @m.for_each(*arcs_of(v))
        def _(arc: Array) -> None:
            u = graph.neighbours[arc]
            m.when(s.loss[u] == INSIDE)(lambda: evict(u))
            s.loss[u] += cost

        s.loss[v] = INSIDE

    def visit(v: Array) -> None:
        m.when(enters(s.loss[v], rng.next_word(s.rng), s.scale[v], params))(lambda: enter(v))

    def remember(v: Array) -> None:
        s.best[v] = s.loss[v] == INSIDE

    @m.repeat(steps)
    def _() -> None:
        m.for_each(0, vertices)(visit)

        @m.when(s.behind.value < 0)
        def _() -> None:
            s.behind.value = 0.0
            m.for_each(0, vertices)(remember)
