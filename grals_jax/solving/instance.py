"""A vertex cover problem being solved: its kernel, its first cover, its bound and its method."""

from grals_jax.graph import Graph, Mask
from grals_jax.methods import METHODS
from grals_jax.methods.seed import Seed
from grals_jax.options import Options
from grals_jax.presolve.bounds import lower_bound, matching_bound
from grals_jax.presolve.covers import prune
from grals_jax.presolve.merge import merge_covers
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.jobs import Steps
from grals_jax.solving.first_cover import HeadStart, first_cover, kernel_of
from grals_jax.solving.incumbent import Listener
from grals_jax.solving.seeded import Seeded


class Instance(Seeded):
    """Making one reduces the graph and constructs a cover, which is no larger than `initial`."""

    def __init__(
        self,
        graph: Graph,
        options: Options,
        budget: Budget,
        initial: Mask | None = None,
        target: int | None = None,
        listener: Listener | None = None,
        head_start: HeadStart | None = None,
    ) -> None:
        super().__init__(options, budget, target, listener)
        self.graph = graph
        self.reduction, scores = head_start or (kernel_of(graph, options, budget.halt), None)
        self.kernel, self.offset = self.reduction.kernel, self.reduction.offset
        self.bound = self.offset + matching_bound(self.kernel)
        cover = first_cover(graph, self.reduction, options, budget.halt, scores)
        if initial is not None:
            cover = merge_covers(self.kernel, self.reduction.project(initial), cover)
        self._start_from(cover)

    def find_bound(self) -> None:
        if self.size > self.bound and not self.budget.halt[0]:
            self._proved(lower_bound(self.kernel, self.budget.halt, self.size - self.offset))

    def lifted(self, kernel_cover: Mask) -> Mask:
        return prune(self.graph, self.reduction.lift(kernel_cover))

    def _method(self, seed: Seed, budget: Budget) -> Steps:
        return METHODS[self.options.method](seed, budget)

    def _merged(self, better: Mask, other: Mask) -> Mask:
        """The paper's method keeps the best of its seeds. The others merge theirs."""
        if self.options.method == "grals":
            return better
        return merge_covers(self.kernel, better, other, halt=self.budget.halt)
