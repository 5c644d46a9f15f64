"""How the ordered construction reads scores. Each function serves NumPy and JAX alike.

A user's scores may be probabilities, log-odds or ranks, so only their order is read.
"""

from types import ModuleType
from typing import TypeVar

import numpy as np

from grals_jax.system.deferred import Array

Vector = TypeVar("Vector", np.ndarray, Array)  # with an entry for each vertex

LEAST_CHANCE = 0.02  # even a neighbour that is surely in the cover counts for a little
FINEST_PULL = 4096  # the pull of a vertex that is surely outside, unless a sum would overflow
LEVELS_PER_DOUBLING = 64  # burdens within about 1% share a level
COST_DOUBLINGS = 24  # costs that differ by more than this from the highest count as equal
LEVELS = (40 + COST_DOUBLINGS) * LEVELS_PER_DOUBLING  # room for any int32 burden


def by_cost(degrees: Vector, costs: Vector) -> Vector:
    """Return the degree prior under weights. It is high where a vertex covers much for little."""
    return -costs.astype(np.float32) / (degrees + 1).astype(np.float32)


def rising_order(xp: ModuleType, scores: Vector, degrees: Vector, costs: Vector | None) -> Vector:
    """Return the vertices by rising score. Of equal ones, the cheapest to leave out comes first."""
    ties = degrees if costs is None else by_cost(degrees, costs)
    return xp.lexsort((ties, scores)).astype(np.int32)


def chances_by_log_odds(xp: ModuleType, log_odds: Vector) -> Vector:
    """Return each vertex's chance of staying outside the cover."""
    return 0.5 - 0.5 * xp.tanh(0.5 * log_odds)


def chances_by_rank(xp: ModuleType, scores: Vector, vertices: Vector, outside: Vector) -> Vector:
    """Return chances of staying outside the cover that depend only on the order of the scores.

    The chance is one half at the rank `outside`, which is how many of the `vertices` a good cover
    leaves out. Equal scores share the middle of their ranks. Padding must score infinity.
    """
    ordered = xp.sort(scores)
    below = xp.searchsorted(ordered, scores, side="left")
    up_to = xp.minimum(xp.searchsorted(ordered, scores, side="right"), vertices)
    count = xp.maximum(vertices, 1).astype(np.float32)
    rank = (below + up_to).astype(np.float32) / (2 * count)
    share = (outside.astype(np.float32) + 0.5) / (count + 1)
    in_favour = ((1 - rank) * share) ** 2
    return in_favour / (in_favour + (rank * (1 - share)) ** 2)


def pulls_of(xp: ModuleType, chances: Vector, degrees: Vector, costs: Vector | None) -> Vector:
    """Return what each vertex adds to its neighbours' burdens, as whole numbers from 1.

    That is its chance of staying outside, times its cost. No burden can overflow an int32.
    """
    scale = xp.minimum(2**30 // xp.maximum(degrees.max(), 1), FINEST_PULL).astype(np.float32)
    shares = chances + np.float32(LEAST_CHANCE)
    if costs is not None:
        shares = shares * _over_the_highest(xp, costs)
    return xp.maximum(xp.round(scale * shares), 1).astype(np.int32)


def head_starts(xp: ModuleType, costs: Vector) -> Vector:
    """Return the levels by which each vertex rises, so that a burden counts per unit of cost."""
    doublings = -xp.log2(_over_the_highest(xp, costs))
    return xp.round(LEVELS_PER_DOUBLING * doublings).astype(np.int32)


def _over_the_highest(xp: ModuleType, costs: Vector) -> Vector:
    highest = xp.maximum(costs.max(), np.finfo(np.float32).tiny)
    return xp.maximum(costs / highest, np.float32(2.0**-COST_DOUBLINGS))
