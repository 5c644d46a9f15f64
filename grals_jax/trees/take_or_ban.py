"""Branch and bound for small covering problems, in which a set is first taken and then banned.

The presolver solves small components by it, and a listing finds all the ties of a small problem.
The problem is a bipartite graph whose first nodes are the sets.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import helper, inlined, native
from grals_jax.trees.arguments import UNLIMITED, Halt, wide
from grals_jax.trees.costs import Costs, costs, count_sets

_NO_COVER = 1 << 62  # as a cost
_FREE = 0
_TAKEN = 1
_BANNED = -1
_DEPTH, _SPENT, _BRANCHINGS, _WORK = range(4)  # in `counters`; the last two are what is left


class _Tree(NamedTuple):
    offsets: Indices
    neighbours: Indices
    set_costs: Costs
    marks: Indices  # a set's verdict, or how many taken sets have an element
    path: Indices  # the sets that are not free, in the order of their verdicts
    slack: Costs  # scratch: what the prices of its elements have left of each set's cost
    counters: NDArray[np.int64]  # the depth is -1 once no branch is left


def _new_tree(graph: Graph, set_costs: Costs) -> _Tree:
    return _Tree(
        graph.offsets,
        graph.neighbours,
        set_costs,
        marks=np.zeros(graph.capacity, np.int32),
        path=np.empty(len(set_costs), np.int32),
        slack=np.empty(len(set_costs), np.int64),
        counters=np.array([0, 0, UNLIMITED, UNLIMITED], np.int64),
    )


def solve_components(
    graph: Graph,
    parts: tuple[Indices, Indices],
    largest: int,
    effort: float,
    work: float,
    halt: Halt,
) -> tuple[Mask, Mask]:
    """Return the cheapest cover of some `parts` of up to `largest` sets, and the nodes of those.

    A component is given up after `effort` branchings for each of its sets, and all are once about
    `work` arcs have been visited.
    """
    chosen = np.zeros(graph.capacity, bool)
    solved = np.zeros(graph.capacity, bool)
    tree = _new_tree(graph, costs(graph)[: count_sets(graph)].copy())
    _solve_each(tree, *parts, largest, float(effort), float(work), chosen, solved, halt)
    return chosen, solved


def tied_covers(
    graph: Graph, set_costs: Costs, cost: int, limit: int, work: int, earning: int, halt: Halt
) -> Mask | None:
    """Return up to `limit` covers of the optimal `cost`, as rows with a place for each set.

    Return None if `work`, in arcs and nodes, runs out first. Each cover adds `earning` to it.
    """
    covers = np.empty((limit, len(set_costs)), bool)
    tree = _new_tree(graph, set_costs)
    tree.counters[_WORK] = work
    count = _list_ties(tree, np.arange(graph.capacity, dtype=np.int32), cost, earning, covers, halt)
    is_finished = count == limit or tree.counters[_DEPTH] < 0
    return covers[:count].copy() if is_finished else None


@native
def _solve_each(
    tree: _Tree,
    order: Indices,
    starts: Indices,
    largest: int,
    effort: float,
    work: float,
    chosen: Mask,
    solved: Mask,
    halt: Halt,
) -> None:
    for component in range(len(starts) - 1):
        nodes = order[starts[component] : starts[component + 1]]
        sets = 0
        arcs = 0
        for v in nodes:
            arcs += tree.offsets[v + 1] - tree.offsets[v]
            if v < len(tree.set_costs):
                sets += 1
        if sets > largest or work <= 0:
            continue
        branchings = int(min(effort * sets, work / max(arcs, 1), 1e18))
        tree.counters[_BRANCHINGS] = branchings
        tree.counters[_DEPTH] = tree.counters[_SPENT] = 0
        best = wide(_NO_COVER)
        while best >= 0:
            best = _next_cover(tree, nodes, best - 1, chosen, halt)
        work -= arcs * (branchings - tree.counters[_BRANCHINGS])
        for v in nodes:
            solved[v] = tree.counters[_DEPTH] < 0


@native
def _list_ties(
    tree: _Tree, nodes: Indices, cost: int, earning: int, covers: Mask, halt: Halt
) -> int:
    count = 0
    while count < len(covers) and _next_cover(tree, nodes, cost, covers[count], halt) >= 0:
        count += 1
        tree.counters[_WORK] += earning
    return count


@helper
def _next_cover(tree: _Tree, nodes: Indices, ceiling: int, cover: Mask, halt: Halt) -> int:
    """Go on to the next cover of `nodes` that costs at most `ceiling`, and write it to `cover`.

    Returns its cost, or -1 if no branch is left or a limit is reached.
    """
    counters = tree.counters
    while counters[_DEPTH] >= 0 and min(counters[_BRANCHINGS], counters[_WORK]) > 0 and not halt[0]:
        counters[_BRANCHINGS] -= 1
        spent = counters[_SPENT]
        bound, scarcest = _price(tree, nodes, ceiling - spent)
        if spent + bound > ceiling:
            _backtrack(tree)
            continue
        pick = _best_set_for(tree, scarcest) if scarcest >= 0 else _costless_set(tree, nodes)
        if pick < 0:
            for v in nodes:
                if v < len(tree.set_costs):
                    cover[v] = tree.marks[v] == _TAKEN
            _backtrack(tree)
            return spent
        tree.path[counters[_DEPTH]] = pick
        counters[_DEPTH] += 1
        _judge(tree, pick, wide(_TAKEN))
    return -1


@inlined
def _judge(tree: _Tree, s: int, verdict: int) -> None:
    """Take the free set s, or ban the taken one. A verdict is also the change to the counts."""
    tree.marks[s] = verdict
    tree.counters[_SPENT] += verdict * tree.set_costs[s]
    for e in tree.neighbours[tree.offsets[s] : tree.offsets[s + 1]]:
        tree.marks[e] += verdict


@helper
def _backtrack(tree: _Tree) -> None:
    """Ban the set that was taken last, and free those after it."""
    depth = tree.counters[_DEPTH]
    while depth and tree.marks[tree.path[depth - 1]] == _BANNED:
        depth -= 1
        tree.marks[tree.path[depth]] = _FREE
    if depth:
        _judge(tree, wide(tree.path[depth - 1]), wide(_BANNED))
    tree.counters[_DEPTH] = depth if depth else -1


@inlined
def _price(tree: _Tree, nodes: Indices, room: int) -> tuple[int, int]:
    """Bound the cost of the open elements by dual ascent, and stop once that passes `room`.

    Returns the bound, and the open element with the fewest free sets or else -1.
    """
    sets = len(tree.set_costs)
    for v in nodes:
        if v < sets:
            tree.slack[v] = tree.set_costs[v]
    tree.counters[_WORK] -= len(nodes)
    bound = 0
    scarcest = -1
    fewest = _NO_COVER
    for turn in range(2):  # elements with few sets pay first, as they bind few others
        for e in nodes:
            if e < sets or tree.marks[e]:
                continue
            row = tree.neighbours[tree.offsets[e] : tree.offsets[e + 1]]
            tree.counters[_WORK] -= len(row)
            options = 0
            price = _NO_COVER
            for s in row:
                if tree.marks[s] == _FREE:
                    options += 1
                    price = min(price, tree.slack[s])
            if not options:
                return _NO_COVER, -1
            if options < fewest:
                scarcest = e
                fewest = options
            if price and (turn or options <= 2):
                bound += price
                if bound > room:
                    return bound, -1
                for s in row:
                    if tree.marks[s] == _FREE:
                        tree.slack[s] -= price
    return bound, scarcest


@inlined
def _best_set_for(tree: _Tree, element: int) -> int:
    """Return the free set of `element` that covers the most open elements for its cost."""
    pick = -1
    highest = 0.0
    for s in tree.neighbours[tree.offsets[element] : tree.offsets[element + 1]]:
        if tree.marks[s] != _FREE:
            continue
        if tree.set_costs[s] == 0:
            return wide(s)
        gain = 0
        for e in tree.neighbours[tree.offsets[s] : tree.offsets[s + 1]]:
            if tree.marks[e] == 0:
                gain += 1
        if gain / tree.set_costs[s] > highest:
            pick = s
            highest = gain / tree.set_costs[s]
    return pick


@inlined
def _costless_set(tree: _Tree, nodes: Indices) -> int:
    """Return a free set that costs nothing, or -1. A cover is a tie with and without it."""
    for v in nodes:
        if v < len(tree.set_costs) and tree.marks[v] == _FREE and tree.set_costs[v] == 0:
            return wide(v)
    return -1
