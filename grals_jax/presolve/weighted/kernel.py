"""Reducing a weighted graph to its kernel."""

from dataclasses import replace

import numpy as np

from grals_jax.graph import Graph
from grals_jax.presolve.calling import NEVER, Halt
from grals_jax.presolve.editable import CREDIT, LOGGED, REMOVED, editable
from grals_jax.presolve.layout import components, improves_locality, renumbered, reordered
from grals_jax.presolve.weighted.covers import greedy_cover, weights_of
from grals_jax.presolve.weighted.cut import relaxation, solve_if_bipartite
from grals_jax.presolve.weighted.exact import solve_components
from grals_jax.presolve.weighted.reduction import Reduction, Stage
from grals_jax.presolve.weighted.rules import GAINED, VERTICES, apply_local_rules, weighing

_CREDIT, _CREDIT_PER_ARC = 20_000_000, 2  # the work that the rules may spend without success
_SMALL = 100_000  # arcs; up to here a round or the LP takes too little time to be weighed
_WORTHWHILE = 0.01  # the share of vertices that a larger round must remove to get another
_COMPONENT, _COMPONENT_WORK = 200, 10_000_000


def unreduced(graph: Graph) -> Reduction:
    """Put the vertices with loops in the cover, and reduce nothing else."""
    looped = np.zeros(graph.capacity, np.bool_)
    looped[graph.loops] = True
    bare = Graph(graph.offsets, graph.neighbours, graph.capacity, weights=weights_of(graph))
    return Reduction(bare).deciding(looped, looped)


def reduce(graph: Graph, *, halt: Halt | None = None, effort: float = 1.0) -> Reduction:
    """Apply the rules until none applies, their work stops paying, or `halt` is set.

    Vertices with loops are covered. `effort` multiplies the work for solving small components.
    """
    halt = NEVER if halt is None else halt
    reduction = unreduced(graph)
    # This comes first, because a struction makes triangles.
    if (lightest := solve_if_bipartite(reduction.kernel, halt)) is not None:
        return reduction.deciding(np.ones_like(lightest), lightest)
    reduction = _by_local_rules(reduction, halt)
    if _may_have_crown(reduction.kernel, halt):
        _, outside, cover = relaxation(reduction.kernel, halt)
        if outside.any():
            reduction = _by_local_rules(reduction.deciding(outside | cover, cover), halt)
    if halt[0] or not reduction.kernel.capacity:
        return reduction
    return _by_components(reduction, effort, halt)


def _by_local_rules(reduction: Reduction, halt: Halt) -> Reduction:
    credit = _CREDIT + _CREDIT_PER_ARC * len(reduction.kernel.neighbours)
    while (before := reduction.kernel.capacity) and credit > 0 and not halt[0]:
        reduction, credit = _local_round(reduction, credit, halt)
        gain = 1 - reduction.kernel.capacity / before
        if gain <= (_WORTHWHILE if len(reduction.kernel.neighbours) > _SMALL else 0):
            break
    return reduction


def _local_round(reduction: Reduction, credit: int, halt: Halt) -> tuple[Reduction, int]:
    """Try the local rules on every vertex, and again on those whose surroundings change."""
    graph, n = reduction.kernel, reduction.kernel.capacity
    roomy = graph.padded(n + n // 2 + 64, len(graph.neighbours))
    g, w = editable(roomy, credit), weighing(roomy, n)
    apply_local_rules(g, w, graph.offsets, halt)
    used = w.totals[VERTICES]
    kept = np.flatnonzero(g.marks[:used] != REMOVED).astype(np.int32)
    if len(kept) < used:
        rows = g.vertices[:used]
        starts, ends, degrees = (rows[field][kept] for field in ("start", "end", "degree"))
        kernel = renumbered(kept, starts, ends, g.arcs, degrees, rows["tail"] < rows["end"])
        stage = Stage(n, g.cover[:used], kept, g.log[: g.counters[LOGGED]].copy())
        kernel = replace(kernel, weights=w.weights[kept])
        reduction = reduction.followed_by(kernel, stage, int(w.totals[GAINED]))
    return reduction, int(g.counters[CREDIT])


def _may_have_crown(graph: Graph, halt: Halt) -> bool:
    """A crown's set has half its weight, so a large graph that is far from it is spared the LP."""
    if halt[0] or not graph.capacity:
        return False
    if len(graph.neighbours) <= _SMALL:
        return True
    return graph.weight_of(greedy_cover(graph)) < 0.58 * weights_of(graph).sum()


def _by_components(reduction: Reduction, effort: float, halt: Halt) -> Reduction:
    """Solve the small components, and number the others breadth first if that helps the cache."""
    graph, work = reduction.kernel, int(effort * _COMPONENT_WORK)
    parts, everything = components(graph), np.ones(graph.capacity, np.bool_)
    solved, cover = solve_components(graph, parts, _COMPONENT, work, everything, halt)
    order = parts[0][~solved[parts[0]]]
    if halt[0] or not improves_locality(graph, order):
        return reduction.deciding(solved, cover & solved)
    stage = Stage(graph.capacity, cover, order, np.empty(0, np.int32))
    kernel = replace(reordered(graph, order), weights=weights_of(graph)[order])
    return reduction.followed_by(kernel, stage, graph.weight_of(solved & ~cover))
