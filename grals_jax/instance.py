"""A vertex cover problem being solved: its kernel, its seeds, and the best that they have found."""

import threading
from collections import Counter
from functools import partial

import numpy as np

from grals_jax.engines import grals
from grals_jax.first_cover import first_cover, kernel_of
from grals_jax.graph import Graph, Mask
from grals_jax.methods import METHODS
from grals_jax.methods.seed import Seed
from grals_jax.options import Options
from grals_jax.presolve.bounds import lower_bound
from grals_jax.presolve.covers import prune, uncovered_edge
from grals_jax.presolve.merge import merge_covers
from grals_jax.runtime.clock import Budget, now
from grals_jax.runtime.jobs import Steps, Task
from grals_jax.runtime.stopwatch import Stopwatch
from grals_jax.solution import Improvement


class Instance:
    """Seeds report to it from their threads, and any thread may ask it for the best cover.

    Sizes, bounds and covers that leave it are those of the whole graph. Without a clock, no seed
    learns anything from another, and they are merged in order: so the answer is repeatable.
    """

    def __init__(
        self,
        graph: Graph,
        options: Options,
        budget: Budget,
        initial: Mask | None = None,
        target: int | None = None,
    ) -> None:
        self.graph, self.options, self.budget = graph, options, budget
        self.reduction = kernel_of(graph, options, budget.halt)
        self.kernel, self.offset = self.reduction.kernel, self.reduction.offset
        self.target = -1 if target is None else target
        self.bound = self.offset
        self.history: list[Improvement] = []
        self.seeds: list[Seed] = []
        self.stopwatch = Stopwatch()
        self._budgets: list[Budget] = []
        self._lock = threading.RLock()
        self._best = first_cover(graph, self.reduction, options, budget.halt)
        if initial is not None:
            self._best = merge_covers(self.kernel, self.reduction.project(initial), self._best)
        self._first = self._best
        self._record(None, self._best)

    def find_bound(self) -> None:
        if self.kernel.capacity and not self.budget.halt[0]:
            self._proved(lower_bound(self.kernel, self.budget.halt))

    @property
    def size(self) -> int:
        return self._size(self._best)

    @property
    def settled(self) -> bool:
        """Whether the bound or the target is met."""
        return self.size <= max(self.bound, self.target)

    @property
    def seed_sizes(self) -> list[int]:
        return [self.offset + seed.size for seed in self.seeds]

    @property
    def steps(self) -> int:
        return sum(budget.spent for budget in self._budgets)

    @property
    def events(self) -> Counter[str]:
        return sum((Counter(dict(seed.events)) for seed in self.seeds), Counter())

    def tasks(self, count: int) -> list[Task]:
        """Set up `count` seeds. Seed i of `--seed S` is seed 0 of `--seed S+i`, start apart."""
        options, first_goal = self.options, max(self.bound, self.target) - self.offset
        params = grals.Params(**(options.params or {}), ere=options.ere, prr=options.prr)

        def goal() -> int:
            return self.kernel.capacity if self.budget.timed and self.settled else first_goal

        for index in range(count):
            random = np.random.default_rng(options.seed + index)
            improved, proved = partial(self._improved, index), self._proved if index == 0 else None
            self.seeds.append(
                Seed(self.kernel, self._first, random, goal, improved, proved, params)
            )
        if self.settled or options.max_steps == 0:
            return []
        return [Task(self.kernel, partial(self._search, s), self.stopwatch) for s in self.seeds]

    def cover(self) -> Mask:
        """The best cover so far: minimal, and verified on the input graph."""
        best = self._best
        if not self.budget.timed:
            best = self._first
            for seed in self.seeds:
                best = self._joined(best, seed.cover)
        cover = self.reduction.lift(best)
        pruned = prune(self.graph, cover) if not len(self.graph.loops) else self._pruned(cover)
        if uncovered_edge(self.graph, pruned) or not pruned[self.graph.loops].all():
            raise RuntimeError("the search produced an invalid cover; please report this")
        return pruned

    def _pruned(self, cover: Mask) -> Mask:
        free = np.ones(self.graph.capacity, bool)
        free[self.graph.loops] = False
        cover[free] = prune(self.graph.induced(free), cover[free])
        return cover

    def _search(self, seed: Seed, budget: Budget) -> Steps:
        self._budgets.append(budget)
        if seed.may_go_on(budget):
            yield from METHODS[self.options.method](seed, budget)

    def _size(self, cover: Mask) -> int:
        return self.offset + int(np.count_nonzero(cover))

    def _record(self, seed: int | None, cover: Mask) -> None:
        self.history.append(Improvement(now() - self.budget.started, seed, self._size(cover)))

    def _joined(self, best: Mask, cover: Mask) -> Mask:
        """The paper's method keeps the best of its seeds. The others merge theirs."""
        smaller, larger = sorted([best, cover], key=np.count_nonzero)
        if self.options.method == "grals" or len(self.seeds) == 1 or best is cover:
            return smaller
        return merge_covers(self.kernel, smaller, larger, halt=self.budget.halt)

    def _improved(self, index: int, cover: Mask) -> None:
        with self._lock:
            self._record(index, cover)
            before, self._best = self.size, self._joined(self._best, cover)
            if self.size < before:
                self._record(None, self._best)

    def _proved(self, kernel_bound: int) -> None:
        self.bound = max(self.bound, self.offset + kernel_bound)
