"""The numbers that describe each vertex to a network. All take time linear in the graph."""

import numpy as np

from grals_jax.graph import Graph, Indices
from grals_jax.native import native
from grals_jax.prior import definitions
from grals_jax.prior.architecture import Architecture, Floats
from grals_jax.prior.definitions import Matrix
from grals_jax.prior.host import HostOperations

# The paper's features but the density, which follows a graph's size and says nothing of a vertex.
SIZE_FREE = np.array([0, 1, 3])
GREEDY_COVERS = 8
# Samples, which bound the work at a hub.
OVERLAP_NEIGHBOURS = 8
OVERLAP_PROBES = 16


def vertex_features(graph: Graph, architecture: Architecture, seed: int = 0) -> Floats:
    """A row for each vertex, with the columns that `architecture.features` names."""
    paper = paper_features(graph)
    if architecture.name == "gcn":
        return paper
    return np.hstack([paper[:, SIZE_FREE], redundancy_features(graph, seed), overlaps(graph)])


def paper_features(graph: Graph) -> Floats:
    """A row for each vertex, with the columns that `PAPER_FEATURES` names."""
    density = np.float32(graph.num_edges / max(graph.capacity, 1) ** 2)
    return definitions.paper_features(HostOperations(graph), density)


def input_features(graph: Graph) -> Floats:
    """Return what a user's network reads: the paper's features, the graph's own, and the weight."""
    columns = [paper_features(graph)]
    if graph.features is not None:
        columns.append(np.asarray(graph.features))
    if graph.weights is not None and graph.capacity:
        columns.append(definitions.relative_weights(graph.weights.astype(float), graph.capacity))
    return np.hstack(columns, dtype=np.float32)


def greedy_keys(log_degrees: Matrix, uniform: Matrix) -> Matrix:
    """Return keys that order a random greedy cover: low degrees first, blurred by up to 1.6 times.

    They have 16 bits, which NumPy sorts by radix.
    """
    return (1024 * log_degrees + 512 * uniform).astype(np.uint16)


def redundancy_features(graph: Graph, seed: int) -> Floats:
    """Means over random greedy covers C: v is outside C; v is critical; log loss; log R_C."""
    rng = np.random.default_rng(seed)
    totals = np.zeros((graph.capacity, 4), np.float32)
    log_degrees = np.log1p(graph.degrees.astype(np.float32))
    for _ in range(GREEDY_COVERS):
        keys = greedy_keys(log_degrees, rng.random(graph.capacity, np.float32))
        order = np.argsort(keys, kind="stable").astype(np.int32)
        add_greedy_cover(graph.offsets, graph.neighbours, order, totals)
    totals /= GREEDY_COVERS
    np.log1p(totals[:, 2:], out=totals[:, 2:])
    return totals


def overlaps(graph: Graph) -> Floats:
    """The share of N[u] that lies in N[v]: its mean and its maximum over v's neighbours u.

    At 1, v dominates u, and some minimum cover holds v.
    """
    return _overlaps(graph.offsets, graph.neighbours)


@native
def add_greedy_cover(offsets: Indices, neighbours: Indices, order: Indices, totals: Floats) -> None:
    """Leave out each vertex of `order` that can be, and add that cover's figures to `totals`."""
    loss = np.zeros(len(order), np.int32)
    last_outside = np.zeros(len(order), np.int32)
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
    result = np.zeros((n, 2), np.float32)
    near = np.zeros(n, np.int32)
    for v in range(n):
        row = neighbours[offsets[v] : offsets[v + 1]]
        near[v] = v + 1
        for u in row:
            near[u] = v + 1
        stride = 1 + (len(row) - 1) // OVERLAP_NEIGHBOURS if len(row) else 1
        total = 0.0
        count = 0
        for arc in range(0, len(row), stride):
            start = offsets[row[arc]]
            stop = offsets[row[arc] + 1]
            shared = 0
            probes = 0
            for probe in range(start, stop, 1 + (stop - start - 1) // OVERLAP_PROBES):
                shared += near[neighbours[probe]] == v + 1
                probes += 1
            share = (1 + (stop - start) * shared / probes) / (1 + stop - start)
            total = total + share
            count = count + 1
            result[v, 1] = max(result[v, 1], share)
        result[v, 0] = total / max(count, 1)
    return result
