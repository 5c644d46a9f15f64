"""The numbers that describe each vertex to a network. All take time linear in the graph."""

import numpy as np

from grals_jax.graph import Graph, Indices
from grals_jax.native import native
from grals_jax.prior.architecture import Architecture, Floats

GREEDY_COVERS = 8
OVERLAP_NEIGHBOURS, OVERLAP_PROBES = 8, 16  # samples, which bound the work at a hub


def vertex_features(graph: Graph, architecture: Architecture, seed: int = 0) -> Floats:
    """A row for each vertex, with the columns that `architecture.features` names."""
    paper = paper_features(graph)
    if architecture.name == "gcn":
        return paper
    # Density is left out: it follows a graph's size, which says nothing about one vertex.
    return np.hstack([paper[:, [0, 1, 3]], redundancy_features(graph, seed), overlaps(graph)])


def paper_features(graph: Graph) -> Floats:
    """1, log(1 + d(v)), |E| / |V|², and the log of the neighbours' mean degree over d(v).

    The logarithms let a network that was trained on small graphs survive hubs.
    """
    n, degrees = graph.capacity, graph.degrees.astype(np.float32)
    friendship = neighbour_sum(graph, degrees[:, None])[:, 0] / np.maximum(degrees, 1) ** 2
    features = np.ones((n, 4), np.float32)
    features[:, 1] = np.log1p(degrees)
    features[:, 2] = graph.num_edges / max(n, 1) ** 2
    features[:, 3] = np.log(np.where(degrees > 0, friendship, np.float32(1)))
    return features


def redundancy_features(graph: Graph, seed: int) -> Floats:
    """Means over random greedy covers C: v is outside C; v is critical; log loss; log R_C."""
    rng, totals = np.random.default_rng(seed), np.zeros((graph.capacity, 4), np.float32)
    log_degrees = np.log1p(graph.degrees.astype(np.float32))
    for _ in range(GREEDY_COVERS):
        # Low degrees first, blurred by up to a factor of 1.6. NumPy sorts 16-bit keys by radix.
        keys = 1024 * log_degrees + 512 * rng.random(graph.capacity, np.float32)
        order = np.argsort(keys.astype(np.uint16), kind="stable").astype(np.int32)
        add_greedy_cover(graph.offsets, graph.neighbours, order, totals)
    totals /= GREEDY_COVERS
    np.log1p(totals[:, 2:], out=totals[:, 2:])
    return totals


def overlaps(graph: Graph) -> Floats:
    """The share of N[u] that lies in N[v]: its mean and its maximum over v's neighbours u.

    At 1, v dominates u, and some minimum cover holds v.
    """
    return _overlaps(graph.offsets, graph.neighbours)


def neighbour_sum(graph: Graph, values: Floats) -> Floats:
    """The product of the adjacency matrix with `values`, which has a row for each vertex."""
    return _neighbour_sum(graph.offsets, graph.neighbours, np.ascontiguousarray(values))


@native
def _neighbour_sum(offsets: Indices, neighbours: Indices, values: Floats) -> Floats:
    """Sums stay in registers, so that the processor can wait for many cache misses at once."""
    sums, width = np.empty(values.shape, np.float32), values.shape[1]
    for v in range(len(values)):
        arcs = range(np.uint32(offsets[v]), np.uint32(offsets[v + 1]))
        for at in range(0, width - 3, 4):
            a = b = c = d = np.float32(0)
            for arc in arcs:
                u = np.uint32(neighbours[arc])
                a, b = a + values[u, at], b + values[u, at + 1]
                c, d = c + values[u, at + 2], d + values[u, at + 3]
            sums[v, at], sums[v, at + 1], sums[v, at + 2], sums[v, at + 3] = a, b, c, d
        for at in range(width - width % 4, width):
            a = np.float32(0)
            for arc in arcs:
                a += values[np.uint32(neighbours[arc]), at]
            sums[v, at] = a
    return sums


@native
def add_greedy_cover(offsets: Indices, neighbours: Indices, order: Indices, totals: Floats) -> None:
    """Leave out each vertex of `order` that can be, and add that cover's figures to `totals`."""
    loss, last_outside = np.zeros(len(order), np.int32), np.zeros(len(order), np.int32)
    for v in order:
        if loss[v] == 0:
            totals[v, 0] += 1
            for u in neighbours[offsets[v] : offsets[v + 1]]:
                loss[u] += 1
                last_outside[u] = v
    for v in range(len(order)):
        totals[v, 2] += loss[v]
        if loss[v] == 1:
            totals[v, 1] += 1
            totals[last_outside[v], 3] += 1


@native
def _overlaps(offsets: Indices, neighbours: Indices) -> Floats:
    n = len(offsets) - 1
    result, near = np.zeros((n, 2), np.float32), np.zeros(n, np.int32)
    for v in range(n):
        row = neighbours[offsets[v] : offsets[v + 1]]
        near[v] = v + 1
        for u in row:
            near[u] = v + 1
        stride = 1 + (len(row) - 1) // OVERLAP_NEIGHBOURS if len(row) else 1
        total, count = 0.0, 0
        for arc in range(0, len(row), stride):
            start, stop = offsets[row[arc]], offsets[row[arc] + 1]
            shared, probes = 0, 0
            for probe in range(start, stop, 1 + (stop - start - 1) // OVERLAP_PROBES):
                shared += near[neighbours[probe]] == v + 1
                probes += 1
            share = (1 + (stop - start) * shared / probes) / (1 + stop - start)
            total, count = total + share, count + 1
            result[v, 1] = max(result[v, 1], share)
        result[v, 0] = total / max(count, 1)
    return result
