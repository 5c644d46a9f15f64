"""The annealer as a program for one thread: one vertex after another.

A visit is so short that a mispredicted branch costs as much as all the rest. So each low degree
has code of its own without a loop, and a sweep meets vertices of equal degree together.
"""

from collections.abc import Sequence
from typing import NamedTuple

from grals_jax.engines import rng
from grals_jax.engines.anneal.rule import (
    Count,
    Params,
    State,
    entering_replicas,
    heat_of,
    uphill_replica,
)
from grals_jax.machine import Cell, GraphCells, Machine
from grals_jax.system.deferred import Array, jnp

# The degrees that have code of their own. One that is left out uses the code of the next.
UNROLLED = (0, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16)
GROUP = 4  # arcs in one turn of a loop, at a vertex of higher degree
HUB = 48  # arcs; to stop counting before so many would save less than the misprediction costs
AHEAD = 8  # visits, by which a vertex's arcs are prefetched


class Tally(NamedTuple):
    """For each replica, a count of neighbours in a form that is cheaper to add to than `Count`."""

    odd: Array
    two: Array  # at least two
    four: Array  # at least four

    def plus(self, words: Sequence[Array]) -> "Tally":
        """Count more neighbours, two at a time, as a full adder does."""
        odd, two, four = self
        for first, second in zip(words[::2], [*words[1::2], jnp.uint32(0)], strict=False):
            partial = odd ^ first
            carry = (odd & first) | (partial & second)
            four = four | (two & carry)
            two = two | carry
            odd = partial ^ second
        return Tally(odd, two, four)

    def counted(self) -> Count:
        return Count(self.odd | self.two, self.two, self.four | (self.two & self.odd))


class _Visit:
    """One vertex's try to enter every replica."""

    def __init__(
        self, machine: Machine, graph: GraphCells, state: State[Cell], v: Array, heat: Array
    ) -> None:
        self.machine = machine
        self.neighbours = graph.neighbours
        self.words = state.words
        self.v = v
        self.start = graph.offsets[v]
        self.stop = graph.offsets[v + 1]
        self.word = state.words[v]
        self.noise = rng.next_noise(state.rng)
        self.uphill = uphill_replica(self.noise, heat)
        self.nobody = Tally(*[jnp.uint32(0)] * 3)

    def ends(self, first: Array, count: int) -> list[Array]:
        return [self.neighbours[first + k] for k in range(count)]

    def words_at(self, first: Array, count: int) -> list[Array]:
        return [self.words[u] for u in self.ends(first, count)]

    def entering(self, tally: Tally) -> Array:
        return entering_replicas(self.word, tally.counted(), self.noise, self.uphill)

    def by_degree(self, first: int = 0, last: int = len(UNROLLED)) -> None:
        """Choose the code for the vertex's degree, by bisection."""
        if first == last:
            return self.in_groups() if last == len(UNROLLED) else self.unrolled(UNROLLED[last])
        middle = (first + last) // 2
        lower = self.stop - self.start <= UNROLLED[middle]
        self.machine.when(lower)(lambda: self.by_degree(first, middle))
        self.machine.when(~lower)(lambda: self.by_degree(middle + 1, last))

    def unrolled(self, degree: int) -> None:
        """Evict without a branch: doing so in no replica is cheaper than asking if there is one."""
        if degree == 0 or degree - 1 in UNROLLED:
            ends = self.ends(self.start, degree)
            counted = words = [self.words[u] for u in ends]
        else:  # if the vertex has one arc fewer, its last arc is read twice, and counts once
            ends = [*self.ends(self.start, degree - 1), self.neighbours[self.stop - 1]]
            words = [self.words[u] for u in ends]
            is_new = (self.start + degree - 1 - self.stop).astype(jnp.uint32)  # all bits, or none
            counted = [*words[:-1], words[-1] & is_new]
        entering = self.entering(self.nobody.plus(counted))
        self.words[self.v] = self.word | entering
        for u, word in zip(ends, words, strict=True):
            self.words[u] = word & ~entering

    def in_groups(self) -> None:
        """Visit a vertex of high degree. A hub stops counting once every replica is ruled out."""
        m = self.machine
        last_group = self.stop - GROUP
        cells = m.variables(self.nobody.plus(self.words_at(self.start, UNROLLED[-1])))
        arc = m.variable(self.start + UNROLLED[-1])

        def tally() -> Tally:
            return Tally(*(cell.value for cell in cells))

        def count_a_group() -> None:
            more = tally().plus(self.words_at(arc.value, GROUP))
            for cell, new in zip(cells, more, strict=True):
                cell.value = new
            arc.value += GROUP

        def is_open() -> Array:
            return (arc.value < last_group) & (self.entering(tally()) != 0)

        m.repeat_while(lambda: arc.value < jnp.minimum(last_group, self.start + HUB))(count_a_group)
        m.when(arc.value < last_group)(lambda: m.repeat_while(is_open)(count_a_group))

        @m.when(arc.value >= last_group)
        def _() -> None:
            # The last group overlaps the one before, whose arcs must not count twice.
            words = enumerate(self.words_at(last_group, GROUP))
            rest = [word & -(last_group + k >= arc.value).astype(jnp.uint32) for k, word in words]
            entering = self.entering(tally().plus(rest))
            m.when(entering != 0)(lambda: self.enter(entering))

    def enter(self, entering: Array) -> None:
        self.words[self.v] = self.word | entering
        arc = self.machine.variable(self.start)

        @self.machine.repeat_while(lambda: arc.value < self.stop)
        def _() -> None:
            for u in self.ends(jnp.minimum(arc.value, self.stop - GROUP), GROUP):
                self.words[u] &= ~entering
            arc.value += GROUP


def program(
    machine: Machine, graph: GraphCells, state: State[Cell], params: Params, steps: Array
) -> None:
    """Take `steps` sweeps, each of which visits every vertex once, in the state's `order`."""
    heat = heat_of(params)
    vertices = graph.num_vertices.value

    def visit(place: Array) -> None:
        soon = graph.offsets[state.order[jnp.minimum(place + AHEAD, vertices - 1)]]
        machine.prefetch(graph.neighbours, soon)
        machine.prefetch(graph.neighbours, soon + 15)
        _Visit(machine, graph, state, state.order[place], heat).by_degree()

    machine.repeat(steps)(lambda: machine.for_each(0, vertices)(visit))
