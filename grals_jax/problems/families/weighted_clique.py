"""The search for a heavy clique in a complement. A cover is what a clique leaves out."""

from grals_jax.catalog.methods import PROVING_METHODS
from grals_jax.problems.families.weighted import Weighted
from grals_jax.runtime.budget import Budget
from grals_jax.runtime.requests import Steps
from grals_jax.search.base import Search


class WeightedComplement(Weighted):
    """A weighted vertex cover of a complement, which is mostly small and dense."""

    def search(self, search: Search, budget: Budget) -> Steps:
        from grals_jax.search.heavy_sets import heavy_set_method

        if not self._suits_taboo():
            return super().search(search, budget)
        return heavy_set_method(search, budget, self._unreduced(search, budget))

    def lockstep_search(self, search: Search, budget: Budget) -> Steps:
        from grals_jax.search.heavy_sets import heavy_set_lockstep_method

        if not self._suits_taboo():
            return super().lockstep_search(search, budget)
        return heavy_set_lockstep_method(search, budget, self._unreduced(search, budget))

    def _suits_taboo(self) -> bool:
        from grals_jax.engines.pushing import MOST_VERTICES

        return self.method in PROVING_METHODS and self.kernel.capacity < MOST_VERTICES

    def _unreduced(self, search: Search, budget: Budget) -> Search | None:
        """Return a search of the whole complement, if that differs and fits the taboo engine."""
        from grals_jax.engines.pushing import MOST_VERTICES
        from grals_jax.search.heavy_sets import UnreducedOwner

        if not self.kernel.capacity < self.graph.capacity < MOST_VERTICES:
            return None
        owner = UnreducedOwner(search, budget, self.reduction)
        return Search(self.graph, self.lift(search.cover), search.random, owner)
