"""The weighted annealer as a program for one thread: one vertex after another.

Evicting alone would let one vertex replace two far more easily than two replace one. So the
vertices that an eviction frees enter in the same move, which is judged as a whole.
"""

from collections.abc import Callable

from grals_jax.engines import rng
from grals_jax.engines.weighted.rule import INSIDE, Params, State, variate
from grals_jax.machine import Cell, GraphCells, Machine
from grals_jax.system.deferred import Array, jnp


class _Sweeps:
    def __init__(
        self, machine: Machine, graph: GraphCells, state: State[Cell], params: Params
    ) -> None:
        self.machine = machine
        self.graph = graph
        self.state = state
        self.params = params

    def sweep(self) -> None:
        m = self.machine
        s = self.state
        vertices = self.graph.num_vertices.value
        m.for_each(0, vertices)(self.visit)

        @m.when(s.behind.value < 0)
        def _() -> None:
            s.behind.value = 0.0

            @m.for_each(0, vertices)
            def _(v: Array) -> None:
                s.best[v] = s.blocked[v] == INSIDE

    def visit(self, v: Array) -> None:
        """Try to move v into the set. One that is far from entering costs no look at its arcs."""
        s = self.state
        heat = self.params.temperature * self.state.cost[v]
        luck = variate(rng.next_word(s.rng))
        loss = s.blocked[v] - s.cost[v]
        near = (loss < heat * (luck + self.params.reach)) & (s.blocked[v] < INSIDE)
        self.machine.when(near)(lambda: self.move(v, heat * luck))

    def flip(
        self, v: Array, sign: Array | int, noting: Callable[[Array, Array], None] | None = None
    ) -> None:
        """Add v to the set or take it out. `noting` hears of each neighbour's new `blocked`."""
        s = self.state
        change = sign * self.state.cost[v]
        s.blocked[v] += sign * INSIDE

        @self.machine.for_each(self.graph.offsets[v], self.graph.offsets[v + 1])
        def _(arc: Array) -> None:
            u = self.graph.neighbours[arc]
            s.blocked[u] += change
            if noting:
                noting(u, s.blocked[u])

    def move(self, v: Array, threshold: Array) -> None:
        """Enter, evict and refill, and undo it all unless the loss is below `threshold`."""
        m = self.machine
        s = self.state
        loss = m.variable(s.blocked[v] - s.cost[v])
        moved, freed, hope = (m.variable(jnp.int32(0)) for _ in range(3))

        # Both lists are written first and counted afterwards, which spares a branch.
        def note_member(u: Array, blocked: Array) -> None:
            s.moved[moved.value] = u
            moved.value += (blocked >= INSIDE).astype(jnp.int32)

        def note_free(u: Array, blocked: Array) -> None:
            s.freed[freed.value] = u
            freed.value += (blocked == 0).astype(jnp.int32)

        self.flip(v, 1, note_member)
        evicted = moved.value
        m.for_each(0, evicted)(lambda i: self.flip(s.moved[i], -1, note_free))

        @m.for_each(0, freed.value)
        def _(i: Array) -> None:
            u = s.freed[i]
            first = s.freed[0]
            hope.value = jnp.minimum(hope.value + s.cost[u], INSIDE)
            heaviest = jnp.where(s.cost[u] > s.cost[first], u, first)
            s.freed[i] = u + first - heaviest
            s.freed[0] = heaviest

        @m.for_each(0, jnp.where(loss.value - hope.value < threshold, freed.value, 0))
        def _(i: Array) -> None:
            u = s.freed[i]

            @m.when(s.blocked[u] == 0)
            def _() -> None:
                s.moved[m.claim(moved)] = u
                loss.value = jnp.maximum(loss.value - s.cost[u], -INSIDE)
                self.flip(u, 1)

        kept = loss.value < threshold
        s.behind.value += jnp.where(kept, loss.value, 0).astype(jnp.float32)

        @m.when(~kept)
        def _() -> None:
            s.moved[m.claim(moved)] = v

            @m.for_each(0, moved.value)
            def _(i: Array) -> None:
                self.flip(s.moved[i], jnp.where(i < evicted, 1, -1))


def program(
    machine: Machine, graph: GraphCells, state: State[Cell], params: Params, steps: Array
) -> None:
    machine.repeat(steps)(_Sweeps(machine, graph, state, params).sweep)
