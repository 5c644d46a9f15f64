"""Vertex cover, and independent set, which is what a vertex cover leaves out.

A vertex with a self-loop is in every vertex cover and in no independent set.
"""

from typing import cast

from grals_jax.graph import Graph, Mask
from grals_jax.presolve.covers import prune, uncovered_edge
from grals_jax.presolve.merge import merge_covers
from grals_jax.problems.base import CoverProblem, links
from grals_jax.problems.families.base import ProblemFamily, Settings
from grals_jax.problems.families.unweighted import Unweighted
from grals_jax.runtime.budget import Budget


class VertexCover(CoverProblem):
    source: Graph

    def fault(self, chosen: Mask) -> str | None:
        cover = self.cover_of(chosen)
        is_cover = self.facts.minimises
        loops = self.source.loops
        if edge := uncovered_edge(self.source, cover):
            verdict = "is not covered" if is_cover else "has both ends in the set"
            return "the edge between {} and {} {}".format(*self.names(*edge), verdict)
        if len(looped := loops[~cover[loops]]):
            verdict = "is not covered" if is_cover else "rules it out"
            return f"the self-loop at {self.names(looped[0])[0]} {verdict}"
        return None

    def spare(self, chosen: Mask) -> Mask:
        cover = self.cover_of(chosen)
        spare = cover & (links(self.source, ~cover) == 0)
        spare[self.source.loops] = False
        return spare

    def family(self, settings: Settings, budget: Budget, initial: Mask | None) -> ProblemFamily:
        graph = cast(Graph, self.in_units)
        if self.counts is None:
            return Unweighted(graph, settings, budget, initial)
        from grals_jax.problems.families.weighted import Weighted  # only weights pay for the import

        return Weighted(graph, settings, budget, initial)

    def merge(self, first: Mask, second: Mask) -> Mask:
        graph = cast(Graph, self.in_units)
        if self.counts is None:
            return prune(graph, merge_covers(graph, first, second))
        from grals_jax.presolve.weighted import covers, merge_weighted

        return covers.prune(graph, merge_weighted(graph, first, second))
