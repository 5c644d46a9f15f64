"""A vertex cover problem being solved: its kernel, its seeds, and the best that they have found."""

from collections import Counter
from functools import partial

import numpy as np

from grals_jax.engines import grals
from grals_jax.graph import Graph, Mask
from grals_jax.methods import METHODS
from grals_jax.methods.seed import Seed
from grals_jax.options import Options
from grals_jax.presolve.bounds import lower_bound, matching_bound
from grals_jax.presolve.merge import merge_covers
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.jobs import Steps, Task
from grals_jax.solving.first_cover import HeadStart, first_cover, kernel_of
from grals_jax.solving.incumbent import Incumbent, Listener
from grals_jax.solving.verification import minimal_cover


class Instance(Incumbent):
    """Making one reduces the graph and constructs a cover, which is no larger than `initial`.

    Without a clock, no seed learns anything from another, and they are merged in order: so the
    answer is repeatable.
    """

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
        super().__init__(budget, target, listener)
        self.graph, self.options = graph, options
        self.reduction, scores = head_start or (kernel_of(graph, options, budget.halt), None)
        self.kernel = self.reduction.kernel
        self.offset = self.reduction.offset
        self.bound = self.offset + matching_bound(self.kernel)
        self.seeds: list[Seed] = []
        self._first = first_cover(graph, self.reduction, options, budget.halt, scores)
        if initial is not None:
            self._first = merge_covers(self.kernel, self.reduction.project(initial), self._first)
        self._offer(self._first)

    def find_bound(self) -> None:
        if self.size > self.bound and not self.budget.halt[0]:
            self._proved(lower_bound(self.kernel, self.budget.halt, self.size - self.offset))

    @property
    def seed_sizes(self) -> list[int]:
        return [self.offset + seed.size for seed in self.seeds]

    @property
    def events(self) -> Counter[str]:
        return sum((Counter(dict(seed.events)) for seed in self.seeds), Counter())

    def tasks(self, count: int, skipped: int = 0) -> list[Task]:
        """Seed i of `--seed S` is seed 0 of `--seed S+i`, start apart."""
        options, first_goal = self.options, max(self.bound, self.target) - self.offset
        params = grals.Params(**(options.params or {}), ere=options.ere, prr=options.prr)

        def goal() -> int:
            return self.kernel.capacity if self.budget.timed and self.settled else first_goal

        first = len(self.seeds)
        for index in range(first, first + count):
            random = np.random.default_rng(options.seed + skipped + index)
            improved, proved = partial(self._improved, index), self._proved if index == 0 else None
            self.seeds.append(Seed(self.kernel, self._best, random, goal, improved, proved, params))
        if self.settled or options.max_steps == 0:
            return []
        added = self.seeds[first:]
        return [Task(self.kernel, partial(self._search, seed), self.stopwatch) for seed in added]

    def kernel_cover(self) -> Mask:
        if self.budget.timed or self.budget.halt[0]:
            return self._best
        best = self._first
        for seed in self.seeds:
            best = self._joined(best, seed.cover)
        return best

    def lifted(self, kernel_cover: Mask) -> Mask:
        return minimal_cover(self.graph, self.reduction.lift(kernel_cover))

    def _search(self, seed: Seed, budget: Budget) -> Steps:
        self._budgets.append(budget)
        if seed.may_go_on(budget):
            yield from METHODS[self.options.method](seed, budget)

    def _joined(self, best: Mask, cover: Mask) -> Mask:
        """The paper's method keeps the best of its seeds. The others merge theirs."""
        smaller, larger = sorted([best, cover], key=np.count_nonzero)
        if self.options.method == "grals" or len(self.seeds) == 1 or best is cover:
            return smaller
        return merge_covers(self.kernel, smaller, larger, halt=self.budget.halt)

    def _improved(self, index: int, cover: Mask) -> None:
        with self._lock:
            self._record(index, cover)
            self._offer(self._joined(self._best, cover) if self.budget.timed else cover)

    def _proved(self, kernel_bound: int) -> None:
        self.prove(self.offset + kernel_bound)
