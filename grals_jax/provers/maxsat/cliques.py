"""Dividing the weight of a graph's vertices among cliques, and checking such a division."""

from collections.abc import Generator

import numpy as np

from grals_jax.graph import Graph, Indices
from grals_jax.native import native
from grals_jax.presolve.bounds import improving_partitions
from grals_jax.presolve.weighted.bounds import Cliques, split_weights
from grals_jax.provers.base import PAUSE
from grals_jax.provers.proof_state import FalseProof
from grals_jax.trees.arguments import NEVER, Weights


def cliques_of(graph: Graph, independent: int) -> Generator[float, None, Cliques]:
    """Return verified cliques, which are a partition if all weights are equal. It yields to pause.

    `independent` is the size of a known independent set. It saves work on a hopeless partition.
    """
    n = graph.capacity
    weights = np.ones(n, np.int64) if graph.weights is None else graph.weights
    if weights.min() == weights.max():
        for partition in improving_partitions(graph, NEVER, independent):
            leaders = partition
            yield PAUSE
        sizes = np.unique(leaders, return_counts=True)[1].astype(np.int32)
        members = np.argsort(leaders, kind="stable").astype(np.int32)
        cliques = Cliques(sizes, members, np.full(len(sizes), weights[0]))
    else:
        cliques = split_weights(graph, NEVER)
    verify(graph, weights, cliques)
    return cliques


def verify(graph: Graph, weights: Weights, cliques: Cliques) -> None:
    """Raise `FalseProof` unless these really are cliques, and divide exactly these weights."""
    shares = np.zeros(graph.capacity, np.int64)
    np.add.at(shares, cliques.members, np.repeat(cliques.weights, cliques.sizes))
    if (cliques.weights < 0).any() or (cliques.sizes < 1).any() or (shares != weights).any():
        raise FalseProof("the cliques do not add up to the weights of the vertices")
    marks = np.full(graph.capacity, -1, np.int32)
    if not _are_cliques(graph.offsets, graph.neighbours, cliques.sizes, cliques.members, marks):
        raise FalseProof("a part of the clique partition is no clique")


@native
def _are_cliques(
    offsets: Indices, neighbours: Indices, sizes: Indices, members: Indices, marks: Indices
) -> bool:
    start = 0
    for number, size in enumerate(sizes):
        clique = members[start : start + size]
        start = start + size
        for v in clique:
            marks[v] = number
        for v in clique[: size - 1]:  # the last one's edges have all been seen from the others
            links = 0
            for u in neighbours[offsets[v] : offsets[v + 1]]:
                links += int(marks[u] == number)
            if links != size - 1:
                return False
    return True
