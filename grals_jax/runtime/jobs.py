"""What a method asks of a backend.

A method is a generator that searches one graph with one seed, and yields an `Advance` whenever it
wants an engine to run. So it is written once, and a backend decides whether seeds run on CPU
cores or in lockstep on a device.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, NamedTuple

from grals_jax.graph import Graph, Mask
from grals_jax.runtime.clock import Budget, now
from grals_jax.runtime.stopwatch import Stopwatch

CHUNK_SECONDS = 0.05  # how long compiled code runs before the clock is looked at
MAX_CHUNK = 2**29


class View:
    """A state on a device. Reading a field brings a copy of that field alone to the host."""

    def __init__(self, fetch: Callable[[str], Any]) -> None:
        self._fetch = fetch

    def __getattr__(self, name: str) -> Any:
        return self._fetch(name)


@dataclass(eq=False)
class Job:
    """An engine's run from a cover. Its state stays with the backend between advances."""

    engine: Any
    graph: Graph
    cover: Mask
    seed: int
    state: Any = None  # a `View`, from the first advance on
    steps: int = 0
    resident: Any = None  # the backend's own


class Advance(NamedTuple):
    """Run `job` until `budget` is exhausted, at `cost` for each step, but at least one step."""

    job: Job
    params: Any
    budget: Budget
    cost: int = 1


Steps = Generator[Advance, None, None]


class Task(NamedTuple):
    """One seed's search of one graph. Its jobs are on `graph` or on smaller graphs."""

    graph: Graph
    start: Callable[[Budget], Steps]
    stopwatch: Stopwatch


class Pace:
    """Chooses the length of each chunk from the speed of the last."""

    def __init__(self) -> None:
        self.steps_per_second, self.longest = 0.0, 1

    def chunk(self, seconds_left: float) -> int:
        steps = self.steps_per_second * min(CHUNK_SECONDS, seconds_left)
        return max(1, min(int(steps), 8 * self.longest, MAX_CHUNK))

    def timed(self, steps: int, run: Callable[[], object]) -> None:
        started = now()
        run()
        self.steps_per_second = steps / max(now() - started, 1e-6)
        self.longest = max(self.longest, steps)


def steps_due(request: Advance, chunk: int) -> int:
    return max(1, int(min(chunk, request.budget.steps_left / request.cost)))


def settle(request: Advance, steps: int) -> bool:
    """Record that `steps` were run, and say whether the request is thereby met."""
    request.job.steps += steps
    request.budget.charge(steps * request.cost)
    return request.budget.exhausted or request.budget.steps_left < request.cost
