"""The best cover that any worker has found, and the best bound that any has proven."""

import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from grals_jax.graph import Graph, Mask
from grals_jax.runtime.budget import Budget
from grals_jax.solution import Improvement


class Incumbent:
    """Workers report to it from their own threads, and none ever waits for another's merge.

    Covers are those of `kernel`. Sizes, bounds and the target are of the whole graph, which is
    `offset` more. Under weights a size is a total weight. `merge` takes a better cover and another,
    and returns one that is no worse. `news` gets each new best cover, with the history's length.
    """

    def __init__(
        self,
        kernel: Graph,
        offset: int,
        cover: Mask,
        budget: Budget,
        merge: Callable[[Mask, Mask], Mask],
        news: deque[tuple[Mask, int]],
    ) -> None:
        self.kernel = kernel
        self.offset = offset
        self.budget = budget
        self._merge = merge
        self._news = news
        self.cover = cover
        self.size = self.size_of(cover)
        self.bound = 0
        self.target = -1
        self.history = [self._entry(None, self.size)]
        self.bound_history: list[tuple[float, int]] = []
        self._author: int | None = None  # the search whose later covers make `cover` obsolete
        self._unmerged: deque[Mask] = deque()
        self._swapping = threading.Lock()
        self._merging = threading.Lock()
        news.append((cover, 1))

    @property
    def settled(self) -> bool:
        """Say whether the bound or the target is met."""
        return self.size <= max(self.bound, self.target)

    def size_of(self, cover: Mask) -> int:
        return self.offset + self.kernel.weight_of(cover)

    def prove(self, bound: int) -> None:
        """Record that no cover of the whole graph is smaller than `bound`."""
        with self._swapping:
            if bound > self.bound:
                self.bound = bound
                self.bound_history.append((self._seconds(), bound))

    def report(self, search: int | None, cover: Mask) -> None:
        """Take in a better cover of the search with this number, or a prover's if that is None.

        Without a clock nothing is merged here, since the order of reports would shape the answer.
        """
        if search is not None:
            self.history.append(self._entry(search, self.size_of(cover)))
        is_own = search is not None and search == self._author
        is_first = search is not None and len(self.history) == 2
        if is_own or is_first or not self.budget.timed:
            self._offer(cover, search)
        else:
            self._absorb(cover, search)

    def merge_the_rest(self) -> None:
        """Merge the covers that were set aside while another worker was merging."""
        with suppress(IndexError):
            for _ in range(len(self._unmerged)):
                self._absorb(self._unmerged.popleft(), None)

    def joined(self, first: Mask, second: Mask) -> Mask:
        """Return a cover that is no worse than `first` and `second`."""
        better, other = sorted([first, second], key=self.kernel.weight_of)
        return better if first is second else self._merge(better, other)

    def _absorb(self, cover: Mask, search: int | None) -> None:
        """Merge `cover` into the best. If another worker is doing that, leave it for the next."""
        with suppress(IndexError):
            cover = self.joined(cover, self._unmerged.popleft())
            search = None
        is_merged = self._merging.acquire(blocking=False)
        if is_merged:
            try:
                best = self.cover
                size = self.size_of(cover)
                cover = self.joined(best, cover)
                is_merged = self.cover is best
                self._offer(cover, search if self.size_of(cover) == size else None)
            finally:
                self._merging.release()
        elif self.size_of(cover) <= max(self.bound, self.target):
            self._offer(cover, None)
        if not is_merged:
            self._unmerged.append(cover)

    def _offer(self, cover: Mask, author: int | None) -> None:
        size = self.size_of(cover)
        with self._swapping:
            if size < self.size:
                self.cover = cover
                self.size = size
                self._author = author
                self.history.append(self._entry(None, size))
                self._news.append((cover, len(self.history)))

    def best_known(self) -> Mask:
        """Return the best cover, even if it still waits to be merged."""
        return min([self.cover, *self._unmerged.copy()], key=self.kernel.weight_of)

    def _entry(self, search: int | None, size: int) -> Improvement:
        return Improvement(self._seconds(), search, size)

    def _seconds(self) -> float:
        return self.budget.clock() - self.budget.started
