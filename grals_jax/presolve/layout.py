"""Connected components, and numbering a graph's vertices anew."""

from dataclasses import replace

import numpy as np

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import native
from grals_jax.native.prefetch import prefetch
from grals_jax.presolve.tuning import TUNING


def components(graph: Graph) -> tuple[Indices, Indices]:
    """The vertices in breadth-first order, and where each component starts and ends in it."""
    return _breadth_first(graph.offsets, graph.neighbours, np.zeros(graph.capacity, np.bool_))


def improves_locality(graph: Graph, order: Indices) -> bool:
    """Whether numbering the vertices in `order` would spare a sweep most of its cache misses."""
    if graph.capacity <= 2 * TUNING.cached_vertices or not graph.num_edges:
        return False
    sample = np.arange(
        0, len(graph.neighbours), max(1, len(graph.neighbours) // 2000), dtype=np.int32
    )
    senders = np.searchsorted(graph.offsets, sample, side="right") - 1
    receivers = graph.neighbours[sample]
    place = np.zeros(graph.capacity, np.int32)
    place[order] = np.arange(len(order), dtype=np.int32)
    far = np.mean(np.abs(senders - receivers) > TUNING.cached_vertices)
    return bool(
        far
        > max(0.1, 2 * np.mean(np.abs(place[senders] - place[receivers]) > TUNING.cached_vertices))
    )


def reordered(graph: Graph, order: Indices) -> Graph:
    """The graph on `order`, which holds whole components, with vertex `order[i]` numbered i."""
    starts = graph.offsets[order]
    ends = graph.offsets[order + 1]
    mixed = np.ones(graph.capacity, np.bool_)
    moved = renumbered(order, starts, ends, graph.neighbours, ends - starts, mixed)
    return moved if graph.weights is None else replace(moved, weights=graph.weights[order])


def renumbered(
    order: Indices, starts: Indices, ends: Indices, arcs: Indices, degrees: Indices, mixed: Mask
) -> Graph:
    """The graph on `order`, where vertex i has the `degrees[i]` of `arcs[starts[i]:ends[i]]` in it.

    `mixed` has a value for each old vertex, and marks the rows that would not come out ascending.
    """
    offsets = np.zeros(len(order) + 1, np.int32)
    np.cumsum(degrees, out=offsets[1:])
    place = np.zeros(len(mixed), np.int32)
    neighbours = np.empty(offsets[-1], np.int32)
    place[order] = np.where(mixed[order], -1, 1) * np.arange(1, len(order) + 1)
    _fill_rows(order, starts, ends, arcs, place, offsets[:-1].copy(), neighbours)
    return Graph(offsets, neighbours, len(order))


@native
def _breadth_first(offsets: Indices, neighbours: Indices, seen: Mask) -> tuple[Indices, Indices]:
    n = len(offsets) - 1
    order = np.empty(n + 1, np.int32)
    starts = np.zeros(n + 1, np.int32)
    count = done = found = 0
    for root in range(n):
        if seen[root]:
            continue
        order[found] = root
        seen[root] = True
        found += 1
        while done < found < n:
            if done + 16 < found:
                prefetch(offsets, order[done + 16])
                prefetch(neighbours, offsets[order[done + 8]])
            for u in neighbours[offsets[order[done]] : offsets[order[done] + 1]]:
                order[found] = u
                found += int(not seen[u])
                seen[u] = True
            done += 1
        count += 1
        starts[count] = found
    return order[:n], starts[: count + 1]


@native
def _fill_rows(
    order: Indices,
    starts: Indices,
    ends: Indices,
    arcs: Indices,
    place: Indices,
    filled: Indices,
    neighbours: Indices,
) -> None:
    """A row is copied, or if its `place` is negative, written by its neighbours in turn."""
    for i in range(len(order)):
        copied = place[order[i]] > 0
        for u in arcs[starts[i] : ends[i]]:
            number = place[np.uint32(u)]
            if copied and number:
                neighbours[filled[i]] = abs(number) - 1
                filled[i] += 1
            if number < 0:
                neighbours[filled[-number - 1]] = i
                filled[-number - 1] += 1
