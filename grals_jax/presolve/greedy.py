"""The minimum-degree greedy cover: the quickest answer worth giving."""

import numpy as np

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import native
from grals_jax.native.prefetch import prefetch


def greedy_cover(graph: Graph) -> Mask:
    """Leave out a vertex of least degree, cover its neighbours, and repeat. It is minimal."""
    n = graph.capacity
    cover = np.zeros(graph.capacity, np.bool_)
    stacks = np.empty(n + len(graph.neighbours), np.int32)
    _greedy_cover(graph.offsets, graph.neighbours, graph.degrees, stacks, cover)
    return cover


@native
def _greedy_cover(
    offsets: Indices, neighbours: Indices, degree: Indices, stacks: Indices, cover: Mask
) -> None:
    """Each degree up to `ceiling` has a stack of vertices, in which stale entries stay.

    The ceiling rises only when every stack is empty, so most decrements touch no stack. A vertex
    that is decided has a negative degree.
    """
    n = len(cover)
    highest = 0
    left = np.empty(n, np.int32)
    for v in range(n):
        left[v], highest = v, max(highest, degree[v])
    # A vertex enters a stack at most once, and none above its first degree.
    room = np.zeros(highest + 1, np.int64)
    bottom = np.zeros(highest + 1, np.int64)
    for v in range(n):
        room[degree[v]] += 1
    for d in range(highest, 0, -1):
        room[d - 1] += room[d]
        bottom[d - 1] = bottom[d] + room[d]
    top = bottom.copy()
    ceiling = 0
    remaining = n
    while remaining:
        ceiling = min(ceiling + ceiling // 2 + 2, highest)
        listed = remaining
        remaining = 0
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
                prefetch(degree, u)
                prefetch(neighbours, offsets[u])
            for u in neighbours[offsets[v] : offsets[v + 1]]:
                if degree[u] < 0:
                    continue
                degree[u] = -1
                cover[u] = True
                for w in neighbours[offsets[u] : offsets[u + 1]]:
                    d = degree[np.uint32(w)] - 1
                    degree[np.uint32(w)] = d
                    if np.uint64(d) <= np.uint64(ceiling):
                        stacks[top[d]] = w
                        top[d] += 1
                        prefetch(offsets, w)
                        least = min(least, d)
