"""Connected components, and numbering a graph's vertices anew."""

import numpy as np

from grals_jax.graph import Graph, Indices
from grals_jax.native import native

_CACHED = 1 << 14  # neighbours this close in number are likely to be in the processor's cache


def components(graph: Graph) -> tuple[Indices, Indices]:
    """The vertices in breadth-first order, and where each component starts and ends in it."""
    return _breadth_first(graph.offsets, graph.neighbours)


def renumbered(order: Indices, starts: Indices, ends: Indices, arcs: Indices) -> Graph:
    """The graph on `order`, where v's neighbours are those of `arcs[starts[v]:ends[v]]` in it."""
    return Graph(*_renumber(order, starts, ends, arcs), len(order))


def local_order(graph: Graph) -> Indices | None:
    """A numbering with far fewer cache misses in a sweep than the present one, if one is found."""
    if graph.capacity <= 2 * _CACHED:
        return None
    sample = np.arange(0, len(graph.neighbours), max(1, len(graph.neighbours) // 2000))
    senders = np.searchsorted(graph.offsets, sample.astype(np.int32), side="right") - 1
    receivers = graph.neighbours[sample]
    far = np.mean(np.abs(senders - receivers) > _CACHED)
    if far < 0.1:
        return None
    order, place = components(graph)[0], np.empty(graph.capacity, np.int32)
    place[order] = np.arange(graph.capacity, dtype=np.int32)
    return order if np.mean(np.abs(place[senders] - place[receivers]) > _CACHED) < far / 2 else None


@native
def _breadth_first(offsets: Indices, neighbours: Indices) -> tuple[Indices, Indices]:
    n = len(offsets) - 1
    order, starts = np.empty(n + 1, np.int32), np.zeros(n + 1, np.int32)
    seen, count, done, found = np.zeros(n, np.bool_), 0, 0, 0
    for root in range(n):
        if seen[root]:
            continue
        order[found], seen[root] = root, True
        found += 1
        while done < found < n:
            for u in neighbours[offsets[order[done]] : offsets[order[done] + 1]]:
                order[found] = u
                found += not seen[u]
                seen[u] = True
            done += 1
        count += 1
        starts[count] = found
    return order[:n], starts[: count + 1]


@native
def _renumber(
    order: Indices, starts: Indices, ends: Indices, arcs: Indices
) -> tuple[Indices, Indices]:
    """Writes each arc into its receiver's row, senders in turn, so that rows come out ascending."""
    place, offsets = np.zeros(len(starts), np.int32), np.zeros(len(order) + 2, np.int32)
    for i in range(len(order)):
        place[order[i]] = i + 1
    total = 0
    for i in range(len(order)):
        offsets[i + 1] = total  # the row's start, until filling the row makes it the end
        for u in arcs[starts[order[i]] : ends[order[i]]]:
            total += place[np.uint32(u)] > 0
    neighbours = np.empty(total, np.int32)
    for i in range(len(order)):
        for u in arcs[starts[order[i]] : ends[order[i]]]:
            row = np.uint32(place[np.uint32(u)])
            if row:
                neighbours[offsets[row]] = i
                offsets[row] += 1
    return offsets[:-1], neighbours
