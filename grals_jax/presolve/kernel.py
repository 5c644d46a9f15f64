"""Reducing a graph to its kernel."""

import numpy as np

from grals_jax.graph import Graph
from grals_jax.presolve.calling import NEVER, Halt
from grals_jax.presolve.crown import find_crown
from grals_jax.presolve.editable import CREDIT, LOGGED, editable
from grals_jax.presolve.exact import solve_small_components
from grals_jax.presolve.layout import local_order, renumbered
from grals_jax.presolve.reduction import Reduction, Stage
from grals_jax.presolve.residual import apply_rules, residual_of
from grals_jax.presolve.rules import Rule, apply_local_rules

ALL = ~Rule(0)

_CREDIT, _CREDIT_PER_ARC = 30_000_000, 2  # the work that the rules may spend without success
_ROUND_PER_ARC = 8  # the cost of rebuilding and matching, in the same unit
_MATCHING_WORK, _MATCHING_PER_ARC = 10_000_000, 2
_PAPER_COMPONENT, _COMPONENT = 299, 600  # the most vertices for the exact solver


def reduce(
    graph: Graph, *, halt: Halt | None = None, rules: Rule = ALL, effort: float = 1.0
) -> Reduction:
    """Apply `rules` until none applies, their work stops paying, or `halt` is set.

    `effort` multiplies the work that the exact solver may spend on small components.
    """
    halt = NEVER if halt is None else halt
    reduction = Reduction(Graph(graph.offsets, graph.neighbours, graph.capacity))
    credit = _CREDIT + _CREDIT_PER_ARC * len(graph.neighbours)
    crown_is_due = bool(rules & Rule.CROWN)
    while reduction.kernel.capacity and not halt[0]:
        before = reduction
        reduction, credit = _local_round(reduction, rules, credit, halt)
        arcs = len(reduction.kernel.neighbours)
        credit -= _ROUND_PER_ARC * arcs
        crown_is_due |= reduction is not before and bool(rules & Rule.CROWN)
        if reduction is not before and credit > 0:
            continue
        if not crown_is_due or halt[0]:
            break
        before, crown_is_due = reduction, False
        work = _MATCHING_WORK + _MATCHING_PER_ARC * arcs + max(credit, 0) // 4
        outside, cover = find_crown(reduction.kernel, work, halt)
        reduction = reduction.deciding(outside | cover, cover)
        # A crown that takes a good part of the graph pays for another round.
        credit += 8 * _ROUND_PER_ARC * (arcs - len(reduction.kernel.neighbours))
        if reduction is before or credit < -4 * _ROUND_PER_ARC * arcs:
            break
    if rules & Rule.COMPONENTS and not halt[0]:
        solved = solve_small_components(reduction.kernel, _COMPONENT, effort, halt)
        reduction = reduction.deciding(*solved)
    return reduction if halt[0] else _laid_out(reduction)


def reduce_by_paper_rules(
    graph: Graph, *, halt: Halt | None = None, effort: float = 1.0
) -> Reduction:
    """Rules 1 to 3, then the components under 300 vertices. The kernel is an induced subgraph."""
    halt = NEVER if halt is None else halt
    residual = residual_of(graph)
    apply_rules(residual, halt)
    reduction = Reduction(Graph(graph.offsets, graph.neighbours, graph.capacity))
    reduction = reduction.deciding(residual.vertices["degree"] == 0, residual.cover)
    if halt[0]:
        return reduction
    solved = solve_small_components(reduction.kernel, _PAPER_COMPONENT, effort, halt)
    return reduction.deciding(*solved)


def _local_round(
    reduction: Reduction, rules: Rule, credit: int, halt: Halt
) -> tuple[Reduction, int]:
    """Try the local rules on every vertex, and again on those whose neighbours change."""
    g = editable(reduction.kernel, credit)
    apply_local_rules(g, reduction.kernel.offsets, int(rules), halt)
    kept = np.flatnonzero(g.vertices["degree"] >= 0).astype(np.int32)
    if len(kept) < len(g.cover):
        kernel = renumbered(kept, g.vertices["start"].copy(), g.vertices["end"].copy(), g.arcs)
        stage = Stage(g.cover, kept, g.log[: g.counters[LOGGED]].copy())
        reduction = reduction.followed_by(kernel, stage)
    return reduction, int(g.counters[CREDIT])


def _laid_out(reduction: Reduction) -> Reduction:
    graph = reduction.kernel
    order = local_order(graph)
    if order is None:
        return reduction
    kernel = renumbered(order, graph.offsets[:-1], graph.offsets[1:], graph.neighbours)
    stage = Stage(np.zeros(graph.capacity, np.bool_), order, np.empty(0, np.int32))
    return reduction.followed_by(kernel, stage)
