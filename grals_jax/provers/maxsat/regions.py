"""Nested regions of a graph, found by joining well-connected clusters again and again."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Indices
from grals_jax.native import native

Labels = NDArray[np.int64]


def clusterings(groups: Indices, first: Indices, second: Indices) -> Iterator[Labels]:
    """Ever coarser clusters of the vertices, from `groups` up to the connected components.

    The edges join each `first[i]` to `second[i]`. A cluster is about twice the size of those of
    the clustering before, and is a union of them.
    """
    labels = renamed = np.unique(groups, return_inverse=True)[1]
    a = first.astype(np.int64)
    b = second.astype(np.int64)
    links = np.ones(len(first))
    while True:
        yield labels
        sizes = np.bincount(labels)
        a = renamed[a]
        b = renamed[b]
        apart = a != b
        if not apart.any():
            return
        keys = (np.minimum(a, b) * len(sizes) + np.maximum(a, b))[apart]
        keys, which = np.unique(keys, return_inverse=True)
        links = np.bincount(which, links[apart]).astype(np.float64)
        a, b = np.divmod(keys, len(sizes))
        order = np.argsort(sizes[a] * sizes[b] / links, kind="stable")
        leaders = np.arange(len(sizes))
        _join(a[order], b[order], leaders, np.zeros(len(sizes), np.bool_))
        renamed = np.unique(leaders, return_inverse=True)[1]
        labels = renamed[labels]


@native
def _join(a: Labels, b: Labels, leaders: Labels, joined: NDArray[np.bool_]) -> None:
    """Pair the clusters greedily along the links. Each that is left over joins a neighbour."""
    for leftovers in range(2):
        for i in range(len(a)):
            guest, host = (b[i], a[i]) if joined[a[i]] else (a[i], b[i])
            if not joined[guest] and (leftovers or not joined[host]):
                leaders[guest] = leaders[host]
                joined[guest] = joined[host] = True
