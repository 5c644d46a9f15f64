"""The paper's residual graph G_R, and its Reduction Rules 1 to 3."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import helper, inlined, native
from grals_jax.native.prefetch import prefetch
from grals_jax.trees.arguments import Halt, wide

# One record for each vertex, so that an update costs one cache miss.
_VERTEX = np.dtype(
    [
        ("degree", np.int32),  # d_R; 0 once it has left G_R
        ("alpha", np.int32),  # its neighbours in G_R with a lower score
        ("score", np.float32),
        ("end", np.int32),  # of its row
        ("ceiling", np.int32),  # no neighbour has a higher degree
        ("bucket", np.int32),  # ceiling - degree when it was filed, or -1
        ("previous", np.int32),
        ("next", np.int32),
    ],
    align=True,
)
PENDING, TOP_BUCKET, TOP_DEGREE = range(3)
_NO_BUCKET = wide(-1)


class Residual(NamedTuple):
    """The edges that are still uncovered, and the vertices that have been put in the cover."""

    offsets: Indices
    neighbours: Indices  # a copy; rows stay ascending as they shed covered vertices
    vertices: NDArray[np.void]
    cover: Mask
    pending: Indices  # a stack of the vertices whose degree fell to 1 or 2
    buckets: Indices  # the first vertex of each
    census: Indices  # how many vertices have each degree
    pairs: Indices  # hash chains of degree-two vertices by their neighbours: heads, then links
    counters: NDArray[np.int64]


def residual_of(graph: Graph) -> Residual:
    """All of `graph`, with scores of 0 and no vertex in a bucket."""
    n = graph.capacity
    degrees = graph.degrees
    vertices = np.zeros(n, _VERTEX)
    vertices["degree"], vertices["end"], vertices["bucket"] = degrees, graph.offsets[1:], -1
    census = np.bincount(degrees, minlength=1).astype(np.int32)
    low = np.flatnonzero((degrees == 1) | (degrees == 2))
    pending = np.empty(2 * n, np.int32)
    pending[: len(low)] = low[::-1]
    return Residual(
        graph.offsets,
        graph.neighbours.copy(),
        vertices,
        np.zeros(n, np.bool_),
        pending,
        np.full(len(census), -1, np.int32),
        census,
        np.full(2 * n, -1, np.int32),
        np.array([len(low), 0, len(census) - 1], np.int64),
    )


@native
def apply_rules(g: Residual, halt: Halt) -> None:
    """Apply Rules 1 to 3 until no vertex satisfies one."""
    while g.counters[PENDING] and not halt[0]:
        g.counters[PENDING] -= 1
        v = wide(g.pending[g.counters[PENDING]])
        degree = g.vertices[v].degree
        if degree == 0:
            continue
        row = g.neighbours[g.offsets[v] : shed(g, v)]
        if degree == 1 or _adjacent(g, row[0], row[1]) or _has_twin(g, v, row[0], row[1]):
            for u in row:
                select(g, wide(u))


@helper
def select(g: Residual, v: int) -> None:
    """Move v from G_R to the cover, and update the degree, α and bucket of its neighbours."""
    chosen = g.vertices[v]
    g.census[chosen.degree] -= 1
    chosen.degree = 0
    g.cover[v] = True
    refile(g, v, _NO_BUCKET)
    row = g.neighbours[g.offsets[v] : chosen.end]
    for u in row:
        prefetch(g.vertices, u)
    for u in row:
        other = g.vertices[u]
        if other.degree == 0:
            continue
        prefetch(g.offsets, u)  # u is likely to be checked next
        prefetch(g.neighbours, other.end - 1)
        g.census[other.degree] -= 1
        other.degree -= 1
        g.census[other.degree] += 1
        other.alpha -= int(other.score > chosen.score)
        if 1 <= other.degree <= 2:
            g.pending[g.counters[PENDING]] = u
            g.counters[PENDING] += 1
        refile(g, wide(u), other.ceiling - other.degree if other.degree else _NO_BUCKET)


@inlined
def refile(g: Residual, v: int, bucket: int) -> None:
    """Move v to the front of `bucket`. A negative one means none."""
    vertex = g.vertices[v]
    if vertex.bucket >= 0:
        if vertex.previous >= 0:
            g.vertices[vertex.previous].next = vertex.next
        else:
            g.buckets[vertex.bucket] = vertex.next
        if vertex.next >= 0:
            g.vertices[vertex.next].previous = vertex.previous
    vertex.bucket = bucket
    if bucket >= 0:
        vertex.previous = -1
        vertex.next = g.buckets[bucket]
        if vertex.next >= 0:
            g.vertices[vertex.next].previous = v
        g.buckets[bucket] = v
        g.counters[TOP_BUCKET] = max(g.counters[TOP_BUCKET], bucket)


@inlined
def shed(g: Residual, v: int) -> int:
    """Drop covered vertices from the row of v, and return its end."""
    vertex = g.vertices[v]
    start = g.offsets[v]
    if vertex.end - start > vertex.degree:
        end = start
        for u in g.neighbours[start : vertex.end]:
            g.neighbours[end] = u
            end += int(not g.cover[u])
        vertex.end = end
    return vertex.end


@inlined
def _adjacent(g: Residual, u: int, w: int) -> bool:
    low = g.offsets[u]
    high = g.vertices[u].end
    while low < high:
        middle = (low + high) >> 1
        if g.neighbours[middle] < w:
            low = middle + 1
        else:
            high = middle
    return low < g.vertices[u].end and g.neighbours[low] == w


@inlined
def _has_twin(g: Residual, v: int, u: int, w: int) -> bool:
    """Whether another vertex has just the neighbours u and w. If not, v is filed under them."""
    n = len(g.cover)
    chain = (((u * 0x9E3779B1 + w * 0x7FEB352D) & 0xFFFFFFFF) * n) >> 32
    twin = g.pairs[chain]
    while twin >= 0:
        at = g.offsets[twin]
        if g.vertices[twin].degree == 2 and g.neighbours[at] == u and g.neighbours[at + 1] == w:
            return True
        twin = g.pairs[n + twin]
    g.pairs[n + v] = g.pairs[chain]
    g.pairs[chain] = v
    return False
