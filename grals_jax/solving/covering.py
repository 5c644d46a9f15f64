"""A covering problem being solved: its kernel, first cover, bound and method."""

from typing import Any

import numpy as np

from grals_jax.graph import Mask
from grals_jax.methods.covering import covering_method
from grals_jax.methods.seed import Seed
from grals_jax.options import Options
from grals_jax.presolve.covering import minimal_choice, over_all_nodes, reduce, unreduced
from grals_jax.presolve.covering.bounds import find_prices, lower_bound
from grals_jax.presolve.covering.covers import completed, merge_covers
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.jobs import Steps
from grals_jax.sets import SetSystem
from grals_jax.solving.incumbent import Listener
from grals_jax.solving.seeded import Seeded

PATIENCE_SHARE, BOUND_SHARE = 0.1, 0.04  # of the time


class CoveringInstance(Seeded):
    """Making one reduces the system and constructs a cover, which is no dearer than `initial`."""

    def __init__(
        self,
        system: SetSystem,
        options: Options,
        budget: Budget,
        initial: Mask | None = None,
        target: int | None = None,
        listener: Listener | None = None,
    ) -> None:
        super().__init__(options, budget, target, listener)
        reduction = reduce(unreduced(system), budget.halt, PATIENCE_SHARE * budget.seconds_left)
        self.system, self.reduction = system, reduction if budget.halt[0] else reduction.in_order()
        self.kernel, self.offset = self.reduction.kernel, self.reduction.offset
        self.bound = self.offset
        self._prices: Any = None
        cover = completed(self.kernel, np.zeros(self.kernel.capacity, bool))
        if initial is not None:
            cover = self._merged(self.reduction.project(over_all_nodes(system, initial)), cover)
        self._start_from(cover)

    def find_bound(self) -> None:
        self._prices = find_prices(
            self.kernel, BOUND_SHARE * self.budget.seconds_left, self.budget.halt
        )
        self._proved(lower_bound(self.kernel, self._prices))

    def lifted(self, kernel_cover: Mask) -> Mask:
        return minimal_choice(
            self.system, self.reduction.lift(kernel_cover)[: self.system.num_sets]
        )

    def _method(self, seed: Seed, budget: Budget) -> Steps:
        return covering_method(seed, budget, self._prices)

    def _merged(self, better: Mask, other: Mask) -> Mask:
        return merge_covers(self.kernel, other, better)
