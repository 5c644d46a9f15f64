"""Reducing a weighted graph to its kernel."""

import numpy as np

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.presolve.driver import Round, RuleSet, local_rounds, reduce_by
from grals_jax.presolve.editable import editable
from grals_jax.presolve.reduction import Reduction
from grals_jax.presolve.tuning import TUNING
from grals_jax.presolve.weighted.covers import greedy_cover
from grals_jax.presolve.weighted.cut import relaxation, solve_if_bipartite
from grals_jax.presolve.weighted.log import WeightedLog
from grals_jax.presolve.weighted.rules import GAINED, VERTICES, apply_local_rules, weighing
from grals_jax.trees.arguments import NEVER, Halt, weights_of
from grals_jax.trees.weighted_components import solve_components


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
    return reduce_by(WeightedRules(), unreduced(graph), effort, halt)


class WeightedRules(RuleSet):
    """The rules with weights."""

    def __init__(self) -> None:
        self.tuning = TUNING.weighted

    def shrink(self, reduction: Reduction, halt: Halt) -> Reduction:
        # This comes first, because a struction makes triangles.
        lightest = solve_if_bipartite(reduction.kernel, halt)
        if lightest is not None:
            return reduction.deciding(np.ones_like(lightest), lightest)
        reduction = self._by_local_rules(reduction, halt)
        if halt[0] or not self._may_have_crown(reduction.kernel):
            return reduction
        _, outside, cover = relaxation(reduction.kernel, halt)
        if not outside.any():
            return reduction
        return self._by_local_rules(reduction.deciding(outside | cover, cover), halt)

    def one_round(self, graph: Graph, credit: int, halt: Halt) -> Round:
        n = graph.capacity
        roomy = graph.padded(n + n // 2 + 64, len(graph.neighbours))
        edited = editable(roomy, credit)
        state = weighing(roomy, n)
        apply_local_rules(edited, state, graph.offsets, halt)
        return Round(edited, int(state.totals[VERTICES]), state.weights, int(state.totals[GAINED]))

    def log_of(self, records: Indices) -> WeightedLog:
        return WeightedLog(records)

    def solve_small(
        self, graph: Graph, parts: tuple[Indices, Indices], effort: float, halt: Halt
    ) -> tuple[Mask, Mask]:
        tuning = self.tuning
        cover = np.ones(graph.capacity, np.bool_)
        work = int(effort * tuning.component_work)
        solved = solve_components(
            graph, parts, cover, tuning.component_vertices, work, tuning.earning_per_vertex, halt
        )
        return solved, cover & solved

    def _by_local_rules(self, reduction: Reduction, halt: Halt) -> Reduction:
        return local_rounds(self, reduction, self.first_credit(reduction.kernel), halt)[0]

    def _may_have_crown(self, graph: Graph) -> bool:
        """A crown's set has half its weight, so a large graph far from that is spared the LP."""
        if len(graph.neighbours) <= self.tuning.quick_arcs:
            return graph.capacity > 0
        most = self.tuning.crown_cover_share * int(weights_of(graph).sum())
        return graph.weight_of(greedy_cover(graph)) < most
