"""Greedy covers and minimal covers, under weights."""

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Graph, Mask
from grals_jax.presolve import covers
from grals_jax.trees.arguments import per_vertex

Weights = NDArray[np.int64]


def weights_of(graph: Graph) -> Weights:
    """Return the graph's weights as the int64 array that native code is compiled for."""
    return per_vertex(graph.weights, np.int64, graph.capacity)


def greedy_cover(graph: Graph) -> Mask:
    """Leave out the vertices with the most weight for each neighbour first. It is minimal."""
    everything = np.ones(graph.capacity, np.bool_)
    return covers.prune(graph, everything, -weights_of(graph) / (graph.degrees + 1))


def prune(graph: Graph, cover: Mask) -> Mask:
    """A minimal cover within `cover`. The heaviest leave first, and those with loops stay."""
    return covers.prune(graph, cover, -weights_of(graph))
