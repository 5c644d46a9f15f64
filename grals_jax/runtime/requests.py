"""What a worker asks of the hardware, and how such requests are served.

A method is a generator. It yields a `StepRequest` when it wants an engine to run, and does its host
work between two requests. So it is written once, and the scheduler decides where it runs.
"""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from time import monotonic
from typing import Generic, NamedTuple

import numpy as np

from grals_jax.backends.base import Backend, Start
from grals_jax.engines.base import Engine, P, S
from grals_jax.runtime.budget import Budget

CHUNK_SECONDS = 0.05  # how long compiled code runs before the clock is looked at
LONGEST_CHUNK = 2**29  # steps


@dataclass(eq=False)
class EngineRun(Generic[P, S]):
    """One engine's progress from one or more starts, which each have a lane."""

    engine: Engine[P, S]
    starts: Sequence[Start]
    params: P  # with which it is initialised
    steps: int = 0  # that each lane has taken
    lane_group: LaneGroup[P, S] | None = None  # from the first request on
    lanes: slice = field(default_factory=lambda: slice(0))  # its place in the lane_group

    def state(self, lane: int = 0) -> S:
        """Return a lane's state, which stays valid until the next request."""
        assert self.lane_group, "an engine has a state only after its first request"
        return self.lane_group.runner.state(self.lanes.start + lane)


class StepRequest(NamedTuple):
    """Advance `run` until `budget` is exhausted, but by at least one step.

    A step of one lane is charged as `cost` steps. `params` replace those of the run.
    """

    run: EngineRun
    budget: Budget
    params: tuple[float, ...] | None = None
    cost: int = 1

    @property
    def step_cost(self) -> int:
        return self.cost * len(self.run.starts)


Steps = Generator[StepRequest | None, None, None]  # None only offers the scheduler a pause


class LaneGroup(Generic[P, S]):
    """Runs of one engine that a back end started together, and that it advances together."""

    def __init__(self, backend: Backend, runs: Sequence[EngineRun[P, S]]) -> None:
        starts = [start for run in runs for start in run.starts]
        self.runner = backend.start(runs[0].engine, starts, runs[0].params)
        self._params = [runs[0].params] * len(starts)
        first = 0
        self._steps_per_second = 0.0
        self._longest = 1
        for run in runs:
            run.lane_group, run.lanes = self, slice(first, first := first + len(run.starts))

    def advance(self, requests: Sequence[StepRequest], span: Budget) -> list[bool]:
        """Run chunks until `span` is over or no steps are due. Return which requests are met."""
        due = np.zeros(len(self._params), np.int64)
        for request in requests:
            run = request.run
            due[run.lanes] = max(1, int(min(request.budget.steps_left / request.step_cost, 2**50)))
            self._params[run.lanes] = [request.params or run.params] * len(run.starts)  # type: ignore[list-item]
        done = 0
        most = int(due.max())
        while done == 0 or (done < most and not span.exhausted):
            done += self._chunk(due - done, most - done, span.seconds_left)
        for request in requests:
            steps = min(done, int(due[request.run.lanes.start]))
            request.run.steps += steps
            request.budget.charge(steps * request.step_cost)
        return [r.budget.steps_left < r.step_cost or r.budget.exhausted for r in requests]

    def _chunk(self, due: np.ndarray, most: int, seconds: float) -> int:
        """Run one chunk, whose length follows from the speed of the last, and return its length."""
        fitting = int(self._steps_per_second * min(CHUNK_SECONDS, seconds))
        steps = max(1, min(fitting, most, 16 * self._longest, LONGEST_CHUNK))
        started = monotonic()
        self.runner.advance(self._params, np.minimum(np.maximum(due, 0), steps))
        self._steps_per_second = steps / max(monotonic() - started, 1e-6)
        self._longest = max(self._longest, steps)
        return steps
