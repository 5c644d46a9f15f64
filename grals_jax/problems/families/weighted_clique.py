"""The search for a heavy clique in a complement. A cover is what a clique leaves out."""

from grals_jax.catalog.methods import PROVING_METHODS
from grals_jax.problems.families.weighted import Weighted
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.requests import Steps
from grals_jax.search.base import Search


class WeightedComplement(Weighted):
    """A weighted vertex cover of a complement, which is mostly small and dense."""

    def search(self, search: Search, budget: Budget) -> Steps:
        from grals_jax.engines.pushing import MOST_VERTICES
        from grals_jax.search.heavy_sets import goal_beside, heavy_set_method

        if self.method not in PROVING_METHODS or self.kernel.capacity >= MOST_VERTICES:
            return super().search(search, budget)
        if not self.kernel.capacity < self.graph.capacity < MOST_VERTICES:
            return heavy_set_method(search, budget)
        whole = Search(
            self.graph, self.lift(search.cover), search.random, lambda: goal_beside(search)
        )
        whole.improved = lambda cover: search.take(
            self.merge(self.reduction.project(cover), search.cover, budget.halt)
        )
        return heavy_set_method(search, budget, whole)
