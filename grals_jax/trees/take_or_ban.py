"""Branch and bound for the small components of a covering problem."""

import numpy as np

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import helper, native
from grals_jax.trees.arguments import Halt
from grals_jax.trees.costs import Costs, costs

NO_COVER = 1 << 62


def solve_components(
    graph: Graph,
    parts: tuple[Indices, Indices],
    largest: int,
    effort: float,
    work: float,
    halt: Halt,
) -> tuple[Mask, Mask]:
    """The cheapest cover of some components, and the nodes of those.

    A component is given up after `effort` branchings for each of its sets, and all are once about
    `work` arcs have been visited.
    """
    order, starts = parts
    chosen, solved = np.zeros(graph.capacity, bool), np.zeros(graph.capacity, bool)
    given = graph.offsets, graph.neighbours, costs(graph)
    _solve(*given, order, starts, largest, float(effort), float(work), chosen, solved, halt)
    return chosen, solved


@native
def _solve(
    offsets: Indices,
    neighbours: Indices,
    cost: Costs,
    order: Indices,
    starts: Indices,
    largest: int,
    effort: float,
    work: float,
    chosen: Mask,
    solved: Mask,
    halt: Halt,
) -> None:
    """Depth first: a set is taken, and then banned. `mark` is 1 or -1 for those, or a count."""
    mark, slack = np.zeros(len(cost), np.int32), np.zeros(len(cost), np.int64)
    path = np.empty(largest, np.int32)
    for component in range(len(starts) - 1):
        nodes, sets, arcs = order[starts[component] : starts[component + 1]], 0, 0
        for v in nodes:
            sets, arcs = sets + (cost[v] > 0), arcs + offsets[v + 1] - offsets[v]
        if sets > largest:
            continue
        best, spent, depth, left = NO_COVER, 0, 0, effort * sets
        while left > 0 and work > 0 and not halt[0]:
            left, work = left - 1, work - arcs
            bound, s = _look(offsets, neighbours, cost, nodes, mark, slack)
            if s < 0 and spent + bound < best:
                best = spent
                for v in nodes:
                    chosen[v] = cost[v] > 0 and mark[v] == 1
            if spent + bound < best:
                path[depth], depth, change = s, depth + 1, 1
            else:
                while depth and mark[path[depth - 1]] < 0:
                    mark[path[depth - 1]], depth = 0, depth - 1
                if not depth:
                    for v in nodes:
                        solved[v] = True
                    break
                s, change = path[depth - 1], -1
            mark[s], spent = change, spent + change * cost[s]
            for e in neighbours[offsets[s] : offsets[s + 1]]:
                mark[e] += change


@helper
def _look(
    offsets: Indices, neighbours: Indices, cost: Costs, nodes: Indices, mark: Indices, slack: Costs
) -> tuple[int, int]:
    """A bound on the cost of what is uncovered, by dual ascent, and the set to branch on or -1."""
    for v in nodes:
        slack[v] = cost[v]
    bound, scarcest, fewest = 0, -1, NO_COVER
    for turn in range(2):  # elements with few sets pay first, as they bind few others
        for e in nodes:
            if cost[e] or mark[e]:
                continue
            options, price = 0, NO_COVER
            for s in neighbours[offsets[e] : offsets[e + 1]]:
                if mark[s] == 0:
                    options, price = options + 1, min(price, slack[s])
            if not options:
                return NO_COVER, -1
            if options < fewest:
                scarcest, fewest = e, options
            if price and (turn or options <= 2):
                bound += price
                for s in neighbours[offsets[e] : offsets[e + 1]]:
                    slack[s] -= price * (mark[s] == 0)
    pick, value = -1, 0.0
    if scarcest >= 0:
        for s in neighbours[offsets[scarcest] : offsets[scarcest + 1]]:
            gain = 0
            for e in neighbours[offsets[s] : offsets[s + 1]]:
                gain += mark[e] == 0
            if mark[s] == 0 and gain / cost[s] > value:
                pick, value = s, gain / cost[s]
    return bound, pick
