"""Dividing the weight of a graph's vertices among cliques, and checking such a division."""

from typing import NamedTuple

import numpy as np

from grals_jax.graph import Graph, Indices
from grals_jax.native import native
from grals_jax.presolve.bounds import clique_partition
from grals_jax.provers.ledger import FalseProof
from grals_jax.trees.arguments import NEVER, Weights

_ROOM_PER_ARC = 2  # members of cliques; once they run out, vertices are cliques by themselves


class Cliques(NamedTuple):
    """Weighted cliques, such that those around a vertex add up to exactly its weight.

    An independent set meets a clique at most once, so its weight is that of the cliques it meets.
    """

    sizes: Indices
    members: Indices  # clique after clique
    weights: Weights


def cliques_of(graph: Graph, independent: int) -> Cliques:
    """Verified cliques for `graph`. Where all its weights are equal, they are a partition.

    `independent` is the size of a known independent set. It saves work on a hopeless partition.
    """
    n = graph.capacity
    weights = np.ones(n, np.int64) if graph.weights is None else graph.weights
    if weights.min() == weights.max():
        leaders = clique_partition(graph, NEVER, independent)
        sizes = np.unique(leaders, return_counts=True)[1].astype(np.int32)
        members = np.argsort(leaders, kind="stable").astype(np.int32)
        cliques = Cliques(sizes, members, np.full(len(sizes), weights[0]))
    else:
        room = n + _ROOM_PER_ARC * len(graph.neighbours)
        spare = Cliques(
            np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room, np.int64)
        )
        order = np.argsort(graph.degrees, kind="stable").astype(np.int32)
        scratch = np.zeros(n, np.int32)
        count, used = _split(
            graph.offsets, graph.neighbours, weights.copy(), order, scratch, *spare
        )
        cliques = Cliques(spare.sizes[:count], spare.members[:used], spare.weights[:count])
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
        clique, start = members[start : start + size], start + size
        for v in clique:
            marks[v] = number
        for v in clique[: size - 1]:  # the last one's edges have all been seen from the others
            links = 0
            for u in neighbours[offsets[v] : offsets[v + 1]]:
                links += marks[u] == number
            if links != size - 1:
                return False
    return True


@native
def _split(
    offsets: Indices,
    neighbours: Indices,
    unspent: Weights,
    order: Indices,
    level: Indices,
    sizes: Indices,
    members: Indices,
    weights: Weights,
) -> tuple[int, int]:
    """Each vertex in turn spends its weight on cliques that it grows by the richest candidates.

    A vertex's `level` counts the members that it is adjacent to. Returns how many cliques and how
    many members were written.
    """
    count = used = 0
    for turn, leader in enumerate(order):
        around = neighbours[offsets[leader] : offsets[leader + 1]]
        while unspent[leader] > 0:
            has_room = used + len(around) + 1 + len(order) - turn <= len(members)
            v, size, share = leader, 0, unspent[leader]
            while v >= 0:
                members[used + size], share = v, min(share, unspent[v])
                for u in neighbours[offsets[v] : offsets[v + 1]]:
                    level[u] += level[u] == size
                v, size = -1, size + 1
                for u in around:
                    if has_room and level[u] == size and unspent[u] > (unspent[v] if v >= 0 else 0):
                        v = u
            for u in around:
                level[u] = 0
            for u in members[used : used + size]:
                unspent[u] -= share
            sizes[count], weights[count] = size, share
            count, used = count + 1, used + size
    return count, used
