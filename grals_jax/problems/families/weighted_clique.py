"""Cliques under weights, which are whole numbers from 0. A cover is what a clique leaves out."""

from dataclasses import replace
from itertools import count

import numpy as np
from numpy.typing import NDArray

from grals_jax.catalog.methods import PROVING_METHODS
from grals_jax.graph import Graph, Mask
from grals_jax.presolve.clique import complement, greedy_clique
from grals_jax.presolve.weighted import merge_weighted
from grals_jax.problems.families.base import ProblemFamily, Settings
from grals_jax.problems.families.weighted import Weighted
from grals_jax.provers.base import Prover
from grals_jax.provers.clique import CliqueProver
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.requests import Steps
from grals_jax.search.base import Search
from grals_jax.trees.arguments import Halt
from grals_jax.trees.clique_tree import WORK_PER_SECOND, CliqueTree

# A complement is built if it has few arcs, or at most a few for each of the graph's.
SMALL_COMPLEMENT, COMPLEMENT_PER_ARC = 200_000, 4
FIRST_WORK, FIRST_WORK_PER_ARC = 0.1 * WORK_PER_SECOND, 30  # of the tree, before any search
WIDE = 32  # from this many later neighbours on, a greedy clique saves the tree more than it costs
FIRST_ROOTS, FIRST_STEPS = 8, 4000  # of a search's first round; each round doubles both


def clique_family(
    graph: Graph, settings: Settings, budget: Budget, initial: Mask | None
) -> ProblemFamily:
    """Search the complement if it is small, and otherwise one root at a time."""
    n, arcs, tree = graph.capacity, len(graph.neighbours), CliqueTree(graph, 0)
    known = [maximal(graph, np.empty(0, np.int32))] + ([] if initial is None else [~initial])
    if tree.widest >= WIDE:
        known.append(greedy_clique(tree.later, budget.halt))
    clique = max(known, key=graph.weight_of)
    most_arcs = min(max(SMALL_COMPLEMENT, COMPLEMENT_PER_ARC * arcs), 2**30)
    tree.floor, is_dense = graph.weight_of(clique), n * (n - 1) - arcs <= most_arcs
    found = tree.improve(FIRST_WORK + FIRST_WORK_PER_ARC * arcs * (not is_dense), budget.halt)
    clique = clique if found is None else maximal(graph, found)
    tree.floor = graph.weight_of(clique)
    if not is_dense or tree.bound == tree.floor or budget.halt[0]:
        return WeightedRoots(tree, clique, settings)
    family = Rivalry(rivals(graph), settings, budget, initial if settings.keeps_start else ~clique)
    family.bound = max(int(tree.weights.sum()) - tree.bound - family.offset, 0)
    return family


def rivals(graph: Graph) -> Graph:
    """Return the complement with the same weights. Its independent sets are the cliques."""
    return replace(complement(graph), weights=graph.weights)


def maximal(graph: Graph, members: NDArray[np.integer]) -> Mask:
    """Return the clique `members`, extended by the heaviest vertex that fits while any does."""
    assert graph.weights is not None
    clique, waiting = np.zeros(graph.capacity, bool), members.tolist()
    candidates = None if graph.capacity else members
    while candidates is None or len(candidates):
        if waiting:
            v = waiting.pop()
        elif candidates is None:
            v = graph.weights.argmax()
        else:
            v = candidates[graph.weights[candidates].argmax()]
        clique[v], row = True, graph.neighbours[graph.offsets[v] : graph.offsets[v + 1]]
        candidates = row if candidates is None else np.intersect1d(candidates, row, True)
    return clique


def merged(graph: Graph, first: Mask, second: Mask) -> Mask:
    """Return the cover of the heaviest clique within two others, once it is made maximal."""
    union = ~(first & second)
    cover = merge_weighted(rivals(graph.induced(union)), first[union], second[union])
    return ~maximal(graph, np.flatnonzero(union)[~cover])


class Rivalry(Weighted):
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


class WeightedRoots(ProblemFamily):
    """The tree is the prover, and each root that it has left open is a weighted vertex cover."""

    def __init__(self, tree: CliqueTree, clique: Mask, settings: Settings) -> None:
        self.tree, self.settings, self._whole = tree, settings, int(tree.weights.sum())
        self.kernel, self.offset, self.first_cover = tree.later.graph, 0, ~clique
        self.bound, self._roots = self._whole - tree.bound, tree.open_roots()
        self._root_bounds = tree.root_bounds[self._roots]

    def search(self, search: Search, budget: Budget) -> Steps:
        """Search the most promising roots, in rounds of doubling breadth and depth."""
        for level in count():
            roots = self._roots[self._root_bounds > self._whole - search.size]
            if not len(roots):
                return
            for root in search.random.permutation(roots[: FIRST_ROOTS << level]):
                if search.shared:
                    search.take(search.shared())
                if not search.may_go_on(budget):
                    return
                yield from self._search_root(search, budget.part(steps=FIRST_STEPS << level), root)

    def _search_root(self, search: Search, budget: Budget, root: int) -> Steps:
        members, inside = np.sort(self.tree.members(root)), np.zeros(self.kernel.capacity, bool)
        inside[members] = True
        family = Rivalry(rivals(self.kernel.induced(inside)), self.settings, budget)
        inner = Search(family.kernel, family.first_cover, search.random)
        yield from family.search(inner, budget)
        budget.charge(int(min(FIRST_STEPS, budget.steps_left)))  # even if reductions solved it
        search.take(~maximal(self.kernel, np.append(members[~family.lift(inner.cover)], root)))
        yield None

    def prover(self) -> Prover | None:
        return CliqueProver(self.tree) if self.settings.method in PROVING_METHODS else None

    def merge(self, better: Mask, other: Mask, halt: Halt) -> Mask:
        return better

    def lift(self, kernel_cover: Mask) -> Mask:
        return ~maximal(self.kernel, np.flatnonzero(~kernel_cover))
