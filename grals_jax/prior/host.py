"""The operations of a network in NumPy, on one thread. They give the same floats in every run."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from grals_jax.graph import Graph, Indices
from grals_jax.native import native
from grals_jax.prior import definitions
from grals_jax.prior.architecture import Architecture, Floats, Weights

BLOCK = 1024  # vertices whose hidden layer fits in a core's cache
ROWS = 32  # OpenBLAS starts threads for a larger product, and on a busy machine they wait for ages


class HostOperations:
    """The `definitions.Operations` of a graph in NumPy arrays, which has no padding."""

    xp = np

    def __init__(self, graph: Graph) -> None:
        self._graph = graph

    @cached_property
    def degrees(self) -> Floats:
        return self._graph.degrees[:, None].astype(np.float32)

    def neighbour_sum(self, values: Floats) -> Floats:
        graph = self._graph
        return _neighbour_sum(graph.offsets, graph.neighbours, np.ascontiguousarray(values))

    def product(self, values: Floats, kernel: Floats) -> Floats:
        whole = len(values) - len(values) % ROWS
        stacked = values[:whole].reshape(-1, ROWS, len(kernel)) @ kernel
        return np.concatenate([stacked.reshape(whole, kernel.shape[1]), values[whole:] @ kernel])

    def row_by_row(self, function: Callable[..., Floats], *arguments: Floats) -> Floats:
        first = function(*(argument[:BLOCK] for argument in arguments))
        result = np.empty((len(arguments[0]), *first.shape[1:]), np.float32)
        result[:BLOCK] = first
        for start in range(BLOCK, len(result), BLOCK):
            block = slice(start, start + BLOCK)
            result[block] = function(*(argument[block] for argument in arguments))
        return result


def log_odds(architecture: Architecture, weights: Weights, graph: Graph, nodes: Floats) -> Floats:
    """Return the log-odds that `gcn` or `deep` gives for these features."""
    operations = HostOperations(graph)
    if architecture.name == "gcn":
        return definitions.gcn(operations, weights, nodes)
    return definitions.deep_network(operations, weights, nodes, architecture.depth)


@native
def _neighbour_sum(offsets: Indices, neighbours: Indices, values: Floats) -> Floats:
    """Sums stay in registers, so that the processor can wait for many cache misses at once."""
    sums = np.empty(values.shape, np.float32)
    width = values.shape[1]
    for v in range(len(values)):
        arcs = range(np.uint32(offsets[v]), np.uint32(offsets[v + 1]))
        for at in range(0, width - 3, 4):
            a = b = c = d = np.float32(0)
            for arc in arcs:
                u = np.uint32(neighbours[arc])
                a = a + values[u, at]
                b = b + values[u, at + 1]
                c = c + values[u, at + 2]
                d = d + values[u, at + 3]
            sums[v, at] = a
            sums[v, at + 1] = b
            sums[v, at + 2] = c
            sums[v, at + 3] = d
        for at in range(width - width % 4, width):
            a = np.float32(0)
            for arc in arcs:
                a += values[np.uint32(neighbours[arc]), at]
            sums[v, at] = a
    return sums
