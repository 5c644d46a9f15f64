"""Handing over a batch's answers as they become ready, in the caller's thread."""

import math
from collections import deque
from collections.abc import Callable
from functools import partial

from grals_jax.errors import InputError, result_or_error
from grals_jax.solution import Solution
from grals_jax.solver.answering import answer
from grals_jax.solver.job import Job
from grals_jax.solver.run import Run

Deliver = Callable[[int, Solution | InputError], object]

SECONDS_AT_A_TIME = 0.05  # after which the caller's thread looks at the clock again


class Outbox:
    """Gives `deliver` the index and the answer or error of each of so many `graphs`, once."""

    def __init__(self, job: Job, graphs: int, deliver: Deliver) -> None:
        self.answers_due = graphs
        self.seconds_per_answer = 0.0  # a cautious mean of those that were handed over
        self._job = job
        self._deliver = deliver
        self._indices: dict[Run, int] = {}  # of the runs that have no answer yet
        self._ready: deque[Run] = deque()
        self._answered = 0
        self._answering_seconds = 0.0

    @property
    def unanswered(self) -> list[Run]:
        return list(self._indices)

    def expect(self, run: Run, index: int) -> None:
        """Take note that `run` is that of the graph with this index."""
        self._indices[run] = index

    def put(self, run: Run) -> None:
        """Queue a run whose work has ended. Any thread may call this."""
        self._ready.append(run)

    def deliver(self, index: int, result: Solution | InputError) -> None:
        self._deliver(index, result)
        self.answers_due -= 1

    def hand_over_some(self) -> None:
        self._hand_over(SECONDS_AT_A_TIME)

    def hand_over_all(self) -> None:
        """Answer every run that is expected, whether or not its work has ended."""
        self._ready.extend(self._indices)
        self._hand_over(math.inf)

    def _hand_over(self, seconds: float) -> None:
        """Answer the queued runs, for at most `seconds`. A first Ctrl-C loses nothing."""
        job = self._job
        until = job.clock.now() + seconds
        while self._ready and job.clock.now() < until:
            try:
                if self._ready[0] in self._indices:
                    self._answer(self._ready[0])
                self._ready.popleft()
            except KeyboardInterrupt:
                if job.interrupted:
                    raise
                job.interrupted = True

    def _answer(self, run: Run) -> None:
        began = self._job.clock.now()
        answering = partial(answer, self._job, run, self.answers_due)
        self.deliver(
            self._indices[run], result_or_error(answering) if run.error is None else run.error
        )
        del self._indices[run]
        self._answered += 1
        self._answering_seconds += self._job.clock.now() - began
        self.seconds_per_answer = self._answering_seconds / (self._answered + 8)
