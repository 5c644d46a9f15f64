"""What the caller's thread does while the work goes on in others: it reports, and may stop it."""

import logging
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from grals_jax.catalog.problems import PROBLEMS
from grals_jax.errors import InputError
from grals_jax.sets import Input
from grals_jax.solution import Solution
from grals_jax.solver.run import Run

Callback = Callable[[Solution], object]

COMPILING = "Compiling host code, once for this installation. The time limit leaves this out."
LOG = logging.getLogger("grals_jax")


class Status(NamedTuple):
    """How far a job has come."""

    phase: str  # "reading", "reducing", "searching" or "listing"
    seconds: float
    limit: float  # in seconds, which may be infinite
    is_compiling: bool


class Watcher:
    """Passes on notes to `say`, and news of the hardware to `inform`."""

    _announced = False  # once in a process is enough

    def __init__(
        self,
        say: Callable[[str], object] = LOG.warning,
        inform: Callable[[str], object] = LOG.info,
        *,
        log_notes: bool = True,
    ) -> None:
        self.say = say
        self.inform = inform
        self.run: Run | None = None  # the one that it follows
        self._notes_are_due = log_notes
        self._said: set[str] = set()

    def follow(self, run: Run) -> None:
        """Is called with the run of a single solve, once its input has been read."""
        self.run = run

    def look(self, status: Status) -> bool:
        """Is called many times a second, and returns whether to stop."""
        if status.is_compiling and not Watcher._announced:
            Watcher._announced = True
            self.say(COMPILING)
        self._say_notes()
        return False

    def seconds_to_deliver(self, source: Input) -> float:
        """Return how much of the time limit the caller needs to pass on this input's answer."""
        return 0.0

    def using(self, hardware: str) -> None:
        """Is called from a working thread, when some hardware starts to search."""
        self.remark(f"Using {hardware}.")

    def remark(self, text: str) -> None:
        self._once(self.inform, text)

    def warn_once(self, text: str) -> None:
        self._once(self.say, text)

    def finish(self, solution: Solution) -> None:
        """Is called once with the answer of a single solve."""
        self._say_notes()

    def _say_notes(self) -> None:
        if self.run is None:
            return
        if self._notes_are_due:
            self._notes_are_due = False
            for note in self.run.graph.notes:
                self.say(note)
        for note in list(self.run.notes):
            self.warn_once(note)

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
        self.callback = callback
        self._last: float | None = None

    def follow(self, run: Run) -> None:
        super().follow(run)
        if self.callback:
            run.keep_improvements()

    def look(self, status: Status) -> bool:
        super().look(status)
        return self._report_improvements()

    def finish(self, solution: Solution) -> None:
        super().finish(solution)
        if not self._report_improvements():
            self._report(solution)

    def _report_improvements(self) -> bool:
        """Give the callback each new solution, and say whether it asked to stop."""
        return bool(self.run and self.callback and any(map(self._report, self.run.improvements())))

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
