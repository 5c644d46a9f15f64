"""A vertex-penalty search for small dense graphs, after DLS-MC (Pullan and Hoos, 2006).

It holds an independent set. A step adds a vertex without rivals, or else swaps in one that has a
single rival. Among those it takes the least penalised, and each vertex enters only once in a phase.
When none is left, the members are penalised, and a new phase begins from the last one alone.
Penalties undo the pull of low degrees, and so find a set that hides among vertices that look poor.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from grals_jax.engines import rng
from grals_jax.engines.bit_rows import (
    ONE,
    PLANE_BITS,
    VERTEX_BITS,
    VERTEX_MASK,
    WORD,
    WORD_BITS,
    bit_of,
)
from grals_jax.engines.independent import Moves, State, best_cover, init
from grals_jax.graph import Graph
from grals_jax.machine import NONE, Cell, GraphCells, Machine, routing
from grals_jax.system.deferred import Array, ArrayLike, jnp

__all__ = ["Params", "State", "best_cover", "init", "program", "run"]

# With the vertex, they make up a key of 31 bits.
MOST_PENALTY = 127
NOISE_BITS = 9


class Params(NamedTuple):
    """How long penalties last. It is traced, so changing it compiles nothing."""

    # All penalties fall by 1 each time that so many for each vertex have been handed out.
    delay: float = 1.0


def program(
    machine: Machine, graph: GraphCells, state: State[Cell], params: Params, steps: Array
) -> None:
    moves = Moves(machine, graph, state, kinds=2)
    moves.repeat(steps, lambda: _step(moves, params))


def run(graph: Graph, state: State[Array], params: Params, steps: ArrayLike) -> State[Array]:
    """Return the state after `steps` more steps."""
    return routing.execute(program, graph, state, params, steps)


def _step(moves: Moves, params: Params) -> None:
    s = moves.state
    chosen = _least_penalised(moves)
    moves.machine.when(chosen == NONE)(lambda: _begin_phase(moves, params))
    anyone = rng.below(s.rng, moves.vertices)  # for the very first phase
    v = jnp.where(chosen == NONE, s.last_added.value, chosen)
    s.last_added.value = v = jnp.where(v == NONE, anyone, v)
    s.allowed[v >> WORD_BITS] &= ~bit_of(v)
    moves.enter(v)


def _least_penalised(moves: Moves) -> Array:
    """Return the best candidate, or NONE if there is none. Ties fall at random."""
    m = moves.machine
    s = moves.state
    greatest = m.variable(np.int32(NONE))
    salt = rng.next_noise(s.rng)
    factor = rng.next_noise(s.rng) | ONE

    def in_word(word: Array, candidates: Array) -> None:
        @m.for_each(0, WORD)
        def _(bit: Array) -> None:
            v = word << WORD_BITS | bit
            noise = (v.astype(np.uint32) ^ salt) * factor >> np.uint32(32 - NOISE_BITS)
            merit = (MOST_PENALTY - s.penalty[v]) << NOISE_BITS | noise.astype(np.int32)
            key = merit << VERTEX_BITS | v
            m.lift(greatest, jnp.where(candidates & bit_of(bit) != 0, key, NONE))

    moves.each_word_of_the_best_kind(in_word)
    return jnp.where(greatest.value == NONE, NONE, greatest.value & VERTEX_MASK)


def _begin_phase(moves: Moves, params: Params) -> None:
    """Penalise the members, lower all penalties if that is due, and empty the set."""
    m = moves.machine
    s = moves.state
    rows = moves.rows
    period = (params.delay * moves.vertices.astype(np.float32)).astype(np.int32)
    handed_out = s.handed_out.value + s.size.value
    is_due = (handed_out >= period).astype(np.int32)
    s.handed_out.value = jnp.minimum(handed_out - is_due * period, period)

    def in_word(word: Array) -> None:
        members = s.inside[word]
        s.inside[word], s.allowed[word] = 0, s.real[word]

        @m.for_each(0, WORD)
        def _(bit: Array) -> None:
            v = word << WORD_BITS | bit
            change = (members & bit_of(bit) != 0).astype(np.int32) - is_due
            s.penalty[v] = jnp.clip(s.penalty[v] + change, 0, MOST_PENALTY)

    rows.count_up((moves.vertices + WORD - 1) >> WORD_BITS, in_word)
    s.size.value = 0

    @m.for_each(0, rows.blocks << PLANE_BITS + WORD_BITS)
    def _(at: Array) -> None:
        s.counts[at] = 0
