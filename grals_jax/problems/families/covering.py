"""Set cover. Its kernel is a bipartite graph of sets and elements."""

import numpy as np

from grals_jax import provers
from grals_jax.graph import Mask
from grals_jax.presolve.covering import minimal_choice, over_all_nodes, reduce, unreduced
from grals_jax.presolve.covering.bounds import find_prices, lower_bound
from grals_jax.presolve.covering.covers import completed, merge_covers
from grals_jax.problems.families.base import ProblemFamily, Settings
from grals_jax.provers.base import Prover
from grals_jax.runtime.budget import Budget
from grals_jax.runtime.requests import Steps
from grals_jax.search.base import Search
from grals_jax.search.tuning.covering import COVERING
from grals_jax.sets import SetSystem
from grals_jax.trees.arguments import Halt


class Covering(ProblemFamily):
    """The cheapest cover of `system`, starting no worse than the choice of sets `initial`."""

    def __init__(
        self, system: SetSystem, settings: Settings, budget: Budget, initial: Mask | None = None
    ) -> None:
        reduction = unreduced(system)
        if settings.reduce:
            patience = COVERING.patience_share * budget.seconds_left
            reduction = reduce(reduction, budget.halt, patience)
        self.system = system
        self.reduction = reduction if budget.halt[0] else reduction.in_order()
        self.kernel = self.reduction.kernel
        self.offset = self.reduction.offset
        self._prices = np.zeros(self.kernel.capacity)
        self.first_cover = completed(self.kernel, np.zeros(self.kernel.capacity, bool))
        if initial is not None:
            known = self.reduction.project(over_all_nodes(system, initial))
            merged = self.merge(known, self.first_cover, budget.halt)
            self.first_cover = known if settings.keeps_start else merged

    def find_bound(self, budget: Budget) -> int:
        self._prices = find_prices(
            self.kernel, COVERING.bounding_share * budget.seconds_left, budget.halt
        )
        return lower_bound(self.kernel, self._prices)

    def search(self, search: Search, budget: Budget) -> Steps:
        from grals_jax.search.covering import covering_method

        return covering_method(search, budget, self._prices)

    def prover(self) -> Prover:
        return provers.covering_prover(self.reduction)

    def merge(self, better: Mask, other: Mask, halt: Halt) -> Mask:
        return merge_covers(self.kernel, other, better)

    def lift(self, kernel_cover: Mask) -> Mask:
        chosen = self.reduction.lift(kernel_cover)[: self.system.num_sets]
        return minimal_choice(self.system, chosen)
