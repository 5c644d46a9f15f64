"""Which way of finding ties is tried when."""

import math
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.listing.direct import heaviest_cliques, small_optima
from grals_jax.listing.exact import all_optima
from grals_jax.listing.sampling import Sampler
from grals_jax.listing.solving import Covers, cheapest, distinct
from grals_jax.problems.base import CoverProblem
from grals_jax.problems.constrained import split
from grals_jax.problems.vertex_cover import VertexCover
from grals_jax.runtime.budget import Budget

DIRECT_SECONDS = 0.25  # for listing the whole problem directly, before anything else
POOL = 500  # a direct listing goes on to so many, for the most different ones to be picked from
VARIED = 32  # solutions that are sampled, where an exact listing can give the others
FIRST_PATIENCE = 8  # moves in vain, before the exact listing
LAST_PATIENCE = 100  # and after it


class Ties(NamedTuple):
    """Distinct solutions of one cost, each as the ascending indices of what it chooses."""

    choices: list[Indices]
    best: Mask  # a minimal cover of that cost
    is_proven: bool  # that no cover is cheaper
    is_all: bool


def clique_ties(
    problem: CoverProblem, best: Mask, is_proven: bool, limit: int, budget: Budget, seed: int
) -> Ties:
    """Return `limit` or more cliques that are as heavy as the cover `best` leaves, if there are."""
    graph = cast(Graph, problem.in_units)
    found = list[Indices]()
    sampler = Sampler(problem, best, seed, mixes=False)
    if not is_proven:
        if len(sampler.sample(limit, FIRST_PATIENCE, budget)) < limit:
            is_proven = _prove(sampler, budget.part(0.5))
        best = sampler.covers[0]
    if is_proven:
        weight = graph.weight_of(~best)
        part = budget.part(0.8)
        found, is_all = heaviest_cliques(graph, weight, max(limit, POOL), part, DIRECT_SECONDS)
        if not is_all and len(found) < limit:
            found, is_all = heaviest_cliques(graph, weight, limit, part, math.inf)
        if is_all or len(found) >= limit:
            return Ties(found, best, True, is_all)
    found += _choices(~sampler.sample(limit, LAST_PATIENCE, budget))
    unique = {choice.tobytes(): choice for choice in found}
    return Ties(list(unique.values()), sampler.covers[0], is_proven, False)


def cover_ties(
    problem: CoverProblem, best: Mask, is_proven: bool, limit: int, budget: Budget, seed: int
) -> Ties:
    """Likewise for the problems that are a vertex cover or a set cover."""
    nothing = np.zeros_like(best)
    if problem.facts.covering:
        whole = split(problem, nothing, nothing)
        plain = type(whole.rest)(replace(whole.rest.source, weights=problem.counts), problem.name)
    else:  # the vertices with loops are decided, and an independent set is its cover from here on
        whole = split(VertexCover(problem.in_units, "vertex-cover"), nothing, nothing)
        plain = whole.rest
    sampler = Sampler(plain, best[whole.free], seed, mixes=True)
    covers, is_proven, is_all = _covers(sampler, is_proven, limit, budget)
    choices = _choices(problem.chosen_by(whole.lift(covers)))
    return Ties(choices, whole.lift(sampler.covers[0]), is_proven, is_all)


def _covers(
    sampler: Sampler, is_proven: bool, limit: int, budget: Budget
) -> tuple[Covers, bool, bool]:
    """Return covers, whether they are proven to be cheapest, and whether they are all."""
    problem = sampler.problem
    pool = max(limit, POOL)
    sampler.is_proven = is_proven
    if is_proven:
        direct = small_optima(problem, sampler.covers[0], pool, budget, DIRECT_SECONDS)
        if direct is not None and len(direct) < pool:
            return direct, True, True
        if direct is not None:  # these are near each other, so a few varied ones go first
            varied = sampler.sample(limit, 1, budget, VARIED) if limit < POOL else direct[:0]
            return distinct(np.concatenate([varied, direct])), True, False
    covers = sampler.sample(limit, FIRST_PATIENCE, budget, VARIED if is_proven else math.inf)
    if len(covers) < limit and not is_proven:
        is_proven = _prove(sampler, budget.part(0.5))
        covers = np.array(sampler.covers)
    if len(covers) < limit and is_proven:
        exact, is_all = all_optima(problem, covers, limit, budget.part(0.8))
        covers = distinct(np.concatenate([covers, exact]))
        if is_all:
            return covers, True, True
    if len(covers) < limit:
        more = sampler.sample(limit, LAST_PATIENCE, budget)
        is_level = problem.cost(more[0]) == problem.cost(covers[0])
        covers = distinct(np.concatenate([more, covers])) if is_level else more
    return covers, is_proven, False


def _prove(sampler: Sampler, budget: Budget) -> bool:
    """Try to prove the sampler's covers cheapest. If there is a cheaper one, it moves there."""
    problem = sampler.problem
    cover, is_proven = cheapest(problem, sampler.covers[0], budget)
    if problem.cost(cover) < problem.cost(sampler.covers[0]):
        sampler.restart(cover)
    sampler.is_proven = is_proven
    return is_proven


def _choices(solutions: Covers) -> list[Indices]:
    return [np.flatnonzero(chosen).astype(np.int32) for chosen in solutions]
