"""The minimum-degree greedy cover: the quickest answer worth giving."""

import numpy as np

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import native


def greedy_cover(graph: Graph) -> Mask:
    """Leave out a vertex of least degree, cover its neighbours, and repeat. It is minimal."""
    return _greedy_cover(graph.offsets, graph.neighbours)


@native
def _greedy_cover(offsets: Indices, neighbours: Indices) -> Mask:
    """Each degree up to `ceiling` has a stack of vertices, in which stale entries stay.

    The ceiling rises only when every stack is empty, so most decrements touch no stack.
    """
    n = len(offsets) - 1
    cover = np.zeros(n, np.bool_)
    degree, left = np.empty(n, np.int32), np.empty(n, np.int32)  # negative once decided
    highest = 0
    for v in range(n):
        degree[v], left[v] = offsets[v + 1] - offsets[v], v
        highest = max(highest, degree[v])
    # A vertex enters a stack at most once, and none above its first degree.
    room, bottom = np.zeros(highest + 1, np.int64), np.zeros(highest + 1, np.int64)
    for v in range(n):
        room[degree[v]] += 1
    for d in range(highest, 0, -1):
        room[d - 1] += room[d]
        bottom[d - 1] = bottom[d] + room[d]
    top, stacks = bottom.copy(), np.empty(n + offsets[n], np.int32)
    ceiling, remaining = 0, n
    while remaining:
        ceiling = min(ceiling + ceiling // 2 + 2, highest)
        listed, remaining = remaining, 0
        for v in left[:listed]:
            if degree[v] > ceiling:
                left[remaining] = v
                remaining += 1
            elif degree[v] >= 0:
                stacks[top[degree[v]]] = v
                top[degree[v]] += 1
        least = 0
        while least <= ceiling:
            if top[least] == bottom[least]:
                least += 1
                continue
            top[least] -= 1
            v = stacks[top[least]]
            if degree[v] != least:
                continue
            degree[v] = -1
            for u in neighbours[offsets[v] : offsets[v + 1]]:
                if degree[u] < 0:
                    continue
                degree[u], cover[u] = -1, True
                for w in neighbours[offsets[u] : offsets[u + 1]]:
                    d = degree[np.uint32(w)] - 1
                    degree[np.uint32(w)] = d
                    if np.uint64(d) <= np.uint64(ceiling):
                        stacks[top[d]] = w
                        top[d] += 1
                        least = min(least, d)
    return cover
