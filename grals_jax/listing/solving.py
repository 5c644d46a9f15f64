"""Solving the many side problems of a listing, by reductions and provers alone."""

import math
from contextlib import closing
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Indices, Mask
from grals_jax.presolve.layout import components
from grals_jax.problems.base import CoverProblem
from grals_jax.problems.families.base import Settings
from grals_jax.provers.base import Turn
from grals_jax.runtime.budget import Budget
from grals_jax.sets import graph_of
from grals_jax.weights import BITS

Covers = NDArray[np.bool_]  # a cover in each row

STEPS_PER_SECOND = 1_000_000
CALL_STEPS = 1000  # what a side problem costs at the least
TURN_SECONDS = 0.02  # of a prover


def costs_of(problem: CoverProblem) -> NDArray[np.int64]:
    counts = problem.counts
    return np.ones(problem.source.capacity, np.int64) if counts is None else counts


def tilted(problem: CoverProblem, tilt: NDArray[np.integer]) -> CoverProblem:
    """Return `problem` with `tilt` added to its costs, which must leave none of them negative.

    The costs are first scaled up so that the tilt only decides between ties. If they already fill
    their 61 bits, it can also outweigh the last few of these.
    """
    costs = costs_of(problem)
    scale = max(min(int(np.abs(tilt).sum()) + 1, 2**BITS // max(int(costs.sum()), 1)), 1)
    return type(problem)(replace(problem.source, weights=costs * scale + tilt), problem.name)


def cheapest(
    problem: CoverProblem, start: Mask, budget: Budget, seconds: float = math.inf
) -> tuple[Mask, bool]:
    """Return a minimal cover that is no dearer than `start`, and whether it is proven cheapest.

    The prover gets at most `seconds`, which are nominal ones if `budget` has no clock.
    """
    graph = graph_of(problem.source)
    budget.charge(CALL_STEPS + graph.capacity + len(graph.neighbours) // 4)
    quickest = Settings(prior="degree" if problem.counts is None else None)
    family = problem.family(quickest, budget, start)
    cover = family.first_cover
    bound = family.bound
    cost = family.kernel.weight_of
    if cost(cover) > bound and seconds and not budget.exhausted:
        bound = max(bound, family.find_bound(budget))
    if cost(cover) > bound and seconds and (prover := family.prover()):
        with closing(prover):
            while cost(cover) > bound and prover.priority and seconds > 0 and not budget.exhausted:
                limits = (math.inf, TURN_SECONDS) if budget.timed else (TURN_SECONDS, math.inf)
                if (other := prover.advance(Turn(*limits, budget.halt), cover)) is not None:
                    better, other = sorted([cover, other], key=cost)
                    cover = family.merge(better, other, budget.halt)
                bound = max(bound, prover.bound)
                seconds = seconds - TURN_SECONDS
                budget.charge(int(TURN_SECONDS * STEPS_PER_SECOND))
    return family.lift(cover), cost(cover) <= bound


def pieces(problem: CoverProblem) -> Indices:
    """Number the independent pieces of a vertex or set cover, and return that of each choice."""
    graph = graph_of(problem.source)
    order, starts = components(graph)
    piece = np.empty(graph.capacity, np.int32)
    piece[order] = np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))
    return piece[: problem.source.capacity]


def agreed(covers: Covers) -> tuple[Mask, Mask]:
    """Return what is in all of `covers`, and what is in none."""
    return np.logical_and.reduce(covers), ~np.logical_or.reduce(covers)


def distinct(covers: Covers) -> Covers:
    """Return `covers` without repeats, in their order."""
    first: dict[bytes, int] = {}
    for row, packed in enumerate(np.packbits(covers, axis=1)):
        first.setdefault(packed.tobytes(), row)
    return covers[list(first.values())]
