"""Cliques, with or without weights. A cover is what a clique leaves out.

A small complement is searched as a vertex cover problem. Where it is too large to build, each
clique lies in the neighbourhood of its root, whose complement is small.
"""

import math
from itertools import count

import numpy as np

from grals_jax.catalog.methods import PROVING_METHODS
from grals_jax.graph import Graph, Mask
from grals_jax.presolve.clique import CliqueSearch, maximal_clique, search_cliques
from grals_jax.presolve.tuning import TUNING
from grals_jax.problems.families.base import ProblemFamily, Settings
from grals_jax.problems.families.unweighted import Unweighted
from grals_jax.provers.base import Prover
from grals_jax.provers.clique import CliqueProver
from grals_jax.runtime.budget import Budget
from grals_jax.runtime.requests import Steps
from grals_jax.search.base import Search
from grals_jax.trees.arguments import Halt, Weights
from grals_jax.trees.complement import complement

_MOST_COMPLEMENT_ARCS = 2**30  # so that they can be indexed


def clique_family(
    graph: Graph, settings: Settings, budget: Budget, initial: Mask | None
) -> ProblemFamily:
    """Return the family that seeks the cliques of `graph`, after a first exact search."""
    is_whole = _has_small_complement(graph)
    seconds = _first_seconds(graph, is_whole)
    found = search_cliques(graph, seconds, None if initial is None else ~initial, budget.halt)
    if not is_whole or not len(found.roots) or budget.halt[0]:
        return Rooted(found, settings)
    start = initial if settings.keeps_start else ~found.clique
    family = _cover_family(complement(graph), settings, budget, start)
    family.bound = max(family.bound, found.tree.total_weight - found.bound - family.offset)
    return family


def _first_seconds(graph: Graph, is_whole: bool) -> float:
    if graph.weights is None:
        return TUNING.first_clique_seconds
    arcs = 0 if is_whole else len(graph.neighbours)
    return TUNING.first_weighted_clique_seconds + TUNING.first_weighted_seconds_per_arc * arcs


def _has_small_complement(graph: Graph) -> bool:
    arcs = len(graph.neighbours)
    missing = graph.capacity * (graph.capacity - 1) - arcs
    affordable = max(TUNING.small_complement_arcs, TUNING.complement_arcs_per_arc * arcs)
    return missing <= min(affordable, _MOST_COMPLEMENT_ARCS)


def _cover_family(
    missing: Graph, settings: Settings, budget: Budget, initial: Mask | None = None
) -> ProblemFamily:
    """Return the family for the vertex covers of the complement `missing`."""
    if missing.weights is None:
        return Unweighted(missing, settings, budget, initial)
    from grals_jax.problems.families.weighted_clique import WeightedComplement

    return WeightedComplement(missing, settings, budget, initial)


class Rooted(ProblemFamily):
    """The clique tree is the prover, and each root that it has left open is a vertex cover."""

    def __init__(self, found: CliqueSearch, settings: Settings) -> None:
        self.found = found
        self.settings = settings
        self.kernel = found.tree.graph
        self.offset = 0
        self.first_cover = ~found.clique
        self.bound = found.tree.total_weight - found.bound

    def search(self, search: Search, budget: Budget) -> Steps:
        return self._search_roots(search, budget, lockstep=False)

    def lockstep_search(self, search: Search, budget: Budget) -> Steps:
        return self._search_roots(search, budget, lockstep=True)

    def _search_roots(self, search: Search, budget: Budget, lockstep: bool) -> Steps:
        """Search the most promising roots, in rounds of doubling breadth and depth."""
        bounds = self.found.bounds.copy()
        for level in count():
            open_places = np.flatnonzero(bounds > self._best_weight(search))
            if not len(open_places):
                break
            for place in search.random.permutation(open_places[: TUNING.first_roots << level]):
                search.take_shared_cover()
                if not search.may_go_on(budget):
                    return
                part = budget.part(steps=TUNING.first_root_steps << level)
                yield from self._search_root(search, part, bounds, int(place), lockstep)
        # No root has a better clique. Without a clock the prover works only while steps are spent.
        is_paced = self._has_prover and not budget.timed and budget.steps_left < math.inf
        while is_paced and search.may_go_on(budget):
            budget.charge(int(min(TUNING.first_root_steps, budget.steps_left)))
            yield None

    def _search_root(
        self, search: Search, budget: Budget, bounds: Weights, place: int, lockstep: bool
    ) -> Steps:
        """Look for a better clique with the root at `place`, and lower its entry in `bounds`."""
        root = int(self.found.roots[place])
        members, missing = self.found.neighbourhood(root)
        seed = int(search.random.integers(2**32))
        family = _cover_family(missing, self.settings._replace(seed=seed), budget)
        least = family.find_bound(budget)
        in_reach = self.kernel.weight_of(members) + int(self.found.tree.weights[root])
        bounds[place] = min(bounds[place], in_reach - family.offset - least)
        inner = Search(family.kernel, family.first_cover, search.random, bound=least)
        inner.settings = search.settings
        inner.events = search.events
        if bounds[place] > self._best_weight(search):
            plan = family.lockstep_search if lockstep else family.search
            yield from plan(inner, budget)
        chosen = np.flatnonzero(members)[~family.lift(inner.cover)]
        search.take(~maximal_clique(self.kernel, np.append(chosen, root)))
        yield None

    def _best_weight(self, search: Search) -> int:
        return self.found.tree.total_weight - search.size

    @property
    def _has_prover(self) -> bool:
        return self.kernel.weights is None or self.settings.method in PROVING_METHODS

    def prover(self) -> Prover | None:
        """Return a prover that goes on where the first exact search has paused."""
        return CliqueProver(self.found.tree) if self._has_prover else None

    def merge(self, better: Mask, other: Mask, halt: Halt) -> Mask:
        return better

    def lift(self, kernel_cover: Mask) -> Mask:
        return ~maximal_clique(self.kernel, np.flatnonzero(~kernel_cover))
