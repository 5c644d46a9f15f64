"""Running an engine in intervals, and reading what it has logged after each."""

from collections.abc import Iterator

from grals_jax.engines.gains import is_log, latest_gains
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.requests import EngineRun, StepRequest
from grals_jax.search.base import Search
from grals_jax.search.tuning.common import Polling


def intervals(
    search: Search, budget: Budget, run: EngineRun, polling: Polling
) -> Iterator[StepRequest]:
    """Yield a request for each interval of `run`, for as long as `search` may spend `budget`.

    The caller passes each request on to the scheduler, and then looks at the engine's state.
    """
    steps: float = polling.first_steps
    longest = max(polling.longest_steps, search.graph.capacity)
    while search.may_go_on(budget):
        interval = budget.part(steps=steps * len(run.starts), seconds=polling.longest_seconds)
        yield StepRequest(run, interval)
        steps = min(polling.growth * steps, longest)


class LogReader:
    """Passes an engine's counts of ERE and PRR events, and its log of gains, on to a search."""

    def __init__(self, search: Search, run: EngineRun) -> None:
        self._search = search
        self._run = run
        self._counted = {"ere": 0, "prr": 0}

    def read(self) -> None:
        """Pass on what is new. Gains are passed on only from a run in one lane."""
        state = self._run.state()
        for name, before in self._counted.items():
            count = int(getattr(state, f"{name}_events", 0))
            self._search.events[name] += (count - before) % 2**32  # an engine's count wraps
            self._counted[name] = count
        log = getattr(state, "gains", None)
        if len(self._run.starts) == 1 and is_log(log):
            self._search.owner.record(latest_gains(log))
