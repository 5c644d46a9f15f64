"""A construction in which the prior orders the choices.

Algorithm 1 picks an edge by degrees, and asks the prior only which end to take. Here Rules 1 to 3
alternate with another choice: cover the vertex of the greatest burden, which is the number of its
remaining neighbours that the prior expects to stay outside the cover. With equal scores this is
the maximum-degree greedy.

Under vertex weights the rules do not hold, and a burden is the expected weight of those neighbours
over the vertex's own.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import inlined, native
from grals_jax.presolve.covers import prune
from grals_jax.presolve.residual import PENDING, Residual, apply_rules, residual_of, select, shed
from grals_jax.prior import ranking
from grals_jax.prior.architecture import Floats
from grals_jax.prior.ranking import LEAST_CHANCE, LEVELS, LEVELS_PER_DOUBLING
from grals_jax.trees.arguments import NEVER, Halt, per_vertex
from grals_jax.weights import total

FEW_VERTICES = 100
_NO_HEAD_STARTS = np.empty(0, np.int32)


def construct_by_ranks(graph: Graph, scores: Floats, *, halt: Halt = NEVER) -> Mask:
    """Return a minimal cover for scores of any scale. It minimises the graph's weights, if any.

    It is the better of two covers. `rising_cover` follows the scores to the letter, and so
    reproduces any minimal cover that they describe. Covering by burden forgives their mistakes.
    """
    rising = rising_cover(graph, scores)
    if halt[0] or not graph.num_edges:
        return rising
    costs = _costs(graph)
    outside = np.array(np.count_nonzero(~rising))
    chances = ranking.chances_by_rank(np, scores, np.array(graph.capacity), outside)
    pulls = ranking.pulls_of(np, chances, graph.degrees, costs).astype(np.float32)
    head_starts = _NO_HEAD_STARTS if costs is None else ranking.head_starts(np, costs)
    residual = residual_of(graph)
    _peel(residual, pulls, head_starts, 0, halt)
    peeled = residual.cover | (residual.vertices["degree"] > 0)
    peeled = prune(graph, peeled, None if costs is None else -costs)
    return min(rising, peeled, key=partial(total, graph.weights))


def rising_cover(graph: Graph, scores: Floats) -> Mask:
    """Return a minimal cover: by rising score, leave out each vertex that can be left out."""
    scores = per_vertex(scores, np.float32, graph.capacity)
    order = ranking.rising_order(np, scores, graph.degrees, _costs(graph))
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order))
    return prune(graph, np.ones(graph.capacity, bool), ranks)


def _costs(graph: Graph) -> Floats | None:
    return None if graph.weights is None else graph.weights.astype(np.float32)


def construct_in_order(
    graph: Graph,
    log_odds: Floats,
    rescore: Callable[[Graph], Floats] | None = None,
    *,
    halt: Halt | None = None,
) -> Mask:
    """A minimal cover. Once `halt` is set, whatever remains of the graph is covered and pruned.

    Choices make the scores stale, so `rescore` renews them each time half of the vertices have
    gone. All those calls together see fewer vertices than the graph has.
    """
    halt = NEVER if halt is None else halt
    cover = np.zeros(graph.capacity, np.bool_)
    rest = graph
    origin = np.arange(graph.capacity)
    while True:
        chances = ranking.chances_by_log_odds(np, per_vertex(log_odds, np.float32, rest.capacity))
        last_round = rescore is None or rest.capacity <= FEW_VERTICES
        residual = residual_of(rest)
        leave = 0 if last_round else rest.capacity // 2
        _peel(residual, chances + LEAST_CHANCE, _NO_HEAD_STARTS, leave, halt)
        cover[origin[residual.cover]] = True
        remaining = residual.vertices["degree"] > 0
        origin = origin[remaining]
        if rescore is None or halt[0] or not len(origin):
            cover[origin] = True
            return prune(graph, cover)
        rest = rest.induced(remaining)
        log_odds = rescore(rest)


@native
def _peel(g: Residual, pulls: Floats, head_starts: Indices, leave: int, halt: Halt) -> None:
    """Cover vertices by falling burden, until at most `leave` have an edge.

    Each level is a stack. Burdens only fall, so a vertex is weighed again only when it comes to
    the top, and at most once for each level that it falls through. Only a graph with
    weights has `head_starts`.
    """
    has_rules = len(head_starts) == 0
    if has_rules:
        apply_rules(g, halt)
    tops = np.full(LEVELS, -1, np.int32)
    below = np.empty(len(pulls), np.int32)
    for v in range(len(pulls)):
        if g.vertices[v].degree:
            level = _level(g, pulls, head_starts, v)
            below[v] = tops[level]
            tops[level] = v
    level = LEVELS - 1
    until_census = 0
    while level >= 0 and not halt[0]:
        v = tops[level]
        if v < 0:
            level -= 1
            continue
        tops[level] = below[v]
        if g.vertices[v].degree == 0:
            continue
        fallen = _level(g, pulls, head_starts, v)
        if fallen < level:
            below[v] = tops[fallen]
            tops[fallen] = v
            continue
        select(g, v)
        if has_rules:
            apply_rules(g, halt)
        else:
            g.counters[PENDING] = 0
        until_census -= 1
        if until_census <= 0:  # counting takes a step for each degree, so it is done sparingly
            remaining = 0
            for degree in range(1, len(g.census)):
                remaining += g.census[degree]
            if remaining <= leave:
                return
            until_census = len(g.census) // 64


@inlined
def _level(g: Residual, pulls: Floats, head_starts: Indices, v: int) -> int:
    burden = 0.0
    for u in g.neighbours[g.offsets[v] : shed(g, v)]:
        burden += pulls[u]
    level = int(LEVELS_PER_DOUBLING * np.log2(burden / LEAST_CHANCE) + 1)
    return level + head_starts[v] if len(head_starts) else level
