"""Peeling a graph, always by a vertex of least degree, and directing its edges in that order."""

from dataclasses import dataclass

import numpy as np

from grals_jax.graph import Graph, Indices
from grals_jax.native import native
from grals_jax.native.prefetch import prefetch

_PLACE, _END, _COLOUR = range(3)


@dataclass(frozen=True)
class Oriented:
    """A graph with each edge directed along its degeneracy order."""

    graph: Graph
    order: Indices
    offsets: Indices
    arcs: Indices  # each vertex's later neighbours, the latest first
    bounds: Indices  # one more than the colours among them: no clique with this root is larger


def degeneracy(graph: Graph) -> tuple[Indices, Indices]:
    """The vertices in a degeneracy order, and the core number of each vertex."""
    order, place, cores = np.empty((3, graph.capacity), np.int32)
    _peel(graph.offsets, graph.neighbours, graph.degrees, order, place, cores)
    return order, cores


def orient(graph: Graph) -> Oriented:
    """What the clique search works on. It takes a few passes over the edges, and is reusable."""
    order, _ = degeneracy(graph)
    offsets = np.zeros(graph.capacity + 1, np.int32)
    arcs = np.empty(graph.num_edges, np.int32)
    bounds = np.empty(graph.capacity, np.int32)
    scratch = np.empty((graph.capacity, 3), np.int32)
    scratch[order, _PLACE] = np.arange(graph.capacity, dtype=np.int32)
    _orient(graph.offsets, graph.neighbours, order, offsets, arcs, bounds, scratch)
    return Oriented(graph, order, offsets, arcs, bounds)


@native
def _peel(
    offsets: Indices,
    neighbours: Indices,
    degree: Indices,
    order: Indices,
    place: Indices,
    cores: Indices,
) -> None:
    """The unpeeled part of `order` stays sorted by degree, and `first` is where each one starts."""
    n = len(offsets) - 1
    first = np.zeros(n + 1, np.int32)
    for v in range(n):
        first[degree[v]] += 1
    for d in range(n):
        first[d + 1] += first[d]
    for v in range(n):
        first[degree[v]] -= 1
        place[v] = first[degree[v]]
        order[first[degree[v]]] = v
    core = 0
    for i in range(n):
        v = order[i]
        cores[v] = core = max(core, degree[v])
        prefetch(neighbours, offsets[order[min(i + 2, n - 1)]])
        for u in neighbours[offsets[v] : offsets[v + 1]]:
            prefetch(degree, u)
            prefetch(place, u)
        for u in neighbours[offsets[v] : offsets[v + 1]]:
            if place[u] > i:
                front = max(first[degree[u]], i + 1)
                other = order[front]
                order[place[u]], place[other] = other, place[u]
                order[front] = u
                place[u] = front
                first[degree[u]] = front + 1
                degree[u] -= 1


@native
def _orient(
    offsets: Indices,
    neighbours: Indices,
    order: Indices,
    starts: Indices,
    arcs: Indices,
    bounds: Indices,
    scratch: Indices,
) -> None:
    """Lists the later neighbours, while colouring greedily from the last vertex to the first."""
    n = len(order)
    place = scratch[:, _PLACE]
    ends = scratch[:, _END]
    colour = scratch[:, _COLOUR]
    for v in range(n):
        ends[v] = starts[v + 1] = starts[v]
        for u in neighbours[offsets[v] : offsets[v + 1]]:
            starts[v + 1] += int(place[u] > place[v])
    met = np.zeros(n + 1, np.int32)
    for i in range(n - 1, -1, -1):
        prefetch(neighbours, offsets[order[max(i - 4, 0)]])
        v = order[max(i - 1, 0)]
        for u in neighbours[offsets[v] : offsets[v + 1]]:
            prefetch(scratch, 3 * np.int64(u))  # type: ignore[arg-type]
        v = order[i]
        bounds[v] = 1
        colour[v] = 0
        for u in neighbours[offsets[v] : offsets[v + 1]]:
            if place[u] < i:
                arcs[ends[u]] = v
                ends[u] += 1
            else:
                bounds[v] += int(met[colour[u]] != i + 1)
                met[colour[u]] = i + 1
        while met[colour[v]] == i + 1:
            colour[v] += 1
