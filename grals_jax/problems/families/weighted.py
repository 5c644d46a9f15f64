"""Vertex cover with weights, which are whole numbers here."""

from typing import cast

from grals_jax import provers
from grals_jax.catalog import load
from grals_jax.catalog.methods import PROVING_METHODS, WEIGHTED_METHODS
from grals_jax.graph import Graph, Mask
from grals_jax.presolve.weighted import merge_weighted, reduce
from grals_jax.presolve.weighted.bounds import lower_bound
from grals_jax.presolve.weighted.covers import greedy_cover, prune
from grals_jax.presolve.weighted.kernel import unreduced
from grals_jax.prior import resolve_prior
from grals_jax.prior.first_cover import RANDOM_KINDS
from grals_jax.problems.families.advice import advised_cover
from grals_jax.problems.families.base import ProblemFamily, Settings
from grals_jax.provers.base import Prover
from grals_jax.runtime.budget import Budget
from grals_jax.runtime.requests import Steps
from grals_jax.search.base import Method, Search
from grals_jax.trees.arguments import Halt


class Weighted(ProblemFamily):
    """The lightest vertex cover of `graph`, starting no worse than the cover `initial`."""

    def __init__(
        self, graph: Graph, settings: Settings, budget: Budget, initial: Mask | None = None
    ) -> None:
        self.graph = graph.bare()
        self.settings = settings
        self.method = settings.method
        self.reduction = (
            reduce(self.graph, halt=budget.halt) if settings.reduce else unreduced(self.graph)
        )
        self.kernel = self.reduction.kernel
        self.offset = self.reduction.offset
        self._described = graph
        self._known = None if initial is None else self.reduction.project(initial)
        if self._known is not None and settings.keeps_start:
            self.first_cover = self._known
            return
        self.first_cover = self._first_cover(settings.seed, budget)
        if isinstance(settings.prior, str) and settings.prior in RANDOM_KINDS:
            self.draw_first_cover = self._first_cover

    def _first_cover(self, seed: int, budget: Budget) -> Mask:
        """Merge the greedy cover with the prior's and the initial one, where there are such.

        The reductions change weights and make new vertices, so a prior is asked about the input.
        """
        cover = greedy_cover(self.kernel)
        prior = self.settings.prior
        if prior is not None and self.kernel.num_edges:
            advised = advised_cover(
                self._described, resolve_prior(prior), self.settings, seed, budget
            )
            if advised is not None:
                advised[self.graph.loops] = True
                cover = self.merge(self.reduction.project(advised), cover, budget.halt)
        return cover if self._known is None else self.merge(self._known, cover, budget.halt)

    def find_bound(self, budget: Budget) -> int:
        return lower_bound(self.kernel, budget.halt)

    def search(self, search: Search, budget: Budget) -> Steps:
        from grals_jax.search import weighted  # the engines load only if a search is needed

        if self.method in PROVING_METHODS:
            return weighted.auto_method(search, budget)
        return cast(Method, load(WEIGHTED_METHODS[self.method]))(search, budget)

    def lockstep_search(self, search: Search, budget: Budget) -> Steps:
        from grals_jax.search import weighted

        if self.method in PROVING_METHODS:
            return weighted.lockstep_method(search, budget)
        return self.search(search, budget)

    def prover(self) -> Prover | None:
        is_wanted = self.method in PROVING_METHODS
        return provers.weighted_prover(self.graph, self.reduction) if is_wanted else None

    def merge(self, better: Mask, other: Mask, halt: Halt) -> Mask:
        return merge_weighted(self.kernel, better, other, halt=halt, hurried=True)

    def lift(self, kernel_cover: Mask) -> Mask:
        return prune(self.graph, self.reduction.lift(kernel_cover))
