"""A clique problem being solved: in the complement if that is small, else root by root."""

from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import count as counting

import numpy as np

from grals_jax.graph import Graph, Mask, from_pairs
from grals_jax.options import Options
from grals_jax.presolve.clique import CliqueSearch, complement, orient, search_cliques
from grals_jax.presolve.exact import WORK_PER_SECOND
from grals_jax.prior import resolve_prior, score_vertices
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.jobs import Steps, Task
from grals_jax.solving.incumbent import Incumbent, Listener
from grals_jax.solving.instance import Instance

# A complement is built if it has few arcs, or at most a few for each of the graph's.
SMALL_COMPLEMENT, COMPLEMENT_PER_ARC = 200_000, 4
FIRST_WORK = 0.2 * WORK_PER_SECOND  # of the exact solver
FIRST_ROOTS, FIRST_STEPS = 8, 4000  # of a seed's first round; each round doubles both
WORK_PER_STEP = 500  # the exact solver's work that takes about as long as a step


def clique_incumbent(
    graph: Graph,
    options: Options,
    budget: Budget,
    initial: Mask | None,
    target: int | None,
    listener: Listener | None,
) -> Incumbent:
    """The search for a cover of the complement of `graph`: the vertices outside a clique."""
    n, arcs, later = graph.capacity, len(graph.neighbours), orient(graph)
    found = search_cliques(later, 0, halt=budget.halt)
    known = found.clique if initial is None else max(~initial, found.clique, key=np.count_nonzero)
    found = search_cliques(later, FIRST_WORK, known, budget.halt)
    is_small = n * (n - 1) - arcs <= min(max(SMALL_COMPLEMENT, COMPLEMENT_PER_ARC * arcs), 2**30)
    if not is_small or not len(found.roots) or budget.halt[0]:
        return Neighbourhoods(found, options, budget, target, listener)
    instance = Instance(complement(graph), options, budget, ~found.clique, target, listener)
    instance.prove(n - found.bound)
    return instance


class Neighbourhoods(Incumbent):
    """Seeds search the neighbourhoods of the roots that the exact solver left open.

    They work in rounds of doubling effort. After each, seed 0 gives the exact solver as much.
    """

    def __init__(
        self,
        found: CliqueSearch,
        options: Options,
        budget: Budget,
        target: int | None,
        listener: Listener | None,
    ) -> None:
        super().__init__(budget, target, listener)
        self.options, self.later = options, found.later
        self.kernel = graph = found.later.graph
        self.prior = None if options.prior is None else resolve_prior(options.prior)
        if isinstance(self.prior, np.ndarray):
            self.prior = score_vertices(graph, self.prior)
        self.bound = graph.capacity - found.bound
        self._first = found
        self._found: list[CliqueSearch] = []  # what each seed knows
        self._randoms: dict[int, np.random.Generator] = {}
        self._events: Counter[str] = Counter()
        self._offer(~found.clique)

    def find_bound(self) -> None:
        """The colouring that orders the roots has given it already."""

    @property
    def seed_sizes(self) -> list[int]:
        return [self._size(~found.clique) for found in self._found]

    @property
    def events(self) -> Counter[str]:
        return self._events

    def tasks(self, count: int, skipped: int = 0) -> list[Task]:
        added = range(len(self._found), len(self._found) + count)
        self._found += self._found[:1] * count or [self._first] * count
        if self.settled or self.options.max_steps == 0:
            return []
        widest, nothing = int(np.diff(self.later.offsets)[self._first.roots].max()), np.empty(0)
        largest = complement(from_pairs(widest, nothing, nothing))  # what a lane must hold
        return [Task(largest, partial(self._search, i, skipped + i), self.stopwatch) for i in added]

    def kernel_cover(self) -> Mask:
        return ~max((found.clique for found in [self._first, *self._found]), key=np.count_nonzero)

    def lifted(self, kernel_cover: Mask) -> Mask:
        return kernel_cover

    def _search(self, index: int, number: int, budget: Budget) -> Steps:
        self._budgets.append(budget)
        random = self._randoms.setdefault(index, np.random.default_rng(self.options.seed + number))
        for level in counting():
            share = np.roll(self._found[index].roots, -number * FIRST_ROOTS)[: FIRST_ROOTS << level]
            before = budget.spent
            for root in share.tolist():
                if self._is_done(index, budget):
                    return
                part = budget.part(steps=FIRST_STEPS << level)
                yield from self._search_root(index, root, int(random.integers(2**32)), part)
            if self._is_done(index, budget):
                return
            if index == 0:
                work = max(FIRST_WORK * 2 ** (level + 1), WORK_PER_STEP * (budget.spent - before))
                self._learn(0, search_cliques(self.later, work, self._known(0), budget.halt))

    def _search_root(self, index: int, root: int, seed: int, budget: Budget) -> Steps:
        found = self._found[index]
        if root not in found.roots:
            return
        members, rivals = found.neighbourhood(root)
        prior = self.prior[members] if isinstance(self.prior, np.ndarray) else self.prior
        instance = Instance(rivals, replace(self.options, prior=prior, seed=seed), budget)
        instance.find_bound()
        if 1 + rivals.capacity - instance.bound > np.count_nonzero(self._known(index)):
            for task in instance.tasks(1):
                yield from task.start(budget)
        clique = members.copy()
        clique[members], clique[root] = ~instance.lifted(instance.kernel_cover()), True
        if np.count_nonzero(clique) > np.count_nonzero(found.clique):
            maximal = search_cliques(self.later, 0, clique, budget.halt).clique
            found = replace(found, clique=maximal)
        most = np.where(found.roots == root, 1 + rivals.capacity - instance.bound, found.bounds)
        with self._lock:
            self._events = self._events + instance.events
        self._learn(index, replace(found, bounds=most))

    def _known(self, index: int) -> Mask:
        """The clique to beat. Without a clock, a seed learns nothing from the others."""
        return ~self._best if self.budget.timed else self._found[index].clique

    def _learn(self, index: int, news: CliqueSearch) -> None:
        """Keep the lower of each root's bounds, and drop the roots that cannot beat the clique."""
        old = self._found[index]
        _, here, there = np.intersect1d(old.roots, news.roots, return_indices=True)
        here, there = np.sort(here), there[np.argsort(here)]
        bounds = np.minimum(old.bounds[here], news.bounds[there])
        to_beat = int(max(map(np.count_nonzero, (news.clique, self._known(index)))))
        is_open = bounds > to_beat
        found = replace(news, roots=old.roots[here][is_open], bounds=bounds[is_open])
        self._found[index] = found
        with self._lock:
            if np.count_nonzero(found.clique) > np.count_nonzero(old.clique):
                self._record(index, ~found.clique)
                self._offer(~found.clique)
            self.prove(self.kernel.capacity - max(found.bound, to_beat))

    def _is_done(self, index: int, budget: Budget) -> bool:
        found = self._found[index]
        is_met = not len(found.roots) or self._size(~found.clique) <= self.target
        return is_met or budget.exhausted or (self.budget.timed and self.settled)
