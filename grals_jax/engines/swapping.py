"""A tabu search for small dense graphs without much structure, such as random ones.

It holds an independent set. A step lets in a random one of the vertices with the fewest rivals, if
those are at most two. A vertex that leaves must rest for a few steps before it may enter again.
Now and then, and whenever there is no candidate, a random vertex is forced in.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from grals_jax.engines import rng
from grals_jax.engines.bit_rows import WORD_BITS, bit_of, some_bit
from grals_jax.engines.independent import CALENDAR, Moves, State, best_cover, init
from grals_jax.graph import Graph
from grals_jax.machine import NONE, Cell, GraphCells, Machine, routing
from grals_jax.system.deferred import Array, ArrayLike, jnp

__all__ = ["Params", "State", "best_cover", "init", "program", "run"]


class Params(NamedTuple):
    """How restless the search is. They are traced, so changing one compiles nothing."""

    rest: int = 6  # a vertex rests for this many steps, and up to as many again. At most 15
    force_every: int = 2000  # steps, on average


def program(
    machine: Machine, graph: GraphCells, state: State[Cell], params: Params, steps: Array
) -> None:
    moves = Moves(machine, graph, state, kinds=3)
    moves.repeat(steps, lambda: _step(moves, params))


def run(graph: Graph, state: State[Array], params: Params, steps: ArrayLike) -> State[Array]:
    """Return the state after `steps` more steps."""
    return routing.execute(program, graph, state, params, steps)


def _step(moves: Moves, params: Params) -> None:
    s = moves.state
    rest = jnp.int32(params.rest)
    chosen = _random_candidate(moves)
    anyone = rng.below(s.rng, moves.vertices)
    is_forced = (chosen == NONE) | (rng.below(s.rng, jnp.int32(params.force_every)) == 0)
    s.clock.value += 1

    def book(day: Array, v: Array) -> None:
        """Put v or NONE into the calendar. The rest of a vertex that was there ends at once."""
        day &= CALENDAR - 1
        rested = s.calendar[day]
        s.calendar[day] = v
        bit = jnp.where(rested != NONE, bit_of(rested), np.uint32(0))
        s.allowed[jnp.maximum(rested, 0) >> WORD_BITS] |= bit

    def send_to_rest(v: Array) -> None:
        book(s.clock.value + rest + rng.below(s.rng, rest + 1), v)
        s.allowed[v >> WORD_BITS] &= ~bit_of(v)

    book(s.clock.value, jnp.int32(NONE))
    moves.enter(jnp.where(is_forced, anyone, chosen), send_to_rest)


def _random_candidate(moves: Moves) -> Array:
    """Return a random candidate of a random word that has any, or NONE if there is none."""
    s = moves.state
    greatest = moves.machine.variable(np.int32(NONE))
    winner = moves.machine.variable(np.int32(0))
    bits = moves.machine.variable(np.uint32(0))

    def in_word(word: Array, candidates: Array) -> None:
        lot = (rng.next_word(s.rng) >> np.uint32(1)).astype(np.int32)
        wins = lot > greatest.value
        for cell, new in ((greatest, lot), (winner, word), (bits, candidates)):
            cell.value = jnp.where(wins, new, cell.value)

    moves.each_word_of_the_best_kind(in_word)
    v = winner.value << WORD_BITS | some_bit(bits.value, rng.next_word(s.rng))
    return jnp.where(greatest.value == NONE, NONE, v)
