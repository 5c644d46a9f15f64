"""The complement of a graph, whose independent sets are the graph's cliques."""

import numpy as np

from grals_jax.graph import Graph, Indices
from grals_jax.native import native


def complement(graph: Graph) -> Graph:
    """Return the graph with the same weights and the edges that `graph` lacks. It is quadratic."""
    n = graph.capacity
    arcs = n * (n - 1) - len(graph.neighbours)
    if arcs > np.iinfo(np.int32).max:
        raise ValueError(f"the complement would have {arcs // 2:,} edges, too many to index")
    missing = Graph(*_complement(graph.offsets, graph.neighbours), n, weights=graph.weights)
    return missing.described_as(graph, slice(None))


@native
def _complement(offsets: Indices, neighbours: Indices) -> tuple[Indices, Indices]:
    n = len(offsets) - 1
    used = 0
    starts = np.zeros(n + 1, np.int32)
    arcs = np.empty(n * (n - 1) - offsets[n], np.int32)
    for v in range(n):
        at = offsets[v]
        for u in range(n):
            if at < offsets[v + 1] and neighbours[at] == u:
                at += 1
            elif u != v:
                arcs[used] = u
                used += 1
        starts[v + 1] = used
    return starts, arcs
