"""An independent set on rows of bits: the state and moves of the penalty and swapping engines.

A vertex's *rivals* are its neighbours in the set, which must leave if it enters. The *candidates*
of kind k are the vertices that may enter and have k rivals.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from operator import or_
from typing import Generic, NamedTuple

import numpy as np

from grals_jax.engines import bit_rows, gains, rng
from grals_jax.engines.arrays import namespace, real_vertices, sum_over_neighbours
from grals_jax.engines.bit_rows import WORD, WORD_BITS, bit_of, each_bit, holds, packed, toggle
from grals_jax.graph import Graph
from grals_jax.machine import NONE, Cell, Field, GraphCells, Machine
from grals_jax.system.deferred import Array, ArrayLike, jnp

PLANES = 7
MOST_KINDS = 3
CALENDAR = 32


class State(NamedTuple, Generic[Field]):
    """One seed's independent set. See `engines.bit_rows` for the sets that are rows of bits."""

    rows: Field
    stride: Field  # the blocks in a row
    counts: Field
    inside: Field
    real: Field  # the vertices that are not padding
    allowed: Field  # those that may enter
    candidates: Field  # for each block in turn, those of each kind
    marks: Field  # from entry 1 on, which words of each block of `candidates` are not empty
    size: Field  # of the independent set
    best: Field  # the best cover, as a mask
    best_size: Field
    gains: Field  # see `engines.gains`
    rng: Field

    # Only the penalty engine uses these.
    penalty: Field
    handed_out: Field  # the penalties since they last fell
    last_added: Field

    # Only the swapping engine uses these.
    calendar: Field  # for each of the coming steps, a vertex that is then allowed again, or NONE
    clock: Field


def init(graph: Graph, cover: ArrayLike, seed: ArrayLike, params: object) -> State[Array]:
    """Return the state whose set is all that the given cover leaves out."""
    xp = namespace(graph, cover, seed)
    blocks = bit_rows.blocks_for(graph)
    real = real_vertices(graph, xp)
    inside = real & ~(real & cover)
    cover = real & cover
    counts = sum_over_neighbours(graph, inside)
    planes = [packed(counts >> k & 1 > 0, blocks, xp) for k in range(1 << bit_rows.PLANE_BITS)]
    return State(
        rows=bit_rows.rows_of(graph, xp),
        stride=xp.int32(blocks),
        counts=xp.stack([plane.reshape(blocks, WORD) for plane in planes], axis=1).ravel(),
        inside=packed(inside, blocks, xp),
        real=packed(real, blocks, xp),
        allowed=packed(real, blocks, xp),
        candidates=xp.zeros(MOST_KINDS * blocks * WORD, np.uint32),
        marks=xp.zeros(1 + MOST_KINDS * blocks, np.uint32),
        size=inside.sum(dtype=np.int32),
        best=cover,
        best_size=cover.sum(dtype=np.int32),
        gains=gains.empty_log(xp),
        rng=rng.first_word(seed),
        penalty=xp.zeros(blocks * bit_rows.BLOCK, np.int32),
        handed_out=xp.int32(0),
        last_added=xp.int32(NONE),
        calendar=xp.full(CALENDAR, NONE, np.int32),
        clock=xp.int32(0),
    )


def best_cover(state: State[Array]) -> Array:
    """Return the mask of the best cover so far."""
    return state.best


class Moves:
    """The moves of a search that has use for the candidates of the first few `kinds`.

    A state starts without candidates. Each call of `enter` finds them anew.
    """

    def __init__(self, machine: Machine, graph: GraphCells, state: State[Cell], kinds: int) -> None:
        self.machine = machine
        self.state = state
        self.kinds = kinds
        self.vertices = graph.num_vertices.value
        self.rows = bit_rows.Rows(machine, state, self.vertices, PLANES)

    def repeat(self, steps: Array, step: Callable[[], None]) -> None:
        """Take the steps, unless the graph has no vertex that could enter."""
        steps = jnp.where(self.vertices > 0, steps, 0)
        gains.repeat_logged(self.machine, self.state, steps, step)

    def each_word_of_the_best_kind(self, visit: Callable[[Array, Array], object]) -> None:
        """Visit each word of the candidates that have the fewest rivals, as its place and bits."""
        s = self.state
        rows = self.rows
        found = [self.machine.variable(np.uint32(0)) for _ in range(self.kinds - 1)]

        def look(block: Array) -> None:
            for kind, marks in enumerate(found):
                marks.value |= s.marks[1 + MOST_KINDS * block + kind]

        rows.count_up(rows.blocks, look)
        kind = jnp.int32(self.kinds - 1)
        for lower, marks in reversed(list(enumerate(found))):
            kind = jnp.where(marks.value != 0, lower, kind)

        def in_block(block: Array) -> None:
            at = MOST_KINDS * block + kind
            each_bit(
                rows.machine,
                s.marks[1 + at],
                lambda i: visit(block << WORD_BITS | i, s.candidates[at << WORD_BITS | i]),
            )

        rows.count_up(rows.blocks, in_block)

    def enter(self, v: Array, left: Callable[[Array], None] = lambda _: None) -> None:
        """Add v unless it is a member, remove its rivals, and tell `left` of each of them."""
        m = self.machine
        s = self.state
        leaving = m.variable(np.int32(NONE))  # the last to leave shares its pass with v

        def evict(u: Array) -> None:
            m.when(leaving.value != NONE)(lambda: self._recount(jnp.int32(NONE), leaving.value))
            toggle(s.inside, u)
            left(u)
            leaving.value = u
            s.size.value -= 1

        self.rows.each_rival(v, evict)
        is_new = ~holds(s.inside, v)
        s.inside[v >> WORD_BITS] |= bit_of(v)
        s.size.value += is_new
        self._recount(jnp.where(is_new, v, NONE), leaving.value, listing=True)
        m.when(self.vertices - s.size.value < s.best_size.value)(self._record)

    def _recount(self, entering: Array, leaving: Array, listing: bool = False) -> None:
        """Count one vertex in and another out. With `listing`, also find the candidates."""
        s = self.state
        rows = self.rows
        kinds = range(self.kinds if listing else 0)

        def in_block(block: Array) -> None:
            first = MOST_KINDS * block
            for kind in kinds:
                s.marks[1 + first + kind] = 0

            @self.machine.for_each(0, WORD)
            def _(i: Array) -> None:
                ones, twos, *higher = rows.exchange(entering, leaving, block, i)
                at = block << WORD_BITS | i
                few = s.allowed[at] & ~reduce(or_, higher, s.inside[at])
                words = few & ~twos & ~ones, few & ~twos & ones, few & twos & ~ones
                for kind in kinds:
                    s.candidates[(first + kind) << WORD_BITS | i] = words[kind]
                    rows.mark(1 + first + kind, i, words[kind])

        rows.count_up(rows.blocks, in_block)

    def _record(self) -> None:
        s = self.state
        s.best_size.value = self.vertices - s.size.value

        @self.machine.for_each(0, self.vertices)
        def _(v: Array) -> None:
            s.best[v] = ~holds(s.inside, v)
