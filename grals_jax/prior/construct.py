"""GCNInitVC, the paper's Algorithm 1: a first cover, guided by a score for each vertex."""

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Graph, Mask
from grals_jax.native import inlined, native
from grals_jax.native.prefetch import prefetch
from grals_jax.presolve.covers import prune
from grals_jax.presolve.residual import (
    PENDING,
    TOP_BUCKET,
    TOP_DEGREE,
    Residual,
    apply_rules,
    refile,
    residual_of,
    select,
    shed,
)
from grals_jax.trees.arguments import NEVER, Halt, per_vertex, wide

RESCANS = 12  # passes over the graph that stale keys may cost before the maximum is relaxed
FREE_WORK = 30_000_000
SHORT_ROW = 32  # reading one gives a key that lasts, for little more than lowering it blindly


def gcn_init_vc(graph: Graph, scores: NDArray[np.float32], *, halt: Halt | None = None) -> Mask:
    """A minimal cover. `scores` is the paper's prob(v); only its order matters.

    Each round takes the edge whose ends differ most in degree, and covers the end of the higher
    pscore: its degree, plus α, the number of its neighbours with a lower score.

    Once `halt` is set, whatever remains of the graph is covered and pruned.
    """
    residual = residual_of(graph)
    residual.vertices["score"] = per_vertex(scores, np.float32, graph.capacity)
    work = FREE_WORK + RESCANS * len(graph.neighbours)
    _construct(residual, work, NEVER if halt is None else halt)
    return prune(graph, residual.cover | (residual.vertices["degree"] > 0))


@native
def _construct(g: Residual, work: int, halt: Halt) -> None:
    """Lines 3 to 20.

    An edge is filed under its end of lower degree, by a key that is never too low: that end's
    `ceiling` less its degree. A key is checked when it reaches the top, so that a hub's falling
    degree costs nothing at once. Where hubs fall in step, those checks alone would be quadratic:
    after `work` of them, an edge within `slack` of the maximum will do, and the slack doubles for
    each further pass over the graph.
    """
    apply_rules(g, halt)
    for v in range(len(g.cover) - 1, -1, -1):
        vertex = g.vertices[v]
        if vertex.degree and not halt[0]:
            vertex.alpha = 0
            for u in g.neighbours[g.offsets[v] : shed(g, v)]:
                vertex.alpha += vertex.score > g.vertices[u].score
                vertex.ceiling = max(vertex.ceiling, g.vertices[u].degree)
            refile(g, v, vertex.ceiling - vertex.degree)
    slack = 0
    while g.counters[TOP_BUCKET] >= 0 and not halt[0]:
        key = g.counters[TOP_BUCKET]
        v = wide(g.buckets[key])
        if v < 0:
            g.counters[TOP_BUCKET] -= 1
            continue
        low = g.vertices[v]
        if low.next >= 0:
            following = g.vertices[low.next]
            prefetch(g.neighbours, following.end - 1)
            prefetch(g.vertices, following.next)
            prefetch(g.offsets, following.next)
        while g.census[g.counters[TOP_DEGREE]] == 0:
            g.counters[TOP_DEGREE] -= 1
        low.ceiling = min(low.ceiling, g.counters[TOP_DEGREE])
        work -= 4
        if work < 0:
            work = len(g.neighbours)
            slack = min(2 * slack + 1, len(g.cover))
        u = -1
        if low.degree <= SHORT_ROW or low.ceiling - low.degree >= key - slack:
            work -= low.end - g.offsets[v]
            u = _highest_neighbour(g, v)
            low.ceiling = g.vertices[u].degree
        if low.ceiling - low.degree < key - slack:
            refile(g, v, low.ceiling - low.degree)
            continue
        select(g, v if _pscore(g, v) > _pscore(g, u) else u)
        if g.counters[PENDING]:
            apply_rules(g, halt)


@inlined
def _pscore(g: Residual, v: int) -> int:
    return g.vertices[v].degree + g.vertices[v].alpha


@inlined
def _highest_neighbour(g: Residual, v: int) -> int:
    """A neighbour of the highest degree; among those, one of the highest pscore."""
    row = g.neighbours[g.offsets[v] : shed(g, v)]
    best = -1
    highest = -1
    for u in row:
        prefetch(g.vertices, u)
    for u in row:
        rank = (wide(g.vertices[u].degree) << 32) + g.vertices[u].alpha
        if rank > highest:
            best = u
            highest = rank
    return best
