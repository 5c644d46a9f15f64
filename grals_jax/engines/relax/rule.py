"""The state of `relax`, and the rules by which a vertex tires and flips.

The rules work on one vertex or on arrays of them, and give the same bits either way.
"""

import math
from typing import Generic, NamedTuple

import numpy as np

from grals_jax.engines import gains, rng
from grals_jax.engines.arrays import namespace, real_vertices, sum_over_neighbours
from grals_jax.graph import Graph
from grals_jax.machine import Field
from grals_jax.machine.arithmetic import rounded
from grals_jax.system.deferred import Array, ArrayLike, jnp, lax

RESTED = 2.0**-20  # less fatigue counts as none, since subnormal numbers are slow and vary by form
HALF = 2**23  # of the range of a vertex's random number
LOG_PER_UNIT = math.log(2) / 2**23  # a float's bits, as an integer, grow by 2^23 when it doubles


class Params(NamedTuple):
    """The objective and its dynamics. They are traced, so changing one compiles nothing."""

    penalty: float = 1.0  # for an edge inside the set. Below 1, the set roams and keeps conflicts
    temperature: float = 0.065  # how readily a vertex flips against its force
    tiring: float = 0.07  # the fatigue of a step in the set
    backoff: float = 0.09  # more of it, times the square of the vertex's conflicts
    recovery: float = 0.15  # the share of the fatigue that fades in a step


class State(NamedTuple, Generic[Field]):
    members: Field  # x
    conflicts: Field  # Ax: how many of each vertex's neighbours are members
    fatigue: Field
    flipped: Field  # 1 for each vertex that the last step flipped, and otherwise 0
    best: Field  # the largest independent set that was decoded
    best_size: Field  # of its cover
    gains: Field  # see `engines.gains`
    rng: Field


def init(graph: Graph, cover: ArrayLike, seed: ArrayLike, params: Params) -> State[Array]:
    """Return the state in which x is the complement of `cover`."""
    xp = namespace(graph, cover, seed)
    members = real_vertices(graph, xp) & ~xp.asarray(cover)
    return State(
        members=members,
        conflicts=sum_over_neighbours(graph, members),
        fatigue=xp.zeros(graph.capacity, np.float32),
        flipped=xp.zeros(graph.capacity, np.int32),
        best=members.copy(),
        best_size=xp.int32(graph.num_vertices - members.sum()),
        gains=gains.empty_log(xp),
        rng=rng.first_word(seed),
    )


def best_cover(state: State[Array]) -> Array:
    """Return the mask of the best cover that was decoded. Padding counts as covered."""
    return ~state.best


def is_decoded(member: Array, conflicts: Array) -> Array:
    """Say whether a vertex is in the independent set that x stands for."""
    return member & (conflicts == 0)


def tired(member: Array, conflicts: Array, fatigue: Array, params: Params) -> Array:
    """Return a vertex's fatigue after one more step."""
    faded = (1 - params.recovery) * fatigue
    rivals = conflicts.astype(np.float32)
    strain = params.tiring + rounded(params.backoff * (rivals * rivals))
    return jnp.where(faded > RESTED, faded, 0) + jnp.where(member, strain, 0)


def flips(
    v: Array, member: Array, conflicts: Array, fatigue: Array, word: Array, params: Params
) -> Array:
    """Say whether v flips in the step whose random word is `word`.

    With u uniform in (0, 2), that is when u < 1 and the force that holds v in its place is below
    temperature · ln((1 - u) / u). The logarithm is read from the floats' bits, to within 0.06.
    """
    force = 1 - rounded(params.penalty * conflicts.astype(np.float32)) - fatigue
    noise = rng.scramble(v.astype(np.uint32) * rng.GOLDEN + word)
    u = (noise >> np.uint32(8)).astype(np.int32) | 1  # times HALF
    log_odds = (_bits_of(HALF - u) - _bits_of(u)).astype(np.float32)
    threshold = params.temperature * LOG_PER_UNIT * log_odds
    return (u < HALF) & (jnp.where(member, force, -force) < threshold)


def _bits_of(count: Array) -> Array:
    return lax.bitcast_convert_type(count.astype(np.float32), np.int32)
