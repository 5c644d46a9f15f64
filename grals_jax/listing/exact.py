"""Every optimum of a vertex cover or a set cover, with a proof that none is missing.

What all optima agree on is found by a few tilted solves. Once that is fixed, the rest mostly falls
into small pieces, whose optima combine freely. A piece that is not small is split on one choice.
"""

import numpy as np

from grals_jax.graph import Mask
from grals_jax.listing.direct import small_optima
from grals_jax.listing.solving import Covers, agreed, cheapest, costs_of, distinct, pieces, tilted
from grals_jax.problems.base import CoverProblem
from grals_jax.problems.constrained import split
from grals_jax.runtime.budget import Budget
from grals_jax.sets import graph_of

DIRECT_SECONDS = 0.02  # for a direct listing of each part, before it is taken apart
ALWAYS_SMALL = 64  # choices


def all_optima(
    problem: CoverProblem, known: Covers, limit: int, budget: Budget
) -> tuple[Covers, bool]:
    """Return distinct cheapest covers, and whether they are all. It stops once it has `limit`.

    `known` holds one or more distinct covers that are proven to be cheapest.
    """
    nothing = np.zeros(problem.source.capacity, bool)
    # Each open branch has what is in its covers, what is not, and the optima known to lie in it.
    branches: list[tuple[Mask, Mask, Covers]] = [(nothing, nothing, known)]
    found: list[Covers] = []
    count = 0
    is_certain = True
    small = len(nothing)
    while branches and count < limit and not budget.exhausted:
        inside, outside, known = branches.pop()
        part = split(problem, inside, outside)
        wanted = limit - count
        covers = None
        size = part.rest.source.capacity
        if size <= small:
            covers = small_optima(part.rest, known[0, part.free], wanted, budget, DIRECT_SECONDS)
        if covers is None:
            small = max(min(small, 3 * size // 4), ALWAYS_SMALL)  # spares most attempts in vain
            covers, is_proven = _witnesses(part.rest, known[:, part.free], wanted, budget)
            known = part.lift(covers)
            is_certain = is_certain and is_proven
            inside, outside = agreed(known)
            part = split(problem, inside, outside)
            covers = known[:, part.free]
            piece = pieces(part.rest)
            if len(known) < wanted and len(piece) and (piece == piece[0]).all():
                degrees = graph_of(part.rest.source).degrees[: len(piece)]
                busiest = np.flatnonzero(part.free)[degrees == degrees.max()]
                v = busiest[len(busiest) // 2]
                pivot = nothing.copy()
                pivot[v] = True
                branches.append((inside | pivot, outside, known[known[:, v]]))
                branches.append((inside, outside | pivot, known[~known[:, v]]))
                continue
            if len(known) < wanted:
                covers, is_proven = _combined(part.rest, covers, piece, wanted, budget)
                is_certain &= is_proven
        found.append(part.lift(covers))
        count += len(covers)
    is_all = is_certain and not branches and count < limit
    return np.concatenate(found + [known for _, _, known in branches]), is_all


def _witnesses(
    problem: CoverProblem, known: Covers, limit: int, budget: Budget
) -> tuple[Covers, bool]:
    """Add optima to `known` until every optimum agrees with whatever they all agree on.

    Return them, and whether that was proven.
    """
    covers = list(known)
    always, never = agreed(known)
    free = never & (costs_of(problem) == 0)
    if free.any():
        covers.append(known[0] | free)
        never &= ~free
    while len(covers) < limit and not budget.exhausted:
        leaning = tilted(problem, always.astype(np.int64) - never)
        cover, is_proven = cheapest(leaning, known[0], budget)
        if leaning.cost(cover) == leaning.cost(known[0]):
            return np.array(covers), is_proven
        if problem.cost(cover) != problem.cost(known[0]):
            break  # the costs are so fine that the tilt outweighed a difference between them
        covers.append(cover)
        always = always & cover
        never = never & ~cover
    return np.array(covers), False


def _combined(
    problem: CoverProblem, known: Covers, piece: np.ndarray, limit: int, budget: Budget
) -> tuple[Covers, bool]:
    """Return the combinations of each piece's optima, and whether they are all.

    Every piece has at least two, so few pieces are needed to reach `limit`.
    """
    covers = known[:1]
    is_all = True
    for number in np.unique(piece):
        if len(covers) >= limit or budget.exhausted:
            return covers, False
        own = piece == number
        wanted = -(-limit // len(covers))
        ways, is_proven = all_optima(
            problem.rest(~own, own), distinct(known[:, own]), wanted, budget
        )
        ways = ways[:wanted]
        is_all = is_all and is_proven
        covers = np.repeat(covers, len(ways), axis=0)
        covers[:, own] = np.tile(ways, (len(covers) // len(ways), 1))
    return covers, is_all
