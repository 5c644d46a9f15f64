"""Searching many graphs in one time limit, so that those that get proven leave theirs to the rest.

Trial rounds give every open graph a short turn, for as long as that gets graphs proven. The final
round then shares out all that is left. A few unproven graphs wait for its end, to use what the
last turns leave.
"""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial

from grals_jax.options import Options
from grals_jax.runtime.backends import Backend
from grals_jax.runtime.clock import Budget, now
from grals_jax.runtime.jobs import Steps, Task
from grals_jax.solving.attempt import Attempt

FIRST_TRIAL, LATER_TRIAL = 0.1, 1 / 3  # shares of the time that is left
WORTHWHILE = 0.05  # the share of its graphs that a trial must prove for another to follow
SHORTEST_TRIAL = 0.02  # seconds
HEIRS = 8  # the most graphs that wait after their final turn


class Rounds:
    """Calls `done`, from any thread, with the attempts that finish before `run` does."""

    def __init__(
        self, backend: Backend, options: Options, budget: Budget, done: Callable[[Attempt], object]
    ) -> None:
        self.backend, self.options, self.budget, self.done = backend, options, budget, done
        self._tasks: dict[Attempt, list[Task]] = {}
        self._running: dict[Attempt, int] = {}
        self._heirs: deque[Attempt] = deque()
        self._proofs = 0
        self._lock = threading.Lock()

    def add(self, attempt: Attempt) -> None:
        if tasks := attempt.tasks(self.options.seeds or 1):
            self._tasks[attempt] = tasks
        else:
            self.done(attempt)

    def run(self, order: Sequence[Attempt]) -> None:
        # A second turn would be a second allowance of steps.
        share = FIRST_TRIAL if self.options.max_steps is None else 1.0
        while (open_ones := [a for a in order if a in self._tasks]) and not self.budget.exhausted:
            seconds = share * self.budget.seconds_left
            final = share == 1 or len(open_ones) == 1 or seconds < SHORTEST_TRIAL
            deadline = self.budget.deadline if final else now() + seconds
            proofs, self._heirs = self._proofs, deque()
            self._round(open_ones, Budget(self.budget.steps, deadline, self.budget.halt), final)
            if final:
                if self._proofs == proofs:
                    return
            elif self._proofs - proofs >= WORTHWHILE * len(open_ones):
                share = LATER_TRIAL
            elif now() < deadline + seconds / 2:  # or else a compilation took the trial's time
                share = 1.0

    def _round(self, attempts: list[Attempt], budget: Budget, final: bool) -> None:
        if self.options.seeds is None and budget.timed:
            graphs = [self._tasks[attempt][0].graph for attempt in attempts]
            for attempt, seeds in zip(attempts, self.backend.share_seeds(graphs), strict=True):
                self._tasks[attempt] += attempt.tasks(max(seeds - len(self._tasks[attempt]), 0))
        self._running = {attempt: len(self._tasks[attempt]) for attempt in attempts}
        tasks = [
            task._replace(start=partial(self._turn, attempt, task, final))
            for attempt in attempts
            for task in self._tasks[attempt]
        ]
        self.backend.run(tasks, budget)

    def _turn(self, attempt: Attempt, task: Task, final: bool, budget: Budget) -> Steps:
        yield from task.start(budget)
        with self._lock:
            self._running[attempt] -= 1
            if self._running[attempt] or budget.halt[0]:
                return
            if attempt.incumbent.settled:
                self._proofs += 1
            elif not final:
                return
            elif self._proofs and self.options.max_steps is None:
                self._heirs.append(attempt)
                if len(self._heirs) <= HEIRS:
                    return
                attempt = self._heirs.popleft()
            del self._tasks[attempt]
        self.done(attempt)
