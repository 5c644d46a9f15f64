"""The lightest cover of a bipartite graph, by a minimum cut: for merging, and for the LP."""

import numpy as np

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import helper, native
from grals_jax.presolve.tuning import TUNING
from grals_jax.trees.arguments import NEVER, UNLIMITED, Halt, Weights, per_vertex, weights_of


def merge_weighted(
    graph: Graph, a: Mask, b: Mask, *, halt: Halt | None = None, hurried: bool = False
) -> Mask:
    """The lightest cover within `a | b`. Wherever the two tie it follows `a`.

    The vertices on which they disagree form a bipartite graph. If `halt` cuts the work short, or
    it is `hurried` and takes more than linear time, the answer is only no heavier than either.
    """
    a, b = (per_vertex(cover, np.bool_, graph.capacity) for cover in (a, b))
    disputed = a != b
    merged = a.copy()
    part = graph.induced(disputed)
    halt = NEVER if halt is None else halt
    merged[disputed], lightest = _bipartite_cover(part, b[disputed], hurried, halt)
    return merged if lightest else min(a, b, merged, key=graph.weight_of)


def solve_if_bipartite(graph: Graph, halt: Halt) -> Mask | None:
    """A lightest cover, if the graph is bipartite and the cut takes no more than linear time."""
    left, bipartite = _sides(graph.offsets, graph.neighbours)
    if not bipartite or halt[0]:
        return None
    cover, lightest = _bipartite_cover(graph, left, True, halt)
    return cover if lightest else None


def _bipartite_cover(graph: Graph, left: Mask, hurried: bool, halt: Halt) -> tuple[Mask, bool]:
    """A cover, and whether it is a lightest one. At a tie it holds the right side."""
    excess = np.where(left, weights_of(graph), -weights_of(graph))
    work = (
        TUNING.hurried_cut_work + TUNING.hurried_cut_work_per_arc * len(graph.neighbours)
        if hurried
        else UNLIMITED
    )
    drains, finished = _cut(graph.offsets, graph.neighbours, left, excess, work, halt)
    return drains == left, finished


def relaxation(graph: Graph, halt: Halt) -> tuple[int, Mask, Mask]:
    """The LP's bound, the vertices that it sets to 0, and those that it sets to 1.

    Some lightest cover agrees with both (Nemhauser and Trotter). If the work runs out, the bound
    is weaker and no vertex is set. A large graph is not tried.
    """
    n = graph.capacity
    arcs = len(graph.neighbours)
    weights = weights_of(graph)
    if arcs > TUNING.relaxation_arcs or halt[0]:
        return 0, np.zeros(n, np.bool_), np.zeros(n, np.bool_)
    offsets = np.concatenate([graph.offsets, graph.offsets[1:] + np.int32(arcs)])
    neighbours = np.concatenate([graph.neighbours + np.int32(n), graph.neighbours])
    excess = np.concatenate([weights, -weights])
    drains, finished = _cut(
        offsets, neighbours, np.arange(2 * n) < n, excess, TUNING.relaxation_work, halt
    )
    flow = int(weights.sum() + np.minimum(excess, 0).sum())
    left = drains[:n] & finished
    right = drains[n:] & finished
    return (flow + 1) // 2, right & ~left, left & ~right


@native
def _sides(offsets: Indices, neighbours: Indices) -> tuple[Mask, bool]:
    """One side of the graph, and whether it is bipartite."""
    n = len(offsets) - 1
    left = np.zeros(n, np.bool_)
    seen = np.zeros(n, np.bool_)
    stack = np.empty(n, np.int32)
    for root in range(n):
        if seen[root]:
            continue
        stack[0] = root
        seen[root] = True
        height = 1
        while height:
            height -= 1
            v = stack[height]
            for u in neighbours[offsets[v] : offsets[v + 1]]:
                if not seen[u]:
                    stack[height], seen[u], left[u] = u, True, not left[v]
                    height += 1
                elif left[u] == left[v]:
                    return left, False
    return left, True


