"""Cliques in a graph whose complement is too large to build. A cover is what a clique leaves out.

Each clique lies in the neighbourhood of its root, and that is a small vertex cover problem.
"""

from itertools import count

import numpy as np

from grals_jax.graph import Mask
from grals_jax.presolve.clique import CliqueSearch, search_cliques
from grals_jax.problems.families.base import ProblemFamily, Settings
from grals_jax.problems.families.unweighted import Unweighted
from grals_jax.provers.base import Prover
from grals_jax.provers.clique import CliqueProver
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.requests import Steps
from grals_jax.search.base import Search
from grals_jax.trees.arguments import Halt
from grals_jax.trees.clique_tree import CliqueTree
from grals_jax.trees.components import WORK_PER_SECOND

FIRST_WORK = 0.2 * WORK_PER_SECOND  # of the exact solver, before any search
FIRST_ROOTS, FIRST_STEPS = 8, 4000  # of a search's first round; each round doubles both


class Rooted(ProblemFamily):
    def __init__(self, found: CliqueSearch, settings: Settings) -> None:
        self.found, self.settings = found, settings
        self.kernel, self.offset, self.first_cover = found.later.graph, 0, ~found.clique
        self.bound = self.kernel.capacity - found.bound

    def search(self, search: Search, budget: Budget) -> Steps:
        """Search the most promising roots, in rounds of doubling breadth and depth."""
        roots, bounds = self.found.roots, self.found.bounds.copy()
        for level in count():
            open_places = np.flatnonzero(bounds > self.kernel.capacity - search.size)
            if not len(open_places):
                return
            for place in search.random.permutation(open_places[: FIRST_ROOTS << level]):
                if not search.may_go_on(budget):
                    return
                if search.shared:
                    search.take(search.shared())
                root, part = int(roots[place]), budget.part(steps=FIRST_STEPS << level)
                yield from self._search_root(search, part, root, bounds[place : place + 1])

    def _search_root(self, search: Search, budget: Budget, root: int, bound: np.ndarray) -> Steps:
        """Look for a larger clique with `root`, and lower the one entry of `bound` if possible."""
        members, rivals = self.found.neighbourhood(root)
        seed = int(search.random.integers(2**32))
        family = Unweighted(rivals, self.settings._replace(seed=seed), budget)
        least = family.find_bound(budget)
        bound[0] = min(bound[0], 1 + rivals.capacity - family.offset - least)
        inner = Search(family.kernel, family.first_cover, search.random, lambda: least)
        inner.settings, inner.events = search.settings, search.events
        if bound[0] > self.kernel.capacity - search.size:
            yield from family.search(inner, budget)
        clique = members.copy()
        clique[members], clique[root] = ~family.lift(inner.cover), True
        if np.count_nonzero(~clique) < search.size:
            search.take(~search_cliques(self.found.later, 0, clique, budget.halt).clique)
        yield None

    def prover(self) -> Prover:
        """Return a prover for the roots that the first exact search has left open."""
        tree = CliqueTree(self.kernel, int(np.count_nonzero(self.found.clique)))
        tree.root_bounds[:] = 0
        tree.root_bounds[self.found.roots] = self.found.bounds
        return CliqueProver(tree)

    def merge(self, better: Mask, other: Mask, halt: Halt) -> Mask:
        return better

    def lift(self, kernel_cover: Mask) -> Mask:
        return kernel_cover
