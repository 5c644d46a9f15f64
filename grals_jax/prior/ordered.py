"""A construction in which the prior orders the choices.

Algorithm 1 picks an edge by degrees, and asks the prior only which end to take. Here Rules 1 to 3
alternate with another choice: cover the vertex of the greatest burden, which is the number of its
remaining neighbours that the prior expects to stay outside the cover. With equal scores this is
the maximum-degree greedy.
"""

from collections.abc import Callable

import numpy as np

from grals_jax.graph import Graph, Mask
from grals_jax.native import native
from grals_jax.presolve.calling import NEVER, Halt, inlined, per_vertex
from grals_jax.presolve.covers import prune
from grals_jax.presolve.residual import Residual, apply_rules, residual_of, select, shed
from grals_jax.prior.architecture import Floats

LEAST_WEIGHT = 0.02  # even a neighbour that is surely in the cover counts for a little
LEVELS_PER_DOUBLING = 64  # burdens within about 1% share a level
LEVELS = 40 * LEVELS_PER_DOUBLING  # room for any int32 degree
FEW_VERTICES = 100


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
    cover, rest, origin = np.zeros(graph.capacity, np.bool_), graph, np.arange(graph.capacity)
    while True:
        outside = 0.5 - 0.5 * np.tanh(0.5 * per_vertex(log_odds, np.float32, rest.capacity))
        last_round = rescore is None or rest.capacity <= FEW_VERTICES
        residual = residual_of(rest)
        _peel(residual, outside + LEAST_WEIGHT, 0 if last_round else rest.capacity // 2, halt)
        cover[origin[residual.cover]] = True
        remaining = residual.vertices["degree"] > 0
        origin = origin[remaining]
        if rescore is None or halt[0] or not len(origin):
            cover[origin] = True
            return prune(graph, cover)
        rest = rest.induced(remaining)
        log_odds = rescore(rest)


@native
def _peel(g: Residual, weights: Floats, leave: int, halt: Halt) -> None:
    """Cover vertices by falling burden, until at most `leave` have an edge.

    Each level is a stack. Burdens only fall, so a vertex is weighed again only when it comes to
    the top, and at most once for each level that it falls through.
    """
    apply_rules(g, halt)
    tops, below = np.full(LEVELS, -1, np.int32), np.empty(len(weights), np.int32)
    for v in range(len(weights)):
        if g.vertices[v].degree:
            level = _level(g, weights, v)
            below[v], tops[level] = tops[level], v
    level, until_census = LEVELS - 1, 0
    while level >= 0 and not halt[0]:
        v = tops[level]
        if v < 0:
            level -= 1
            continue
        tops[level] = below[v]
        if g.vertices[v].degree == 0:
            continue
        fallen = _level(g, weights, v)
        if fallen < level:
            below[v], tops[fallen] = tops[fallen], v
            continue
        select(g, v)
        apply_rules(g, halt)
        until_census -= 1
        if until_census <= 0:  # counting takes a step for each degree, so it is done sparingly
            remaining = 0
            for degree in range(1, len(g.census)):
                remaining += g.census[degree]
            if remaining <= leave:
                return
            until_census = len(g.census) // 64


@inlined
def _level(g: Residual, weights: Floats, v: int) -> int:
    burden = 0.0
    for u in g.neighbours[g.offsets[v] : shed(g, v)]:
        burden += weights[u]
    return int(LEVELS_PER_DOUBLING * np.log2(burden / LEAST_WEIGHT) + 1)