@native
def _cut(
    offsets: Indices, neighbours: Indices, left: Mask, excess: Weights, work: int, halt: Halt
) -> tuple[Mask, bool]:
    """Push and relabel, from the positive `excess` on the `left` to the negative on the right.

    Returns the vertices that can still reach a negative one, and whether no positive one can.
    """
    n = len(left)
    room = np.empty(len(neighbours), np.int64)
    reverse = np.empty(len(neighbours), np.int32)
    level = np.empty(n, np.int32)
    queue = np.empty(n, np.int32)
    cursor = np.empty(n, np.int32)
    for v in range(n):
        cursor[v] = offsets[v]
    for v in range(n):
        for arc in range(offsets[v], offsets[v + 1]):
            room[arc] = UNLIMITED if left[v] else 0
            reverse[arc] = cursor[neighbours[arc]]
            cursor[neighbours[arc]] += 1  # rows ascend, so the twins come in this order
    _saturate_from_leaves(offsets, neighbours, reverse, room, excess, level, queue)
    while True:
        _measure_levels(offsets, neighbours, reverse, room, excess, level, queue)
        head = waiting = 0
        for v in range(n):
            cursor[v] = offsets[v]
            if excess[v] > 0 and level[v] < n:
                queue[waiting] = v
                waiting += 1
        if not waiting or work <= 0 or halt[0]:
            return level < n, not waiting
        until_measured = n + len(neighbours) // 2
        work -= 3 * until_measured
        while waiting and min(until_measured, work) > 0 and not halt[0]:
            v = queue[head]
            head = head + 1 if head + 1 < n else 0
            waiting = waiting - 1
            while excess[v] > 0 and level[v] < n and until_measured > 0:
                arc = cursor[v]
                if arc == offsets[v + 1]:
                    lowest = n - 1
                    for other in range(offsets[v], arc):
                        if room[other]:
                            lowest = min(lowest, level[neighbours[other]])
                    level[v], cursor[v] = lowest + 1, offsets[v]
                    until_measured -= 2 + arc - offsets[v]
                    continue
                u = neighbours[arc]
                if not room[arc] or level[u] >= level[v]:
                    cursor[v] += 1
                    continue
                amount = min(excess[v], room[arc])
                if excess[u] <= 0 < excess[u] + amount:
                    queue[head + waiting - (n if head + waiting >= n else 0)] = u
                    waiting += 1
                room[arc] -= amount
                room[reverse[arc]] += amount
                excess[v] -= amount
                excess[u] += amount
                work -= 4


@helper
def _saturate_from_leaves(
    offsets: Indices,
    neighbours: Indices,
    reverse: Indices,
    room: Weights,
    excess: Weights,
    partners: Indices,
    stack: Indices,
) -> None:
    """Start from a greedy flow, in which a vertex with one partner left always goes first.

    That choice is never wrong, so trees and paths are solved here in linear time. Pushing alone
    takes quadratic time on a long path. A partner is a neighbour whose excess is not yet 0.
    """
    n = len(excess)
    height = 0
    following = 0
    for v in range(n):
        partners[v] = 0
        for u in neighbours[offsets[v] : offsets[v + 1]]:
            partners[v] += int(excess[u] != 0)
        if partners[v] == 1:
            stack[height] = v
            height += 1
    while height or following < n:
        if height:
            height -= 1
            v = stack[height]
        else:
            v = following
            following = following + 1
        for arc in range(offsets[v], offsets[v + 1]):
            u = neighbours[arc]
            if excess[v] == 0 or excess[u] == 0:
                continue
            amount = min(abs(excess[v]), abs(excess[u])) * (1 if excess[v] > 0 else -1)
            room[arc] -= amount
            room[reverse[arc]] += amount
            excess[v] -= amount
            excess[u] += amount
            for end in (u, np.int32(v)):
                if excess[end] != 0:
                    continue
                for other in range(offsets[end], offsets[end + 1]):
                    partners[neighbours[other]] -= 1
                    if partners[neighbours[other]] == 1:
                        stack[height] = neighbours[other]
                        height += 1


@helper
def _measure_levels(
    offsets: Indices,
    neighbours: Indices,
    reverse: Indices,
    room: Weights,
    excess: Weights,
    level: Indices,
    queue: Indices,
) -> None:
    """Each vertex's distance from a negative excess over arcs with room, or else their number."""
    n = len(level)
    found = 0
    done = 0
    for v in range(n):
        level[v] = n if excess[v] >= 0 else 0
        queue[found] = v
        found += int(excess[v] < 0)
    while done < found:
        v = queue[done]
        done += 1
        for arc in range(offsets[v], offsets[v + 1]):
            u = neighbours[arc]
            if level[u] == n and room[reverse[arc]]:
                level[u] = level[v] + 1
                queue[found] = u
                found += 1
