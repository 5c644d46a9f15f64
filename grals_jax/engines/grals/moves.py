"""Removing and adding a vertex, with loss, Z, Q, R_C and U kept equal to their definitions."""

from collections.abc import Callable

from grals_jax.engines import best
from grals_jax.engines.grals.state import COUNT, OUTSIDE, Params, State
from grals_jax.machine import Cell, GraphCells, Machine
from grals_jax.system.deferred import Array


class Moves:
    """The moves of one search, on the cells of its graph and its state."""

    def __init__(
        self, machine: Machine, graph: GraphCells, state: State[Cell], params: Params
    ) -> None:
        self.machine = machine
        self.graph = graph
        self.state = state
        self.params = params

    def arcs(self, v: Array) -> tuple[Array, Array]:
        return self.graph.offsets[v], self.graph.offsets[v + 1]

    def degree(self, v: Array) -> Array:
        start, stop = self.arcs(v)
        return stop - start

    def dscore(self, v: Array) -> Array:
        """Return how many edges adding v would cover. For a vertex of C, this is its loss."""
        return self.state.status[v] & COUNT

    def age(self, v: Array) -> Array:
        return self.state.clock.value - self.state.time_stamp[v]

    def each_neighbour(self, v: Array) -> Callable[[Callable[[Array], object]], None]:
        visit = self.machine.for_each(*self.arcs(v))
        return lambda block: visit(lambda arc: block(self.graph.neighbours[arc]))

    def remove(self, v: Array) -> None:
        """Take v out of C, and list the edges that this uncovers."""
        m = self.machine
        s = self.state
        loss = s.status[v]
        owner = s.outside_sum[v]
        self._record_move(v, was_inside=1)
        s.status[v] = loss | OUTSIDE
        s.conf_change[v] = False
        m.when(loss == 0)(lambda: self._cross(s.zero_loss_end, v, up=True))
        m.when(loss <= 1)(lambda: self._cross(s.critical_end, v, up=True))
        m.when(loss == 1)(lambda: self._leave_critical(v, owner))
        self._cross(s.size, v, up=True)

        @self.each_neighbour(v)
        def _(u: Array) -> None:
            status = s.status[u]
            owner = s.outside_sum[u]
            s.status[u] = status + 1
            s.outside_sum[u] = owner + v

            @m.when(status <= 1)
            def _() -> None:
                @m.when(status == 1)
                def _() -> None:
                    self._cross(s.critical_end, u, up=True)
                    self._leave_critical(u, owner)

                @m.when(status == 0)
                def _() -> None:
                    self._cross(s.zero_loss_end, u, up=True)
                    self._enter_critical(u, owner + v)

                @m.when(status < 0)
                def _() -> None:
                    slot = m.claim(s.uncovered)
                    s.uncovered_ends[2 * slot] = v
                    s.uncovered_ends[2 * slot + 1] = u
                    s.conf_change[u] = True
                    for cell in (self.graph.offsets, s.time_stamp, s.position):
                        m.prefetch(cell, u)  # u is likely to be added next

    def add(self, v: Array) -> Array:
        """Put v in C, and return how many other vertices that made critical."""
        m = self.machine
        s = self.state
        loss = self.dscore(v)
        owner = s.outside_sum[v]
        self._record_move(v, was_inside=0)
        s.status[v] = loss
        self._cross(s.size, v, up=False)
        m.when(loss <= 1)(lambda: self._cross(s.critical_end, v, up=False))
        m.when(loss == 0)(lambda: self._cross(s.zero_loss_end, v, up=False))
        m.when(loss == 1)(lambda: self._enter_critical(v, owner))
        self._cover_edges_at(v)
        critical_end = s.critical_end.value

        @self.each_neighbour(v)
        def _(u: Array) -> None:
            status = s.status[u] - 1
            owner = s.outside_sum[u] - v
            s.status[u] = status
            s.outside_sum[u] = owner

            @m.when(status <= 1)
            def _() -> None:
                # Entering comes second, as it reads R_C. A write after that would cost a copy.
                @m.when(status == 0)
                def _() -> None:
                    self._cross(s.zero_loss_end, u, up=False)
                    self._leave_critical(u, owner + v)

                @m.when(status == 1)
                def _() -> None:
                    self._cross(s.critical_end, u, up=False)
                    self._enter_critical(u, owner)

                @m.when(status < 0)
                def _() -> None:
                    s.conf_change[u] = True

        return s.critical_end.value - critical_end

    def _record_move(self, v: Array, was_inside: int) -> None:
        s = self.state
        best.note_move(s.at_best, s.best_size.value, v, was_inside)
        s.time_stamp[v] = s.clock.value

    def _cross(self, boundary: Cell, v: Array, up: bool) -> None:
        self.machine.cross(self.state.order, self.state.position, boundary, v, up)

    def _leave_critical(self, v: Array, owner: Array) -> None:
        self.state.releases.accumulate(owner, -1)
        self.state.released_sum.accumulate(owner, -v)

    def _enter_critical(self, v: Array, owner: Array) -> None:
        m = self.machine
        s = self.state
        s.releases.accumulate(owner, 1)
        s.released_sum.accumulate(owner, v)

        def enqueue() -> None:
            s.fold_queue[m.claim(s.fold_pending)] = owner
            s.fold_queued[owner] = True

        m.when((s.releases[owner] >= 2) & ~s.fold_queued[owner])(lambda: m.distinct(owner)(enqueue))

    def _cover_edges_at(self, v: Array) -> None:
        m = self.machine
        s = self.state
        listed = s.uncovered.value
        s.uncovered.value = 0

        @m.for_each(0, listed)
        def _(edge: Array) -> None:
            first = s.uncovered_ends[2 * edge]
            second = s.uncovered_ends[2 * edge + 1]

            @m.when((first != v) & (second != v))
            def _() -> None:
                slot = m.claim(s.uncovered)
                s.uncovered_ends[2 * slot] = first
                s.uncovered_ends[2 * slot + 1] = second
