"""A search that holds one vertex of each group, and moves them until few are adjacent.

It suits a graph that splits into cliques, of nearly each of which the largest independent set has
a vertex. That is a constraint problem, with the cliques as variables, and the step is that of ULSA
(Rosin, 2014). It picks a random *clash*, which is an edge between two held vertices, and moves the
end that has stood longer to the vertex of its group with the fewest clashes. If that would add
clashes, the other end may move instead. Dropping an end of each clash leaves an independent set.

A group is a run of 2^`group_bits` consecutive vertices, apart from those without edges. So a caller
numbers the vertices clique by clique, and fills the gaps with isolated vertices. Under any other
numbering the covers are poor, but valid.
"""

from __future__ import annotations

from typing import Generic, NamedTuple

import numpy as np

from grals_jax.engines import bit_rows, gains, rng
from grals_jax.engines.arrays import namespace, real_vertices
from grals_jax.engines.bit_rows import VERTEX_BITS, VERTEX_MASK, WORD, WORD_BITS, toggle
from grals_jax.graph import Graph
from grals_jax.machine import NONE, Cell, Field, GraphCells, Machine, routing
from grals_jax.system.deferred import Array, ArrayLike, jnp

PLANES = 5
NO_MOVE = 2**30
CHANGE_SHIFT = 22
NOISE_MASK = (1 << CHANGE_SHIFT) - (1 << VERTEX_BITS)


class Params(NamedTuple):
    """How the vertices are grouped. Only `init` reads it."""

    group_bits: int = 5  # from 5 to 10, for groups of 32 to 1,024 vertices


class State(NamedTuple, Generic[Field]):
    """One seed's held vertices. See `engines.bit_rows` for the sets that are rows of bits."""

    rows: Field  # without the edges inside a group
    stride: Field  # the blocks in a row
    counts: Field
    inside: Field  # the held vertices
    marks: Field
    usable: Field  # the vertices that have edges
    group_bits: Field
    held: Field  # the vertex of each group, or NONE
    moved_at: Field  # the step at which each group last moved
    dropped_at: Field  # the last step at which each group was left out of the independent set
    clashes: Field  # each is two groups in one number
    clash_count: Field
    filled: Field  # the first steps give each group in turn its vertex, and this counts them
    size: Field  # of the cover that leaves out all the held vertices, if none clashed
    best: Field  # the best cover, as a mask
    best_size: Field
    gains: Field  # see `engines.gains`
    clock: Field
    rng: Field


