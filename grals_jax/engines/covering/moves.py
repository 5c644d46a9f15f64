"""Adding and removing a set and raising a weight, with every score kept equal to its definition."""

from collections.abc import Callable

from grals_jax.engines import best, rng
from grals_jax.engines.covering.state import MOST_WEIGHT, Params, State
from grals_jax.machine import Cell, GraphCells, Machine
from grals_jax.system.deferred import Array, jnp


class Moves:
    """The moves of one search, on the cells of its graph and its state."""

    def __init__(
        self, machine: Machine, graph: GraphCells, state: State[Cell], params: Params
    ) -> None:
        self.machine = machine
        self.graph = graph
        self.state = state
        self.params = params

    def uncovered(self) -> Array:
        return self.state.uncovered_end.value - self.state.sets.value

    def age(self, s: Array) -> Array:
        """Return the additions since s last moved, modulo 2^31, so that none is ever negative."""
        return (self.state.clock.value - self.state.time_stamp[s]) & 2**31 - 1

    def each_neighbour(self, v: Array) -> Callable[[Callable[[Array], object]], None]:
        """Run the decorated block on each element of a set, or on each set of an element."""
        visit = self.machine.for_each(self.graph.offsets[v], self.graph.offsets[v + 1])
        return lambda block: visit(lambda arc: block(self.graph.neighbours[arc]))

    def add(self, v: Array) -> None:
        """Put set v in C, and note the sets whose loss that lowers."""
        m = self.machine
        s = self.state
        end = s.uncovered_end.value
        s.clock.value += 1
        s.relieved_count.value = 0
        self._record_move(v, was_inside=0)

        @self.each_neighbour(v)
        def _(e: Array) -> None:
            count = s.count[e]
            owner = s.owner[e]
            s.count[e] = count + 1
            s.owner[e] = owner + v
            m.when(count == 0)(lambda: m.cross(s.order, s.position, s.uncovered_end, e, up=True))

            @m.when(count == 1)
            def _() -> None:
                s.score.accumulate(owner, -s.weight[e])
                s.relieved[m.claim(s.relieved_count)] = owner

        @self._each_set_of(s.uncovered_end.value, end)
        def _(t: Array, weight: Array) -> None:
            s.score.accumulate(t, -weight * (t != v))  # v's gain has become its loss

    def remove(self, v: Array) -> None:
        """Take set v out of C. The other sets of what that uncovers become free to enter."""
        m = self.machine
        s = self.state
        end = s.uncovered_end.value
        self._record_move(v, was_inside=1)

        @self.each_neighbour(v)
        def _(e: Array) -> None:
            count = s.count[e] - 1
            owner = s.owner[e] - v
            s.count[e] = count
            s.owner[e] = owner
            m.when(count == 0)(lambda: m.cross(s.order, s.position, s.uncovered_end, e, up=False))
            m.when(count == 1)(lambda: s.score.accumulate(owner, s.weight[e]))

        @self._each_set_of(end, s.uncovered_end.value)
        def _(t: Array, weight: Array) -> None:
            s.score.accumulate(t, weight * (t != v))
            s.conf_change[t] = t != v

    def raise_weights(self) -> None:
        """Make a random run of the uncovered elements heavier."""
        m = self.machine
        s = self.state
        room = MOST_WEIGHT - s.total_weight.value
        count = jnp.clip(self.params.raises, 0, jnp.minimum(self.uncovered(), room))
        first = s.sets.value + rng.below(s.rng, self.uncovered() - count + 1)
        s.total_weight.value += count
        m.for_each(first, first + count)(lambda at: s.weight.accumulate(s.order[at], 1))
        self._each_set_of(first, first + count)(lambda t, _: s.score.accumulate(t, 1))

    def _each_set_of(
        self, start: Array, stop: Array
    ) -> Callable[[Callable[[Array, Array], object]], None]:
        """Visit each set of each element in `order[start:stop]`, with that element's weight."""
        m = self.machine
        s = self.state
        at = m.variable(start)

        def visit(block: Callable[[Array, Array], object]) -> None:
            e = s.order[at.value]
            weight = s.weight[e]
            self.each_neighbour(e)(lambda t: block(t, weight))
            at.value += 1

        return lambda block: m.repeat_while(lambda: at.value < stop)(lambda: visit(block))

    def _record_move(self, v: Array, was_inside: int) -> None:
        s = self.state
        best.note_move(s.at_best, s.best_size.value, v, was_inside)
        s.count[v], s.time_stamp[v] = 1 - was_inside, s.clock.value
        s.total_cost.value += -s.cost[v] if was_inside else s.cost[v]
        self.machine.cross(s.order, s.position, s.size, v, up=bool(was_inside))
