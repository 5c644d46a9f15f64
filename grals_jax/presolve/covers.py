"""Checking a cover, completing it and making it minimal."""

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import native
from grals_jax.presolve.greedy import greedy_cover
from grals_jax.trees.arguments import per_vertex


def uncovered_edge(graph: Graph, cover: Mask) -> tuple[int, int] | None:
    """The first edge with no end in `cover`, or None if there is none."""
    cover = per_vertex(cover, np.bool_, graph.capacity)
    u, v = _uncovered_edge(graph.offsets, graph.neighbours, cover)
    return None if u < 0 else (u, v)


def is_cover(graph: Graph, cover: Mask) -> bool:
    """Whether every edge has an end in `cover`. Loops are not looked at."""
    return uncovered_edge(graph, cover) is None


def prune(graph: Graph, cover: Mask, rank: NDArray[np.number] | None = None) -> Mask:
    """A minimal cover within `cover`, in which looped vertices stay.

    Vertices of low `rank`, by default their degree, leave first.
    """
    pruned = per_vertex(cover, np.bool_, graph.capacity).copy()
    members = np.flatnonzero(pruned).astype(np.int32)
    if len(graph.loops):
        members = members[~np.isin(members, graph.loops)]
    redundant = _redundant(graph.offsets, graph.neighbours, pruned, members, False)
    ranks = (graph.degrees if rank is None else rank)[redundant]
    order = redundant[np.argsort(ranks, kind="stable")]
    _redundant(graph.offsets, graph.neighbours, pruned, order, True)
    return pruned


def complete(graph: Graph, partial: Mask) -> Mask:
    """`partial`, with a greedy cover of the edges that it leaves uncovered."""
    cover = per_vertex(partial, np.bool_, graph.capacity).copy()
    outside = ~cover
    cover[outside] = greedy_cover(graph.induced(outside))
    return cover


@native
def _uncovered_edge(offsets: Indices, neighbours: Indices, cover: Mask) -> tuple[int, int]:
    for v in range(len(cover)):
        if not cover[v]:
            for u in neighbours[offsets[v] : offsets[v + 1]]:
                if not cover[u]:
                    return v, u
    return -1, -1


@native
def _redundant(
    offsets: Indices, neighbours: Indices, cover: Mask, members: Indices, drop: bool
) -> Indices:
    """Those of `members` whose neighbours are all in the cover. With `drop`, each leaves it."""
    count = 0
    for v in members:
        for u in neighbours[offsets[v] : offsets[v + 1]]:
            if not cover[u]:
                break
        else:
            members[count] = v
            cover[v] = not drop
            count += 1
    return members[:count]
