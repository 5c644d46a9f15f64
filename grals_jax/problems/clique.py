"""Maximum clique. A clique is an independent set of the complement, and ignores self-loops."""

from typing import cast

import numpy as np

from grals_jax.graph import Graph, Mask
from grals_jax.presolve.clique import complement, orient, search_cliques
from grals_jax.problems.base import CoverProblem, links
from grals_jax.problems.families.base import ProblemFamily, Settings
from grals_jax.problems.families.rooted import FIRST_WORK, Rooted
from grals_jax.problems.families.unweighted import Unweighted
from grals_jax.problems.vertex_cover import VertexCover
from grals_jax.runtime.budget import Budget

# A complement is built if it has few arcs, or at most a few for each of the graph's.
SMALL_COMPLEMENT, COMPLEMENT_PER_ARC = 200_000, 4


class Clique(CoverProblem):
    source: Graph

    def fault(self, chosen: Mask) -> str | None:
        graph = self.source
        lacking = chosen & (links(graph, chosen) < np.count_nonzero(chosen) - 1)
        if not lacking.any():
            return None
        v, strangers = int(lacking.argmax()), chosen.copy()
        strangers[graph.neighbours[graph.offsets[v] : graph.offsets[v + 1]]] = strangers[v] = False
        return "there is no edge between {} and {}".format(*self.names(v, int(strangers.argmax())))

    def spare(self, chosen: Mask) -> Mask:
        return links(self.source, chosen) == np.count_nonzero(chosen)

    def family(self, settings: Settings, budget: Budget, initial: Mask | None) -> ProblemFamily:
        """Search the complement if it is small, and otherwise one neighbourhood at a time."""
        if self.counts is not None:
            from grals_jax.problems.families.weighted_clique import clique_family

            return clique_family(cast(Graph, self.in_units), settings, budget, initial)
        graph = cast(Graph, self.in_units)
        n, arcs, later = graph.capacity, len(graph.neighbours), orient(graph)
        known = search_cliques(later, 0, halt=budget.halt).clique
        known = known if initial is None else max(~initial, known, key=np.count_nonzero)
        found = search_cliques(later, FIRST_WORK, known, budget.halt)
        most_arcs = min(max(SMALL_COMPLEMENT, COMPLEMENT_PER_ARC * arcs), 2**30)
        if n * (n - 1) - arcs > most_arcs or not len(found.roots) or budget.halt[0]:
            return Rooted(found, settings)
        start = initial if settings.keeps_start else ~found.clique
        family = Unweighted(complement(graph), settings, budget, start)
        family.bound = max(family.bound, n - found.bound - family.offset)
        return family

    def merge(self, first: Mask, second: Mask) -> Mask:
        if self.counts is not None:
            from grals_jax.problems.families.weighted_clique import merged

            return merged(cast(Graph, self.in_units), first, second)
        union, clique = ~(first & second), np.zeros(len(first), bool)
        rivals = VertexCover(complement(self.source.induced(union)), "vertex-cover")
        clique[union] = ~rivals.merge(first[union], second[union])
        return ~search_cliques(orient(self.source), 0, clique).clique

    def kernel_counts(self, kernel: Graph) -> None:
        """There is no one kernel, since cliques are searched in complements."""
