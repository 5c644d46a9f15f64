"""What `grals solve` does while it waits: show progress, heed signals, keep the output current."""

import time
from collections.abc import Callable

from grals_jax.cli.console import Console
from grals_jax.cli.launch import announce
from grals_jax.errors import InputError
from grals_jax.runtime.backends import Backend
from grals_jax.runtime.clock import Budget, now, numba_is_compiling
from grals_jax.solution import Solution
from grals_jax.solving.attempt import Attempt
from grals_jax.solving.watching import Watcher
from grals_jax.weights import Weight, written

SAVE_EVERY = 1.0  # seconds, at the least
SAVE_SHARE = 0.02  # of the time, at the most


class Progress(Watcher):
    def __init__(
        self,
        console: Console,
        budget: Budget,
        signalled: Callable[[], bool],
        save: Callable[[Solution], None] | None = None,
    ) -> None:
        super().__init__(console.note)
        self.console, self.budget, self.signalled, self.save = console, budget, signalled, save
        self._saved: Weight | None = None
        self._next_save, self._limit = 0.0, budget.deadline - budget.started

    def __call__(self, attempt: Attempt | None) -> bool:
        super().__call__(attempt)
        if self.console.live:
            self.console.show(self._line(attempt))
        if self.signalled():
            return True
        if attempt and attempt.ready and not self.budget.halt[0]:
            self._keep_current(attempt)
        return False

    def searching(self, backend: Backend) -> None:
        announce(backend, None, self.console)

    def finish(self, attempt: Attempt, solution: Solution) -> None:
        super().__call__(attempt)

    def _line(self, attempt: Attempt | None) -> str:
        phase = "compiling" if numba_is_compiling() else attempt.phase if attempt else "reading"
        line = f"{phase:<9}  {now() - self.budget.started:.1f} s"
        if self.budget.timed:
            line += f" of {round(self._limit, 2):g}"
        if attempt and attempt.ready:
            line += f"   best {written(attempt.weight)}   bound {written(attempt.bound)}"
        return line

    def _keep_current(self, attempt: Attempt) -> None:
        if not self.save or attempt.weight == self._saved or now() < self._next_save:
            return
        self._saved, before = attempt.weight, time.thread_time()
        try:
            self.save(attempt.snapshot())
        except InputError as error:  # the disk may have room again by the end
            self.console.note(f"{error} The search goes on.")
        self._next_save = now() + max(SAVE_EVERY, (time.thread_time() - before) / SAVE_SHARE)
