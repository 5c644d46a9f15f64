"""The descent: anneal, cover for good what no cold replica left out, reduce the rest, and repeat.

What is left each time is a *core*, which is much smaller than the graph where replicas agree.
"""

from grals_jax.engines import weighting
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.requests import Steps
from grals_jax.search.annealing import cool, sweep_cost
from grals_jax.search.base import Search
from grals_jax.search.local import local_search, merging_grals, shaking_params
from grals_jax.search.subproblem import subproblem
from grals_jax.search.tuning.common import STRUCTURE
from grals_jax.search.tuning.unweighted import DESCENT, LOCAL_SEARCH


class Descent:
    """The descents of one search. `anneal_shares` has the annealer's share at each depth."""

    def __init__(self, anneal_shares: tuple[float, ...] = DESCENT.anneal_shares) -> None:
        self._anneal_shares = anneal_shares
        self._core_share: float | None = None  # of the graph's vertices, in the latest first core

    def run(self, search: Search, budget: Budget, depth: int = 0) -> Steps:
        """Spend `budget` on one descent from the graph of `search`, which is `depth` cores deep.

        The very first anneal starts from the search's cover, and all later ones start afresh.
        """
        afresh = self._core_share is not None
        annealing = budget.part(self._anneal_shares[depth])
        free = yield from cool(search, annealing, sweep_cost(search.graph), afresh)
        if not annealing.spent or not search.may_go_on(budget):
            return
        core = subproblem(search, budget, free)
        if depth == 0:
            self._core_share = core.graph.capacity / search.graph.capacity
        has_deeper_level = depth + 1 < len(self._anneal_shares)
        if has_deeper_level and core.graph.capacity > DESCENT.last_core_vertices:
            yield from self.run(core, budget.part(DESCENT.deeper_share), depth + 1)
        yield from _finish(core, budget)

    def is_long_enough(self, search: Search, steps: float) -> bool:
        """Say whether rounds of `steps` should stop growing, since the replicas mostly agree."""
        if self._core_share is None or self._core_share >= DESCENT.agreed_core_share:
            return False
        return steps >= DESCENT.agreed_sweeps * sweep_cost(search.graph)


def _finish(core: Search, budget: Budget) -> Steps:
    """Search a core by edge weighting, or by GRALS if it has too many vertices for that."""
    vertices = core.graph.capacity
    if vertices > STRUCTURE.small_vertices:
        return merging_grals(core, budget)
    part = budget.part(steps=LOCAL_SEARCH.weighting_steps_per_vertex * vertices)
    return local_search(core, part, weighting, shaking_params(core), merging=True)
