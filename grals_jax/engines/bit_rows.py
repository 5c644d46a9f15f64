"""Sets of vertices as rows of bits, for the engines that search small dense graphs.

A word holds 32 vertices, and a block holds 32 words. Every pass goes through whole blocks, and so
a compiler turns it into a few vector instructions for each 1,024 vertices.

The engines hold a set of vertices, and count each vertex's neighbours in it. The counts are
bit-sliced: plane k is the set of the vertices in whose count bit k is set. With p planes a count
wraps around at 2^p, so counts only guide a search. Whether two vertices are adjacent is always
read from their rows.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from operator import or_
from types import ModuleType
from typing import Protocol

import numpy as np

from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.machine import Cell, Machine
from grals_jax.system.deferred import Array, jnp, lax

# The vertices in a word, which is also the words in a block.
WORD = 32
WORD_BITS = 5
BLOCK = WORD * WORD  # vertices
PLANE_BITS = 3  # each block of the counts has room for eight planes
VERTEX_BITS = 15
MOST_VERTICES = 1 << VERTEX_BITS  # their rows take 128 MB
VERTEX_MASK = MOST_VERTICES - 1
ONE = np.uint32(1)


def blocks_for(graph: Graph) -> int:
    """Return the number of blocks in a row, or raise `InputError` if the graph is too large."""
    if graph.capacity > MOST_VERTICES:
        raise InputError(
            f"this search keeps a bit for each pair of vertices, and so takes at most "
            f"{MOST_VERTICES:,} vertices, but it was given {graph.capacity:,}. Use the method auto."
        )
    return max(-(-graph.capacity // BLOCK), 1)


def packed(mask: Array, blocks: int, xp: ModuleType) -> Array:
    """Return a mask of the vertices as a row of words."""
    bits = xp.pad(mask, (0, blocks * BLOCK - len(mask)))
    return xp.packbits(bits, bitorder="little").view(np.uint32)


def rows_of(graph: Graph, xp: ModuleType, group_bits: Array | int = 0) -> Array:
    """Return an empty row, which stands for no vertex, and then the neighbours of each vertex.

    Edges within one group of 2^`group_bits` consecutive vertices are left out.
    """
    words = blocks_for(graph) * WORD
    senders = graph.senders
    receivers = graph.neighbours
    # A padding arc is a loop, and so it is left out too.
    bits = (senders >> group_bits != receivers >> group_bits) * bit_of(receivers)
    places = (senders + 1) * words + (receivers >> WORD_BITS)
    rows = xp.zeros((graph.capacity + 1) * words, np.uint32)
    if xp is not np:
        return rows.at[places].add(bits)
    np.add.at(rows, places, bits)
    return rows


def bit_of(v: Array) -> Array:
    """Return the word in which only the bit of vertex v is set."""
    return ONE << (v & WORD - 1).astype(np.uint32)


def lowest(word: Array) -> Array:
    """Return the position of the lowest bit that is set in a word."""
    return lax.population_count(~word & word - ONE).astype(np.int32)


def each_bit(machine: Machine, word: Array, visit: Callable[[Array], object]) -> None:
    """Visit the position of each bit that is set in `word`."""
    rest = machine.variable(word)

    @machine.repeat_while(lambda: rest.value != 0)
    def _() -> None:
        visit(lowest(rest.value))
        rest.value &= rest.value - ONE


def some_bit(word: Array, noise: Array) -> Array:
    """Return the position of the next bit that is set, going round the word from a random start."""
    start = noise >> np.uint32(32 - WORD_BITS)
    turned = word >> start | word << (-start & np.uint32(WORD - 1))
    return (lowest(turned) + start.astype(np.int32)) & WORD - 1


def holds(members: Cell, v: Array) -> Array:
    """Say whether v is in a set."""
    return members[v >> WORD_BITS] & bit_of(v) != 0


def toggle(members: Cell, v: Array) -> None:
    """Add v to a set that lacks it, or remove it from one that holds it."""
    members[v >> WORD_BITS] ^= bit_of(v)


class RowState(Protocol):
    """The fields that the engines on bit rows share."""

    @property
    def rows(self) -> Cell: ...
    @property
    def counts(self) -> Cell: ...
    @property
    def inside(self) -> Cell: ...
    @property
    def marks(self) -> Cell: ...
    @property
    def stride(self) -> Cell: ...


class Rows:
    """The passes over a state's rows and counts. `marks[0]` is theirs to use."""

    def __init__(self, machine: Machine, state: RowState, vertices: Array, planes: int) -> None:
        self.machine = machine
        self.state = state
        self.planes = range(planes)
        self.blocks = (vertices + BLOCK - 1) >> 2 * WORD_BITS

    def count_up(self, stop: Array, visit: Callable[[Array], object]) -> None:
        """Visit each index below `stop` in turn. Unlike in `for_each`, a visit may hold loops."""
        index = self.machine.variable(np.int32(0))

        @self.machine.repeat_while(lambda: index.value < stop)
        def _() -> None:
            visit(index.value)
            index.value += 1

    def row(self, v: Array, block: Array, i: Array) -> Array:
        """Return word i of one block of v's neighbours. NONE has no neighbours."""
        return self.state.rows[((v + 1) * self.state.stride.value + block) << WORD_BITS | i]

    def place(self, block: Array, plane: int, i: Array) -> Array:
        """Return where the counts keep word i of one block of a plane."""
        return (block << PLANE_BITS | plane) << WORD_BITS | i

    def planes_at(self, word: Array) -> list[Array]:
        """Return one word of each plane, from the lowest plane up."""
        block = word >> WORD_BITS
        i = word & WORD - 1
        return [self.state.counts[self.place(block, plane, i)] for plane in self.planes]

    def count(self, v: Array) -> Array:
        """Return how many neighbours v has in the set, modulo the range of the counts."""
        planes = enumerate(self.planes_at(v >> WORD_BITS))
        shift = (v & WORD - 1).astype(np.uint32)
        return reduce(or_, [(word >> shift & ONE) << k for k, word in planes]).astype(np.int32)

    def exchange(self, entering: Array, leaving: Array, block: Array, i: Array) -> Sequence[Array]:
        """Count a vertex or NONE in, and another out, in one word. Return that word's planes."""
        counts = self.state.counts
        falling = self.row(leaving, block, i)
        carry = self.row(entering, block, i) ^ falling
        planes = []
        for old in [counts[self.place(block, plane, i)] for plane in self.planes]:
            planes.append(old ^ carry)
            carry &= old ^ falling  # a one passes a carry on, and a zero passes a borrow on
        for plane, new in enumerate(planes):
            counts[self.place(block, plane, i)] = new
        return planes

    def mark(self, at: Array | int, i: Array, word: Array) -> None:
        """Set bit i of `marks[at]` if `word` is not empty, so that empty words can be skipped."""
        bit = jnp.where(word != 0, bit_of(i), np.uint32(0))
        self.state.marks.accumulate(jnp.broadcast_to(jnp.int32(at), jnp.shape(i)), bit)

    def each_rival(self, v: Array, visit: Callable[[Array], object]) -> None:
        """Visit each neighbour of v in the set. A visit may remove that neighbour."""
        s = self.state

        def rivals(block: Array, i: Array) -> Array:
            return self.row(v, block, i) & s.inside[block << WORD_BITS | i]

        def in_block(block: Array) -> None:
            def in_word(i: Array) -> None:
                first = (block << WORD_BITS | i) << WORD_BITS
                each_bit(self.machine, rivals(block, i), lambda bit: visit(first | bit))

            s.marks[jnp.int32(0)] = 0
            self.machine.for_each(0, WORD)(lambda i: self.mark(0, i, rivals(block, i)))
            each_bit(self.machine, s.marks[jnp.int32(0)], in_word)

        self.count_up(self.blocks, in_block)