def init(graph: Graph, cover: ArrayLike, seed: ArrayLike, params: Params) -> State[Array]:
    """Return the state in which no vertex is held, and the given cover is the one to beat."""
    xp = namespace(graph, cover, seed, params.group_bits)
    blocks = bit_rows.blocks_for(graph)
    cover = real_vertices(graph, xp) & cover
    usable = graph.degrees > 0
    words = blocks * WORD
    group_bits = xp.int32(xp.clip(params.group_bits, WORD_BITS, 2 * WORD_BITS))
    return State(
        rows=bit_rows.rows_of(graph, xp, group_bits),
        stride=xp.int32(blocks),
        counts=xp.zeros(words << bit_rows.PLANE_BITS, np.uint32),
        inside=xp.zeros(words, np.uint32),
        marks=xp.zeros(1, np.uint32),
        usable=bit_rows.packed(usable, blocks, xp),
        group_bits=group_bits,
        held=xp.full(words, NONE, np.int32),
        moved_at=xp.zeros(words, np.int32),
        dropped_at=xp.full(words, NONE, np.int32),
        clashes=xp.zeros(words * words // 2, np.int32),
        clash_count=xp.int32(0),
        filled=xp.int32(0),
        size=usable.sum(dtype=np.int32),
        best=cover,
        best_size=cover.sum(dtype=np.int32),
        gains=gains.empty_log(xp),
        clock=xp.int32(0),
        rng=rng.first_word(seed),
    )


class _Moves:
    def __init__(self, machine: Machine, graph: GraphCells, state: State[Cell]) -> None:
        self.machine = machine
        self.state = state
        self.group_bits = state.group_bits.value & 15  # the mask tells compilers its range
        self.span_bits = (self.group_bits - WORD_BITS) & 7  # a group has 2^span_bits words
        self.vertices = graph.num_vertices.value
        self.groups = (self.vertices + (1 << self.group_bits) - 1) >> self.group_bits
        self.rows = bit_rows.Rows(machine, state, self.vertices, PLANES)

    def step(self) -> None:
        m = self.machine
        s = self.state
        choice = m.variable(np.int32(NO_MOVE))
        is_filling = s.filled.value < self.groups
        s.clock.value += 1

        @m.when(is_filling)
        def _() -> None:
            choice.value = self.best_move(s.filled.value)
            s.filled.value += 1

        m.when(~is_filling & (s.clash_count.value > 0))(lambda: self.mend_a_clash(choice))
        m.when(choice.value != NO_MOVE)(lambda: self.move(choice.value & VERTEX_MASK))
        # One vertex seldom ends more than two clashes, so with more than this a count is wasted.
        may_drop = s.best_size.value - 1 - s.size.value
        m.when(s.clash_count.value <= 2 * may_drop)(self.record)

    def ends(self, slot: Array) -> tuple[Array, Array]:
        clash = self.state.clashes[slot]
        return clash >> VERTEX_BITS, clash & VERTEX_MASK

    def mend_a_clash(self, choice: Cell) -> None:
        """Choose the move of one end of a random clash."""
        s = self.state
        a, b = self.ends(rng.below(s.rng, s.clash_count.value))
        older = jnp.where(s.moved_at[a] - s.moved_at[b] < 0, a, b)
        newer = a + b - older
        choice.value = self.best_move(older)
        adds_clashes = choice.value >= 1 << CHANGE_SHIFT

        @self.machine.when(adds_clashes & (s.moved_at[newer] != s.clock.value - 1))
        def _() -> None:
            choice.value = jnp.minimum(choice.value, self.best_move(newer))

    def best_move(self, group: Array) -> Array:
        """Return the key of the group's best move, or NO_MOVE if it has no other vertex.

        From the high bits down, a key holds the change in clashes, noise, and the new vertex.
        """
        m = self.machine
        s = self.state
        first = group << self.span_bits
        least = m.variable(np.int32(NO_MOVE))
        present = m.variable(np.int32(0))

        def in_word(offset: Array) -> None:
            word = first | offset
            held = s.inside[word]
            noise = rng.next_word(s.rng)
            options = s.usable[word] & ~held
            fewest = jnp.int32(0)
            now = jnp.int32(0)
            for plane in reversed(self.rows.planes_at(word)):
                lower = options & ~plane
                options = jnp.where(lower != 0, lower, options)
                fewest = 2 * fewest + (lower == 0)
                now = 2 * now + (held & plane != 0)
            v = word << WORD_BITS | bit_rows.some_bit(options, noise)
            tie = (noise >> np.uint32(WORD_BITS)).astype(np.int32) & NOISE_MASK
            key = jnp.where(options != 0, fewest << CHANGE_SHIFT | tie | v, NO_MOVE)
            least.value, present.value = jnp.minimum(least.value, key), present.value + now

        self.rows.count_up(1 << self.span_bits, in_word)
        change = least.value - (present.value << CHANGE_SHIFT)
        return jnp.where(least.value == NO_MOVE, NO_MOVE, change)

    def move(self, v: Array) -> None:
        """Hold v in place of the vertex that its group has."""
        m = self.machine
        s = self.state
        rows = self.rows
        group = v >> self.group_bits
        old = s.held[group]
        listed = s.clash_count.value
        m.when(old != NONE)(lambda: toggle(s.inside, old))
        toggle(s.inside, v)
        s.size.value -= old == NONE
        s.held[group], s.moved_at[group], s.clash_count.value = v, s.clock.value, 0

        def keep_unless_ended(slot: Array) -> None:
            a, b = self.ends(slot)
            s.clashes[s.clash_count.value] = s.clashes[slot]
            s.clash_count.value += (a != group) & (b != group)

        def list_clash(u: Array) -> None:
            s.clashes[m.claim(s.clash_count)] = group << VERTEX_BITS | u >> self.group_bits

        def recount(block: Array) -> None:
            m.for_each(0, WORD)(lambda i: rows.exchange(v, old, block, i))

        rows.count_up(rows.blocks, recount)
        rows.count_up(listed, keep_unless_ended)
        rows.each_rival(v, list_clash)

    def record(self) -> None:
        """Drop the end with more clashes from each clash, and keep what is left if it is best."""
        m = self.machine
        s = self.state
        rows = self.rows
        size = m.variable(s.size.value)
        clock = s.clock.value

        def end_clash(slot: Array) -> None:
            a, b = self.ends(slot)

            @m.when((s.dropped_at[a] != clock) & (s.dropped_at[b] != clock))
            def _() -> None:
                s.dropped_at[jnp.where(rows.count(s.held[a]) > rows.count(s.held[b]), a, b)] = clock
                size.value += 1

        rows.count_up(s.clash_count.value, end_clash)

        @m.when(size.value < s.best_size.value)
        def _() -> None:
            s.best_size.value = size.value

            @m.for_each(0, self.vertices)
            def _(v: Array) -> None:
                group = v >> self.group_bits
                is_free = (s.held[group] == v) & (s.dropped_at[group] != clock)
                s.best[v] = bit_rows.holds(s.usable, v) & ~is_free


def program(
    machine: Machine, graph: GraphCells, state: State[Cell], params: Params, steps: Array
) -> None:
    gains.repeat_logged(machine, state, steps, _Moves(machine, graph, state).step)


def run(graph: Graph, state: State[Array], params: Params, steps: ArrayLike) -> State[Array]:
    """Return the state after `steps` more steps."""
    return routing.execute(program, graph, state, params, steps)


def best_cover(state: State[Array]) -> Array:
    """Return the mask of the best cover so far."""
    return state.best
