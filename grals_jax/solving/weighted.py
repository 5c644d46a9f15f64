"""A weighted vertex cover problem being solved: its kernel, first cover, bound and method."""

from grals_jax.graph import Graph, Mask
from grals_jax.methods.seed import Seed
from grals_jax.methods.weighted import WEIGHTED_METHODS
from grals_jax.options import Options
from grals_jax.presolve.weighted import merge_weighted, reduce
from grals_jax.presolve.weighted.bounds import lower_bound
from grals_jax.presolve.weighted.covers import greedy_cover, prune
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.jobs import Steps
from grals_jax.solving.incumbent import Listener
from grals_jax.solving.seeded import Seeded


class WeightedInstance(Seeded):
    """Making one reduces the graph and constructs a cover, which is no heavier than `initial`."""

    def __init__(
        self,
        graph: Graph,
        options: Options,
        budget: Budget,
        initial: Mask | None = None,
        target: int | None = None,
        listener: Listener | None = None,
    ) -> None:
        super().__init__(options, budget, target, listener)
        self.graph, self.reduction = graph, reduce(graph, halt=budget.halt)
        self.kernel, self.offset = self.reduction.kernel, self.reduction.offset
        self.bound = max(self.offset, 0)
        cover = greedy_cover(self.kernel)
        if initial is not None:
            cover = self._merged(self.reduction.project(initial), cover)
        self._start_from(cover)

    def find_bound(self) -> None:
        if self.size > self.bound:
            self._proved(lower_bound(self.kernel, self.budget.halt))

    def lifted(self, kernel_cover: Mask) -> Mask:
        return prune(self.graph, self.reduction.lift(kernel_cover))

    def _method(self, seed: Seed, budget: Budget) -> Steps:
        return WEIGHTED_METHODS[self.options.method](seed, budget)

    def _merged(self, better: Mask, other: Mask) -> Mask:
        return merge_weighted(self.kernel, better, other, halt=self.budget.halt, hurried=True)
