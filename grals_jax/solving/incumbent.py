"""The best cover that any seed has found, the bound on it, and how they came about."""

import threading
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable

from grals_jax.graph import Graph, Mask
from grals_jax.runtime.clock import Budget, now
from grals_jax.runtime.jobs import Task
from grals_jax.runtime.stopwatch import Stopwatch
from grals_jax.solution import Improvement

Listener = Callable[[Mask, int], None]


class Incumbent(ABC):
    """Seeds report to it from their threads, and any thread may ask it for the best cover.

    Seeds work on `kernel`, but sizes, bounds and targets are those of covers of the whole graph.
    Where the kernel has weights, which are then integers, a "size" is a total weight.
    `listener` hears of each better cover of the kernel, with the length of `history` by then.
    """

    kernel: Graph
    _best: Mask

    def __init__(self, budget: Budget, target: int | None, listener: Listener | None) -> None:
        self.budget, self.listener = budget, listener
        self.target = -1 if target is None else target
        self.offset = self.bound = 0
        self.history: list[Improvement] = []
        self.stopwatch = Stopwatch()
        self._budgets: list[Budget] = []
        self._lock = threading.RLock()

    @abstractmethod
    def find_bound(self) -> None:
        """Raise `bound` as far as can be done before the search."""

    @abstractmethod
    def tasks(self, count: int, skipped: int = 0) -> list[Task]:
        """Add `count` seeds, and return their searches, if there is anything to search for.

        The first `skipped` random seeds are other processes'. A search may be started again.
        """

    @abstractmethod
    def kernel_cover(self) -> Mask:
        """The best so far. Without a clock, the order in which seeds reported has no bearing."""

    @abstractmethod
    def lifted(self, kernel_cover: Mask) -> Mask:
        """The minimal cover of the whole graph that `kernel_cover` stands for."""

    @property
    @abstractmethod
    def seed_sizes(self) -> list[int]:
        """The best that each seed found by itself."""

    @property
    def events(self) -> Counter[str]:
        return Counter()

    @property
    def size(self) -> int:
        return self._size(self._best)

    @property
    def settled(self) -> bool:
        """Whether the bound or the target is met."""
        return self.size <= max(self.bound, self.target)

    @property
    def steps(self) -> int:
        return sum(budget.spent for budget in self._budgets)

    @property
    def out_of_steps(self) -> bool:
        return bool(self._budgets) and all(budget.steps_left < 1 for budget in self._budgets)

    def prove(self, bound: int) -> None:
        with self._lock:
            self.bound = max(self.bound, bound)

    def _size(self, cover: Mask) -> int:
        return self.offset + self.kernel.weight_of(cover)

    def _record(self, seed: int | None, cover: Mask) -> None:
        self.history.append(Improvement(now() - self.budget.started, seed, self._size(cover)))

    def _offer(self, cover: Mask) -> None:
        """Make `cover` the best, if it is the first or a smaller one."""
        with self._lock:
            if not hasattr(self, "_best") or self._size(cover) < self.size:
                self._best = cover
                self._record(None, cover)
                if self.listener:
                    self.listener(cover, len(self.history))
