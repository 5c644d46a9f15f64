"""Vertex cover without weights."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from grals_jax import presolve, provers
from grals_jax.catalog import load
from grals_jax.catalog.methods import METHODS, PROVING_METHODS
from grals_jax.graph import Graph, Mask, from_pairs
from grals_jax.presolve.bounds import matching_bound, rising_bounds
from grals_jax.presolve.covers import prune
from grals_jax.presolve.greedy import greedy_cover
from grals_jax.presolve.merge import merge_covers
from grals_jax.prior.first_cover import RANDOM_KINDS
from grals_jax.prior.ordered import rising_cover
from grals_jax.prior.sources import Resolved, belief_network, kind_of, resolve_prior
from grals_jax.problems.families.advice import OVERRUN, advised_cover, construction_for
from grals_jax.problems.families.base import ProblemFamily, Settings
from grals_jax.provers.base import Prover
from grals_jax.runtime.budget import Budget
from grals_jax.runtime.requests import Steps
from grals_jax.search.base import Search
from grals_jax.search.structure import has_low_uneven_degrees, is_small, start_matters
from grals_jax.search.tuning.common import PROVING
from grals_jax.search.tuning.unweighted import FIRST_COVER, REGIONS
from grals_jax.trees.arguments import Halt


class Unweighted(ProblemFamily):
    """The smallest vertex cover of `graph`, starting no worse than the cover `initial`."""

    def __init__(
        self, graph: Graph, settings: Settings, budget: Budget, initial: Mask | None = None
    ) -> None:
        self.graph = graph.bare()
        self.settings = settings
        is_paper = settings.method == "grals"
        self.fills_lanes = settings.method in PROVING_METHODS
        self.merges_seeds = not is_paper
        self.is_auto = settings.method in PROVING_METHODS and settings.engine is None
        if settings.reduce:
            self.reduction = kernel_of(self.graph, paper_rules_only=is_paper, halt=budget.halt)
        else:
            self.reduction = without_loops(self.graph)
        self.kernel = self.reduction.kernel
        self.offset = self.reduction.offset
        self._described = graph
        if settings.engine is not None and graph.places is not None:
            self.kernel = replace(self.kernel, places=graph.places[self.reduction.origin])
        self.prior = self._chosen_prior()
        self.bound = matching_bound(self.kernel)
        self._known = None if initial is None else self.reduction.project(initial)
        if self._known is not None and settings.keeps_start:
            self.first_cover = self._known
            return
        self.first_cover = self._first_cover(settings.seed, budget)
        if settings.prior is not None and kind_of(self.prior) in RANDOM_KINDS:
            self.draw_first_cover = self._first_cover

    def find_bound(self, budget: Budget) -> int:
        allowed = budget.part(1 if self.settings.method == "exact" else PROVING.bounding_share)
        best = self.bound
        for bound in rising_bounds(
            self.kernel, budget.halt, self.kernel.weight_of(self.first_cover)
        ):
            best = max(best, bound)
            if not allowed.seconds_left:
                break
        return best

    def search(self, search: Search, budget: Budget) -> Steps:
        # The engines load only if a search is needed.
        from grals_jax.search.auto import auto_method
        from grals_jax.search.guided import guided_stages
        from grals_jax.search.local import as_method

        if self.is_auto:
            yield from guided_stages(search, budget, self.prior)
            yield from auto_method(search, _rest_of(budget))
        else:
            method = as_method(self.settings.engine or load(METHODS[self.settings.method]))
            yield from method(search, _rest_of(budget))

    def lockstep_search(self, search: Search, budget: Budget) -> Steps:
        from grals_jax.search.auto import lockstep_method

        if self.is_auto:
            return lockstep_method(search, _rest_of(budget))
        return self.search(search, budget)

    def device_search(
        self, search: Search, budget: Budget, accelerator: bool, lockstep: bool
    ) -> Steps:
        from grals_jax.search.auto import device_method, lockstep_device_method

        if lockstep:
            return lockstep_device_method(search, budget)
        return device_method(search, budget, accelerator)

    def lane_graph(self) -> Graph:
        kernel = self.kernel
        if is_small(kernel):
            return kernel
        return kernel.induced(np.arange(kernel.capacity) < max(REGIONS.deep_vertices))

    def prover(self) -> Prover | None:
        is_wanted = self.settings.method in PROVING_METHODS
        return provers.vertex_cover_prover(self.graph, self.reduction) if is_wanted else None

    def merge(self, better: Mask, other: Mask, halt: Halt) -> Mask:
        return merge_covers(self.kernel, better, other, halt=halt) if self.merges_seeds else better

    def lift(self, kernel_cover: Mask) -> Mask:
        return prune(self.graph, self.reduction.lift(kernel_cover))

    def _chosen_prior(self) -> Resolved:
        """Return the user's prior for the kernel, or else the one that pays for its time there."""
        is_guided = self.is_auto and start_matters(self.kernel)
        usual = "belief" if is_guided and self.settings.construction is None else "gcn"
        prior = resolve_prior(usual if self.settings.prior is None else self.settings.prior)
        if is_guided and belief_network(prior) and has_low_uneven_degrees(self.kernel):
            return "degree"
        return prior

    def _first_cover(self, seed: int, budget: Budget) -> Mask:
        cover = self._construct(seed, budget)
        return cover if self._known is None else merge_covers(self.kernel, self._known, cover)

    def _construct(self, seed: int, budget: Budget) -> Mask:
        """Return the prior's cover. Other methods than the paper's merge greedy covers into it."""
        kernel = self.kernel
        settings = self.settings
        halt = budget.halt
        if not kernel.capacity:
            return greedy_cover(kernel)
        if halt[0]:
            if settings.prior is not None:
                settings.note(OVERRUN)
            return greedy_cover(kernel)
        is_chosen = (
            settings.method == "grals" or settings.prior is not None or settings.construction
        )
        is_affordable = kernel.num_edges <= FIRST_COVER.huge_edges
        cover = self._advised(seed, budget) if is_chosen or is_affordable else None
        if cover is None:
            cover = greedy_cover(kernel)
        if settings.method == "grals":
            return cover
        others = self._greedy_covers(seed)
        while not halt[0] and (other := next(others, None)) is not None:
            cover = merge_covers(kernel, cover, other, halt=halt)
        return prune(kernel, cover)

    def _advised(self, seed: int, budget: Budget) -> Mask | None:
        """Return the prior's cover of the kernel, or None if the prior was too slow."""
        whole = self._described
        prior = self.prior
        kernel = self.reduction.kernel
        if whole is not self.graph:
            kernel = kernel.described_as(whole, self.reduction.origin)
        cover = advised_cover(kernel, prior, self.settings, seed, budget)
        is_ordered = construction_for(prior, self.settings) != "paper"
        if cover is None or not (isinstance(prior, np.ndarray) and is_ordered):
            return cover
        # A fold gives one vertex's score to several, so the scores are followed on the input too.
        followed = self.reduction.project(rising_cover(self.graph, prior[whole.places]))
        return min(cover, prune(kernel, followed), key=np.count_nonzero)

    def _greedy_covers(self, seed: int) -> Iterator[Mask]:
        """Yield greedy covers. Where arcs are few, the luck of ties is drawn several times."""
        kernel = self.kernel
        whole = greedy_cover(self.graph)
        whole[self.graph.loops] = True
        yield self.reduction.project(whole)
        if kernel.num_edges <= FIRST_COVER.huge_edges:
            yield greedy_cover(kernel)
        random = np.random.default_rng(seed)
        affordable = FIRST_COVER.shuffled_arcs // (len(kernel.neighbours) + 1)
        shuffles = min(affordable, FIRST_COVER.most_shuffles)
        if not shuffles:
            return
        first, second = kernel.edges().T
        for _ in range(shuffles):
            name = random.permutation(kernel.capacity).astype(np.int32)
            yield greedy_cover(from_pairs(kernel.capacity, name[first], name[second]))[name]


def _rest_of(budget: Budget) -> Budget:
    """Return what is left of `budget`, as one whose progress begins at 0."""
    return budget.part() if budget.spent else budget


def kernel_of(graph: Graph, *, paper_rules_only: bool, halt: Halt) -> presolve.Reduction:
    """Reduce what is left once the vertices with loops are in the cover."""
    first = without_loops(graph)
    reduce = presolve.reduce_by_paper_rules if paper_rules_only else presolve.reduce
    rest = reduce(first.kernel, halt=halt)
    return presolve.Reduction(rest.kernel, first.offset + rest.offset, first.stages + rest.stages)


def without_loops(graph: Graph) -> presolve.Reduction:
    """Put the vertices with loops in the cover, and reduce nothing else."""
    looped = np.zeros(graph.capacity, bool)
    looped[graph.loops] = True
    return presolve.Reduction(graph).deciding(looped, looped)
