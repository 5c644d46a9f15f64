"""Reading, preparing and searching, for one input or for many at once."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

import psutil

from grals_jax.backends.cores import usable_cores
from grals_jax.errors import InputError, result_or_error
from grals_jax.io import as_input
from grals_jax.runtime.budget import Budget
from grals_jax.solver.job import Job, Request
from grals_jax.solver.outbox import Outbox
from grals_jax.solver.run import Run
from grals_jax.solver.scheduler import Scheduler

T = TypeVar("T")

# So many graphs are in memory together, in at most this share of what is free.
MOST_GRAPHS = 4096
MEMORY_SHARE = 0.25
BYTES_PER_ITEM = 64  # an item is a vertex or an arc
PREPARING_SHARE = 2 / 3  # of the time of several graphs, after which reductions are cut short


class Unread(InputError):
    """The batch was interrupted before this graph's turn."""

    def __init__(self, text: str = "the batch was interrupted before this graph was read.") -> None:
        super().__init__(text)


def read(job: Job, requests: Sequence[Request]) -> list[Run | InputError]:
    """Read the first of `requests`, as many as fit in memory, and return a run or error for each.

    Reading goes on past the time limit, since every graph must have an answer.
    """
    reader = _Reader(job, requests[:MOST_GRAPHS])
    work = partial(_on_all_cores, job, reader.read_next, range(len(reader.requests)))
    job.supervise("reading", work, reader.budget)
    results = [result or Unread() for result in list(reader.results)]
    if job.saved:
        job.saved.require_one_of(run.graph for run in results if isinstance(run, Run))
    return results


def prepare(job: Job, runs: Sequence[Run], budget: Budget, outbox: Outbox | None = None) -> None:
    """Reduce each input, and give it a first cover and a bound. A fault becomes its `error`.

    Small graphs go first, so that few are cut short. A run that needs no search goes to `outbox`.
    """
    allowed = budget.part(PREPARING_SHARE if len(runs) > 1 else 1)
    allowed.halt[0] = allowed.seconds_left == 0
    smallest_first = sorted(runs, key=lambda run: run.items)
    work = partial(_on_all_cores, job, partial(_prepare_one, job, budget, outbox), smallest_first)
    job.supervise("reducing", work, allowed, runs, outbox.hand_over_some if outbox else None)
    budget.halt[0] = job.interrupted or budget.seconds_left == 0


def search(job: Job, runs: Sequence[Run], budget: Budget, outbox: Outbox | None = None) -> None:
    """Let searches and provers work on the open runs. One that ends early goes to `outbox`."""
    open_runs = [run for run in runs if run.phase == "searching" and run.is_open]
    if open_runs and budget.seconds_left and job.seeds != 0:
        scheduler = Scheduler(job, open_runs, budget, outbox)
        job.supervise(
            "searching", scheduler.run, budget, runs, outbox.hand_over_some if outbox else None
        )
    budget.halt[0] = job.interrupted or budget.timed


class _Reader:
    """Lets several threads read requests in their order, until the memory is used up."""

    def __init__(self, job: Job, requests: Sequence[Request]) -> None:
        self.requests = requests
        self.budget = Budget()
        self.results: list[Run | InputError | None] = []  # None while it is being read
        self._job = job
        self._room = MEMORY_SHARE * psutil.virtual_memory().available / BYTES_PER_ITEM
        self._lock = threading.Lock()

    def read_next(self, _: int) -> None:
        with self._lock:
            if self.budget.halt[0] or (self._room <= 0 and self.results):
                return
            index = len(self.results)
            self.results.append(None)
        result = result_or_error(partial(_new_run, self._job, self.requests[index]))
        self.results[index] = result
        if isinstance(result, Run):
            with self._lock:
                self._room -= result.items


def _new_run(job: Job, request: Request) -> Run:
    options = job.options.for_one_graph(**request.own_options)
    graph = as_input(request.source, options.problem, **request.read_options)
    return Run(graph, options, job.seeds, job.skipped_seeds, job.saved)


def _prepare_one(job: Job, budget: Budget, outbox: Outbox | None, run: Run) -> None:
    if job.interrupted:
        return
    run.error = result_or_error(partial(run.prepare, budget))
    if outbox and (run.error or not run.is_open):
        outbox.put(run)


def _on_all_cores(job: Job, function: Callable[[T], None], items: Sequence[T]) -> None:
    if len(items) == 1:
        function(items[0])
        return
    with ThreadPoolExecutor(usable_cores(), "grals-batch", job.clock.adopt_thread) as pool:
        list(pool.map(function, items))
