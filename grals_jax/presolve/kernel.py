"""Reducing a graph without weights to its kernel."""

from collections.abc import Callable
from typing import cast

import numpy as np

from grals_jax.catalog import load
from grals_jax.catalog.reductions import REDUCTIONS
from grals_jax.graph import Graph, Indices, Mask
from grals_jax.presolve.driver import Round, RuleSet, local_rounds, reduce_by
from grals_jax.presolve.editable import CREDIT_PER_EDGE, REMOVED, editable
from grals_jax.presolve.layout import components
from grals_jax.presolve.log import UnweightedLog
from grals_jax.presolve.reduction import Reduction
from grals_jax.presolve.residual import apply_rules, residual_of
from grals_jax.presolve.rules import Rule, apply_local_rules
from grals_jax.presolve.tuning import TUNING
from grals_jax.trees.arguments import NEVER, Halt
from grals_jax.trees.components import solve_components

ALL = ~Rule(0)


def reduce(
    graph: Graph, *, halt: Halt | None = None, rules: Rule = ALL, effort: float = 1.0
) -> Reduction:
    """Shrink `graph` to a kernel, from whose minimum cover its own follows.

    The `rules` and the reductions of the catalog are applied until none applies, their work stops
    paying, or `halt` is set. `effort` multiplies the work for solving small components outright.
    """
    halt = NEVER if halt is None else halt
    start = Reduction(Graph(graph.offsets, graph.neighbours, graph.capacity))
    return reduce_by(UnweightedRules(rules), start, effort, halt)


def reduce_by_paper_rules(
    graph: Graph, *, halt: Halt | None = None, effort: float = 1.0
) -> Reduction:
    """Shrink `graph` as the GRALS paper does, which leaves an induced subgraph.

    It applies the paper's Rules 1 to 3, and then solves the components under 300 vertices.
    """
    halt = NEVER if halt is None else halt
    residual = residual_of(graph)
    apply_rules(residual, halt)
    reduction = Reduction(Graph(graph.offsets, graph.neighbours, graph.capacity))
    reduction = reduction.deciding(residual.vertices["degree"] == 0, residual.cover)
    if halt[0]:
        return reduction
    parts = components(reduction.kernel)
    largest = TUNING.paper_component_vertices
    return reduction.deciding(*_solve_small(reduction.kernel, parts, largest, effort, halt))


class UnweightedRules(RuleSet):
    """The rules without weights, of which only those in `enabled` are used."""

    def __init__(self, enabled: Rule) -> None:
        self.enabled = enabled
        self.tuning = TUNING.unweighted

    def shrink(self, reduction: Reduction, halt: Halt) -> Reduction:
        credit = self.first_credit(reduction.kernel)
        exhausted = None
        while True:
            reduction, credit = local_rounds(self, reduction, credit, halt)
            if reduction is exhausted or halt[0]:
                return reduction
            arcs = len(reduction.kernel.neighbours)
            reduction = exhausted = self._by_catalog(reduction, halt)
            removed = arcs - len(reduction.kernel.neighbours)
            credit += CREDIT_PER_EDGE * removed // 2
            if not removed or (credit < 0 and 10 * removed < arcs):
                return reduction

    def one_round(self, graph: Graph, credit: int, halt: Halt) -> Round:
        edited = editable(graph, credit)
        apply_local_rules(edited, graph.offsets, int(self.enabled), halt)
        left_out = (edited.marks == REMOVED) & ~edited.cover
        return Round(edited, graph.capacity, None, int(np.count_nonzero(left_out)))

    def log_of(self, records: Indices) -> UnweightedLog:
        return UnweightedLog(records)

    def solve_small(
        self, graph: Graph, parts: tuple[Indices, Indices], effort: float, halt: Halt
    ) -> tuple[Mask, Mask]:
        largest = self.tuning.component_vertices if self.enabled & Rule.COMPONENTS else 0
        return _solve_small(graph, parts, largest, effort, halt)

    def _by_catalog(self, reduction: Reduction, halt: Halt) -> Reduction:
        """Apply each reduction of the catalog once. Of these, only the crown can be turned off."""
        for name, path in REDUCTIONS.items():
            is_enabled = name != "crown" or self.enabled & Rule.CROWN
            if is_enabled and reduction.kernel.capacity and not halt[0]:
                apply = cast(Callable[[Reduction, Halt], Reduction], load(path))
                reduction = apply(reduction, halt)
        return reduction


def _solve_small(
    graph: Graph, parts: tuple[Indices, Indices], largest: int, effort: float, halt: Halt
) -> tuple[Mask, Mask]:
    cover = np.ones(graph.capacity, np.bool_)
    work = effort * TUNING.unweighted.component_work
    earning = int(effort * TUNING.unweighted.earning_per_vertex)
    solved = solve_components(graph, parts, cover, largest, work, earning, halt)
    return solved, cover & solved
