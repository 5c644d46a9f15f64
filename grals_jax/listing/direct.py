"""Listing every optimum by one branch and bound that keeps its ties.

That is the way for cliques, and the quickest for other problems if they are small.
"""

import time
from typing import cast

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.listing.solving import STEPS_PER_SECOND, Covers, costs_of
from grals_jax.native import native
from grals_jax.problems.base import CoverProblem
from grals_jax.problems.families.weighted_clique import rivals
from grals_jax.runtime.clock import Budget
from grals_jax.sets import graph_of
from grals_jax.trees.clique_tree import WORK_PER_SECOND, CliqueTree

SMALL_GRAPH, SMALL_SETS = 500, 20_000  # vertices, and memberships
WORK_PER_TIE = 20_000  # a search that keeps finding ties may go on for so much longer with each
_FREE, _TAKEN, _BANNED = range(3)


def heaviest_cliques(
    graph: Graph, weight: int, limit: int, budget: Budget, seconds: float
) -> tuple[list[Indices], bool]:
    """Return up to `limit` cliques of the highest `weight`, and whether there are no others.

    It gives up after so many nominal `seconds`, or when `budget` is spent.
    """
    tree, found = CliqueTree(graph, weight - 1, once=True), [np.empty(0, np.int32)] * (weight == 0)
    while len(found) < limit and not tree.is_done and not budget.exhausted:
        work, before = seconds * WORK_PER_SECOND + WORK_PER_TIE * len(found) - tree.work, tree.work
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
    graph, n = graph_of(problem.source), problem.source.capacity
    if problem.facts.covering:
        if len(graph.neighbours) > 2 * SMALL_SETS:
            return None
        covers, work = np.empty((limit, n), bool), int(seconds * WORK_PER_SECOND)
        arrays = graph.offsets, graph.neighbours, costs_of(problem)
        count = _list_set_covers(*arrays, problem.cost(best), work, covers, budget.halt)
        budget.charge(int(seconds * STEPS_PER_SECOND) * (count < 0))
        return None if count < 0 else covers[:count].copy()
    if n > SMALL_GRAPH:
        return None
    others = rivals(cast(Graph, problem.in_units))  # its cliques are what the covers leave out
    sets, is_all = heaviest_cliques(others, others.weight_of(~best), limit, budget, seconds)
    covers = np.ones((len(sets), n), bool)
    for cover, members in zip(covers, sets, strict=True):
        cover[members] = False
    return covers if is_all or len(sets) == limit else None


@native
def _list_set_covers(
    offsets: Indices,
    neighbours: Indices,
    costs: NDArray[np.int64],
    best: int,
    work: int,
    covers: Covers,
    halt: NDArray[np.uint8],
) -> int:
    """Fill `covers` with those that cost `best`. Return their count, or -1 if the work ran out.

    Each set on the path is first taken and then banned. The bound gives each uncovered element the
    highest price that its free sets can still pay.
    """
    n, nodes = len(costs), len(offsets) - 1
    state, path = np.zeros(n, np.int32), np.empty(n + 1, np.int32)
    covered, slack = np.zeros(nodes, np.int32), np.empty(n, np.int64)
    depth, spent, count = 0, 0, 0
    while work > 0 and not halt[0]:
        bound, fewest, chosen = spent, n + 1, -1
        for s in range(n):
            slack[s] = costs[s]
            if state[s] == _FREE and costs[s] == 0:
                chosen = s  # if all is covered, it is still a tie with and without this one
        work -= nodes
        for element in range(n, nodes):
            if covered[element] or bound > best:
                continue
            sets, price, free, last = neighbours[offsets[element] : offsets[element + 1]], 0, 0, -1
            for s in sets:
                if state[s] == _FREE:
                    price, free, last = min(price, slack[s]) if free else slack[s], free + 1, s
            for s in sets:
                slack[s] -= price
            bound, work = bound + price if free else best + 1, work - 2 * len(sets)
            if free < fewest:
                fewest, chosen = free, last
        if bound <= best and chosen >= 0:
            path[depth], state[chosen], depth, change = chosen, _TAKEN, depth + 1, 1
        else:
            if bound <= best:
                for s in range(n):
                    covers[count, s] = state[s] == _TAKEN
                count, work = count + 1, work + WORK_PER_TIE
            while depth and state[path[depth - 1]] == _BANNED:
                state[path[depth - 1]], depth = _FREE, depth - 1
            if depth == 0 or count == len(covers):
                return count
            chosen, change = path[depth - 1], -1
            state[chosen] = _BANNED
        spent += change * costs[chosen]
        for element in neighbours[offsets[chosen] : offsets[chosen + 1]]:
            covered[element] += change
    return -1
