"""Maximum clique. A clique is an independent set of the complement, and ignores self-loops."""

from typing import cast

import numpy as np

from grals_jax.graph import Graph, Mask
from grals_jax.presolve.clique import maximal_clique
from grals_jax.problems.base import CoverProblem, links
from grals_jax.problems.families.base import ProblemFamily, Settings
from grals_jax.problems.families.rooted import clique_family
from grals_jax.problems.vertex_cover import VertexCover
from grals_jax.runtime.budget import Budget
from grals_jax.trees.complement import complement


class Clique(CoverProblem):
    source: Graph

    def fault(self, chosen: Mask) -> str | None:
        graph = self.source
        lacking = chosen & (links(graph, chosen) < np.count_nonzero(chosen) - 1)
        if not lacking.any():
            return None
        v = int(lacking.argmax())
        strangers = chosen.copy()
        strangers[graph.neighbours[graph.offsets[v] : graph.offsets[v + 1]]] = strangers[v] = False
        return "there is no edge between {} and {}".format(*self.names(v, int(strangers.argmax())))

    def spare(self, chosen: Mask) -> Mask:
        return links(self.source, chosen) == np.count_nonzero(chosen)

    def family(self, settings: Settings, budget: Budget, initial: Mask | None) -> ProblemFamily:
        return clique_family(cast(Graph, self.in_units), settings, budget, initial)

    def merge(self, first: Mask, second: Mask) -> Mask:
        """Return the cover of the best clique within two others, once it is made maximal."""
        graph = cast(Graph, self.in_units)
        union = ~(first & second)
        within = VertexCover(complement(graph.induced(union)), "vertex-cover")
        cover = within.merge(first[union], second[union])
        return ~maximal_clique(graph, np.flatnonzero(union)[~cover])

    def kernel_counts(self, kernel: Graph) -> None:
        """There is no one kernel, since cliques are searched in complements."""
