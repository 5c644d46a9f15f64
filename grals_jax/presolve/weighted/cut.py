"""The lightest cover of a bipartite graph, by a minimum cut: for merging, and for the LP."""

import numpy as np

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import native
from grals_jax.presolve.calling import NEVER, UNLIMITED, Halt, helper, per_vertex
from grals_jax.presolve.weighted.covers import Weights, weights_of

_LP_WORK, _LP_WORK_PER_ARC = 10_000_000, 30


def merge_weighted(graph: Graph, a: Mask, b: Mask, *, halt: Halt | None = None) -> Mask:
    """The lightest cover within `a | b`. Wherever the two tie it follows `a`.

    The vertices on which they disagree form a bipartite graph. If `halt` cuts the work short, the
    answer is the lighter of the two.
    """
    a, b = (per_vertex(cover, np.bool_, graph.capacity) for cover in (a, b))
    disputed = a != b
    part, left = graph.induced(disputed), b[disputed]
    excess = np.where(left, weights_of(part), -weights_of(part))
    halt = NEVER if halt is None else halt
    drains, finished = _cut(part.offsets, part.neighbours, left, excess, UNLIMITED, halt)
    if not finished:
        return min(a, b, key=graph.weight_of)
    merged = a.copy()
    merged[disputed] = drains == left
    return merged


def relaxation(graph: Graph, halt: Halt) -> tuple[int, Mask, Mask]:
    """The LP's bound, the vertices that it sets to 0, and those that it sets to 1.

    Some lightest cover agrees with both (Nemhauser and Trotter). If the work runs out, the bound
    is weaker and no vertex is set.
    """
    n, arcs, weights = graph.capacity, len(graph.neighbours), weights_of(graph)
    if 2 * arcs >= 2**31 or halt[0]:
        return 0, np.zeros(n, np.bool_), np.zeros(n, np.bool_)
    offsets = np.concatenate([graph.offsets, graph.offsets[1:] + np.int32(arcs)])
    neighbours = np.concatenate([graph.neighbours + np.int32(n), graph.neighbours])
    excess, work = np.concatenate([weights, -weights]), _LP_WORK + _LP_WORK_PER_ARC * arcs
    drains, finished = _cut(offsets, neighbours, np.arange(2 * n) < n, excess, work, halt)
    flow = int(weights.sum() + np.minimum(excess, 0).sum())
    left, right = drains[:n] & finished, drains[n:] & finished
    return (flow + 1) // 2, right & ~left, left & ~right


@native
def _cut(
    offsets: Indices, neighbours: Indices, left: Mask, excess: Weights, work: int, halt: Halt
) -> tuple[Mask, bool]:
    """Push and relabel, from the positive `excess` on the `left` to the negative on the right.

    Returns the vertices that can still reach a negative one, and whether no positive one can.
    """
    n = len(left)
    room, reverse = np.empty(len(neighbours), np.int64), np.empty(len(neighbours), np.int32)
    level, queue, cursor = np.empty(n, np.int32), np.empty(n, np.int32), np.empty(n, np.int32)
    for v in range(n):
        cursor[v] = offsets[v]
    for v in range(n):
        for arc in range(offsets[v], offsets[v + 1]):
            room[arc], reverse[arc] = UNLIMITED * left[v], cursor[neighbours[arc]]
            cursor[neighbours[arc]] += 1  # rows ascend, so the twins come in this order
    while True:
        _measure_levels(offsets, neighbours, reverse, room, excess, level, queue)
        head = waiting = 0
        for v in range(n):
            cursor[v] = offsets[v]
            if excess[v] > 0 and level[v] < n:
                queue[waiting] = v
                waiting += 1
        if not waiting or work < 0 or halt[0]:
            return level < n, not waiting
        until_measured = n + len(neighbours) // 2
        work -= 3 * until_measured
        while waiting and until_measured > 0 and not halt[0]:
            v, head, waiting = queue[head], head + 1 if head + 1 < n else 0, waiting - 1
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
    n, found, done = len(level), 0, 0
    for v in range(n):
        level[v], queue[found] = n * (excess[v] >= 0), v
        found += excess[v] < 0
    while done < found:
        v = queue[done]
        done += 1
        for arc in range(offsets[v], offsets[v + 1]):
            u = neighbours[arc]
            if level[u] == n and room[reverse[arc]]:
                level[u], queue[found] = level[v] + 1, u
                found += 1
