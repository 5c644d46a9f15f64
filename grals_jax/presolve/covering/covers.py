"""Completing, pruning and merging the covers of a covering problem."""

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import helper, native
from grals_jax.trees.arguments import per_vertex, wide
from grals_jax.trees.costs import Costs, costs

EASING = 0.9  # of the gain for its cost that a set needs, from one pass to the next


def completed(graph: Graph, chosen: Mask) -> Mask:
    """`chosen` with sets added greedily until it covers all, and then without redundant sets."""
    cover = per_vertex(chosen, np.bool_, graph.capacity).copy()
    _complete(graph.offsets, graph.neighbours, costs(graph), cover)
    sets = np.flatnonzero(cover)
    return pruned(graph, cover, sets, costs(graph)[sets])


def pruned(graph: Graph, cover: Mask, sets: NDArray[np.intp], cost: Costs | None) -> Mask:
    """`cover` less those of `sets` that are redundant. The dearest go first."""
    cover = per_vertex(cover, np.bool_, graph.capacity).copy()
    if cost is not None:
        sets = sets[np.argsort(-cost, kind="stable")]
    _prune(graph.offsets, graph.neighbours, cover, sets)
    return cover


def merge_covers(graph: Graph, first: Mask, second: Mask) -> Mask:
    """The cheaper of the two in each region in which they differ, and in a tie the second.

    Differing sets are in one region if they share an element that no common set covers.
    """
    cover = per_vertex(first, np.bool_, graph.capacity).copy()
    second = per_vertex(second, np.bool_, graph.capacity)
    _merge(graph.offsets, graph.neighbours, costs(graph), cover, second)
    return cover


def coverage(graph: Graph, chosen: Mask) -> Indices:
    """How many of the chosen sets cover each element."""
    return _coverage(graph.offsets, graph.neighbours, per_vertex(chosen, np.bool_, graph.capacity))


@native
def _coverage(offsets: Indices, neighbours: Indices, chosen: Mask) -> Indices:
    count = np.zeros(len(chosen), np.int32)
    for s in range(len(chosen)):
        if chosen[s]:
            for e in neighbours[offsets[s] : offsets[s + 1]]:
                count[e] += 1
    return count


@native
def _complete(offsets: Indices, neighbours: Indices, cost: Costs, cover: Mask) -> None:
    count = _coverage(offsets, neighbours, cover)
    gain = np.zeros(len(cover), np.int32)
    useful = np.empty(len(cover), np.int32)
    left = 0
    needed = np.inf
    for e in range(len(cover)):
        if cost[e] == 0 and count[e] == 0:
            _add_to_row(offsets, neighbours, e, gain, 1)
    for s in range(len(cover)):
        if gain[s] > 0:
            useful[left] = s
            left += 1
    while left:
        listed = left
        left = 0
        highest = 0.0
        for s in useful[:listed]:
            if gain[s] / cost[s] >= needed:
                cover[s] = True
                for e in neighbours[offsets[s] : offsets[s + 1]]:
                    count[e] += 1
                    if count[e] == 1:
                        _add_to_row(offsets, neighbours, wide(e), gain, -1)
            elif gain[s]:
                useful[left], left, highest = s, left + 1, max(highest, gain[s] / cost[s])
        needed = min(EASING * needed, highest)


@helper
def _add_to_row(offsets: Indices, neighbours: Indices, v: int, values: Indices, by: int) -> None:
    for u in neighbours[offsets[v] : offsets[v + 1]]:
        values[u] += by


@native
def _prune(offsets: Indices, neighbours: Indices, cover: Mask, sets: NDArray[np.intp]) -> None:
    count = _coverage(offsets, neighbours, cover)
    for s in sets:
        cover[s] = False
        for e in neighbours[offsets[s] : offsets[s + 1]]:
            cover[s] |= count[e] == 1
        if not cover[s]:
            _add_to_row(offsets, neighbours, s, count, -1)


@native
def _merge(offsets: Indices, neighbours: Indices, cost: Costs, cover: Mask, other: Mask) -> None:
    n = len(cover)
    shared = np.empty(n, np.bool_)
    queue = np.empty(n, np.int32)
    for s in range(n):
        shared[s] = cover[s] & other[s]
    seen = _coverage(offsets, neighbours, shared)
    for root in range(n):
        if cover[root] == other[root] or seen[root]:
            continue
        queue[0] = root
        seen[root] = 1
        done = 0
        found = 1
        saving = 0
        while done < found:
            v = queue[done]
            done = done + 1
            saving += cost[v] if cover[v] else -cost[v]
            for u in neighbours[offsets[v] : offsets[v + 1]]:
                if not seen[u] and (cost[v] > 0 or cover[u] != other[u]):
                    queue[found] = u
                    seen[u] = 1
                    found = found + 1
        if saving >= 0:
            for v in queue[:found]:
                cover[v] = other[v]
