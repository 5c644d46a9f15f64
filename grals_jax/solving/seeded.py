"""An incumbent whose seeds each search the whole kernel, and are merged."""

from abc import abstractmethod
from collections import Counter
from functools import partial

import numpy as np

from grals_jax.engines import grals
from grals_jax.graph import Mask
from grals_jax.methods.seed import Seed
from grals_jax.options import Options
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.jobs import Steps, Task
from grals_jax.solving.incumbent import Incumbent, Listener


class Seeded(Incumbent):
    """A subclass sets `kernel`, `offset` and `bound`, and then calls `_start_from`.

    Without a clock, no seed learns anything from another, and they are merged in order: so the
    answer is repeatable.
    """

    def __init__(
        self, options: Options, budget: Budget, target: int | None, listener: Listener | None
    ) -> None:
        super().__init__(budget, target, listener)
        self.options = options
        self.seeds: list[Seed] = []

    @abstractmethod
    def _method(self, seed: Seed, budget: Budget) -> Steps:
        """What one seed does with its budget."""

    @abstractmethod
    def _merged(self, better: Mask, other: Mask) -> Mask:
        """A cover of the kernel that is no worse than `better`."""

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
        any_size = self.kernel.weight_of(self._first)

        def goal() -> int:
            return any_size if self.budget.timed and self.settled else first_goal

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

    def _start_from(self, cover: Mask) -> None:
        self._first = cover
        self._offer(cover)

    def _search(self, seed: Seed, budget: Budget) -> Steps:
        self._budgets.append(budget)
        if seed.may_go_on(budget):
            yield from self._method(seed, budget)

    def _joined(self, best: Mask, cover: Mask) -> Mask:
        better, other = sorted([best, cover], key=self.kernel.weight_of)
        return better if len(self.seeds) == 1 or best is cover else self._merged(better, other)

    def _improved(self, index: int, cover: Mask) -> None:
        with self._lock:
            self._record(index, cover)
            self._offer(self._joined(self._best, cover) if self.budget.timed else cover)

    def _proved(self, kernel_bound: int) -> None:
        self.prove(self.offset + kernel_bound)
