"""What the caller's thread does while the work goes on in others: it reports, and may stop it."""

import logging
from collections.abc import Callable

import numpy as np

from grals_jax.catalog.problems import PROBLEMS
from grals_jax.errors import InputError
from grals_jax.runtime.clock import compiling
from grals_jax.solution import Solution
from grals_jax.solver.run import Run

Callback = Callable[[Solution], object]

COMPILING = "Compiling host code, once for this installation. The time limit leaves this out."
LOG = logging.getLogger("grals_jax")


class Watcher:
    """Passes on notes to `say`, and news of the hardware to `inform`."""

    wants_improvements = False
    _announced = False  # once in a process is enough

    def __init__(
        self,
        say: Callable[[str], object] = LOG.warning,
        inform: Callable[[str], object] = LOG.info,
        *,
        log_notes: bool = True,
    ) -> None:
        self.say, self.inform, self._notes_are_due = say, inform, log_notes
        self._said: set[str] = set()

    def look(self, run: Run | None) -> bool:
        """Is called many times a second, and returns whether to stop.

        `run` is None while the input is being read, and in a batch.
        """
        if compiling.is_running and not Watcher._announced:
            Watcher._announced = True
            self.say(COMPILING)
        if run and self._notes_are_due:
            self._notes_are_due = False
            for note in run.graph.notes:
                self.say(note)
        for note in list(run.notes) if run else ():
            self.warn_once(note)
        return False

    def using(self, hardware: str) -> None:
        """Is called from a working thread, when some hardware starts to search."""
        self.remark(f"Using {hardware}.")

    def remark(self, text: str) -> None:
        self._once(self.inform, text)

    def warn_once(self, text: str) -> None:
        self._once(self.say, text)

    def finish(self, run: Run, solution: Solution) -> None:
        """Is called once with the answer of a single solve."""
        Watcher.look(self, run)

    def _once(self, tell: Callable[[str], object], text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            tell(text)


class CallbackWatcher(Watcher):
    """Gives notes to the logger "grals_jax", and each better solution to `callback`."""

    def __init__(self, callback: Callback | None, *, log_notes: bool) -> None:
        if callback is not None and not callable(callback):
            raise InputError(f"callback is a function that takes a Solution, not {callback!r}")
        super().__init__(log_notes=log_notes)
        self.callback, self.wants_improvements = callback, callback is not None
        self._last: float | None = None

    def look(self, run: Run | None) -> bool:
        super().look(run)
        return bool(run and self.callback and any(map(self._report, run.improvements())))

    def finish(self, run: Run, solution: Solution) -> None:
        if not self.look(run):
            self._report(solution)

    def _report(self, solution: Solution) -> bool:
        cost = PROBLEMS[solution.problem].cost(solution.weight)
        if not self.callback or (self._last is not None and cost >= self._last):
            return False
        self._last = cost
        answer = self.callback(solution)
        # Only True stops, and not the count that a callback like `file.write` hands back.
        if isinstance(answer, bool | np.bool_) and answer:
            self.callback = None
        return self.callback is None
