"""Listing every optimum by one branch and bound that keeps its ties.

That is the way for cliques, and the quickest for other problems if they are small.
"""

import time
from typing import cast

import numpy as np

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.listing.solving import STEPS_PER_SECOND, Covers, costs_of
from grals_jax.problems.base import CoverProblem
from grals_jax.runtime.budget import Budget
from grals_jax.sets import graph_of
from grals_jax.trees.clique_tree import WORK_PER_SECOND, CliqueTree
from grals_jax.trees.complement import complement
from grals_jax.trees.take_or_ban import tied_covers

SMALL_GRAPH = 500  # vertices
SMALL_SETS = 20_000  # memberships
WORK_PER_TIE = 20_000  # a search that keeps finding ties may go on for so much longer with each
COVERING_WORK_PER_SECOND = 4e8


def heaviest_cliques(
    graph: Graph, weight: int, limit: int, budget: Budget, seconds: float
) -> tuple[list[Indices], bool]:
    """Return up to `limit` cliques of the highest `weight`, and whether there are no others.

    It gives up after so many nominal `seconds`, or when `budget` is spent.
    """
    tree = CliqueTree(graph, weight - 1, once=True)
    found = [np.empty(0, np.int32)] if weight == 0 else []
    while len(found) < limit and not tree.is_done and not budget.exhausted:
        work = seconds * WORK_PER_SECOND + WORK_PER_TIE * len(found) - tree.work
        before = tree.work
        if work <= 0:
            break
        deadline = time.monotonic() + budget.seconds_left
        for clique in tree.cliques(min(work, 0.05 * WORK_PER_SECOND), budget.halt, deadline):
            found.append(np.sort(clique))
            if len(found) == limit:
                break
        budget.charge(int((tree.work - before) / WORK_PER_SECOND * STEPS_PER_SECOND))
    return found, tree.is_done and len(found) < limit


def small_optima(
    problem: CoverProblem, best: Mask, limit: int, budget: Budget, seconds: float
) -> Covers | None:
    """Return all the covers that tie with the optimum `best`, or `limit` of them.

    Return None if the problem is too large to try, or took more than so many nominal `seconds`.
    """
    graph = graph_of(problem.source)
    n = problem.source.capacity
    if problem.facts.covering:
        if len(graph.neighbours) > 2 * SMALL_SETS:
            return None
        work = int(seconds * COVERING_WORK_PER_SECOND)
        costs = costs_of(problem)
        ties = tied_covers(graph, costs, problem.cost(best), limit, work, WORK_PER_TIE, budget.halt)
        if ties is None:
            budget.charge(int(seconds * STEPS_PER_SECOND))
        return ties
    if n > SMALL_GRAPH:
        return None
    others = complement(cast(Graph, problem.in_units))  # its cliques are what the covers leave out
    sets, is_all = heaviest_cliques(others, others.weight_of(~best), limit, budget, seconds)
    covers = np.ones((len(sets), n), bool)
    for cover, members in zip(covers, sets, strict=True):
        cover[members] = False
    return covers if is_all or len(sets) == limit else None
