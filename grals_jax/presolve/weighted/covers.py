"""Greedy covers and minimal covers, under weights."""

import numpy as np

from grals_jax.graph import Graph, Mask
from grals_jax.presolve import covers
from grals_jax.trees.arguments import weights_of


def greedy_cover(graph: Graph) -> Mask:
    """Leave out the vertices with the most weight for each neighbour first. It is minimal."""
    everything = np.ones(graph.capacity, np.bool_)
    return covers.prune(graph, everything, -weights_of(graph) / (graph.degrees + 1))


def prune(graph: Graph, cover: Mask) -> Mask:
    """A minimal cover within `cover`. The heaviest leave first, and those with loops stay."""
    return covers.prune(graph, cover, -weights_of(graph))
