"""Greedy covers and minimal covers, under weights."""

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Graph, Mask
from grals_jax.presolve.calling import per_vertex
from grals_jax.presolve.covers import _redundant

Weights = NDArray[np.int64]


def weights_of(graph: Graph) -> Weights:
    return per_vertex(graph.weights, np.int64, graph.capacity)


def greedy_cover(graph: Graph) -> Mask:
    """Leave out the vertices with the most weight for each neighbour first. It is minimal."""
    return _pruned(
        graph, np.ones(graph.capacity, np.bool_), weights_of(graph) / (graph.degrees + 1)
    )


def prune(graph: Graph, cover: Mask) -> Mask:
    """A minimal cover within `cover`. The heaviest leave first, and those with loops stay."""
    return _pruned(graph, per_vertex(cover, np.bool_, graph.capacity).copy(), weights_of(graph))


def _pruned(graph: Graph, cover: Mask, priority: NDArray[np.number]) -> Mask:
    free = cover.copy()
    free[graph.loops] = False
    arrays = graph.offsets, graph.neighbours, cover
    spare = _redundant(*arrays, np.flatnonzero(free).astype(np.int32), False)
    _redundant(*arrays, spare[np.argsort(-priority[spare], kind="stable")], True)
    return cover
