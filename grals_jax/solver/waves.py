"""Searching on a device: many workers at once, whose requests are served in common launches."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Protocol, TypeVar

from grals_jax.backends.base import Backend
from grals_jax.graph import Graph
from grals_jax.runtime.budget import Budget
from grals_jax.runtime.requests import CHUNK_SECONDS, LaneGroup, StepRequest
from grals_jax.runtime.turns import Place, Worker
from grals_jax.solver.run import Run
from grals_jax.solver.watching import Watcher

DEVICE_PER_HOST = 4  # the device runs at least this many times as long as the host just did
MOST_SEARCHES = 256  # of one graph by default, where each has host work of its own
PATIENCE = 0.5  # seconds for which a new run waits for others to start with
TOO_LARGE = "A graph is too large for the device's memory, so CPU cores search it."

T = TypeVar("T")


class Dispatcher(Protocol):
    """What a device's thread needs of the scheduler, which documents each of these."""

    budget: Budget
    seeds: int | None
    watcher: Watcher
    held: dict[Worker, None]

    def open_runs(self) -> list[Run]: ...
    def add_search(self, run: Run, lanes: int = 1) -> Worker: ...
    def start(self, backend: Backend, workers: Sequence[Worker]) -> LaneGroup: ...
    def review(self, worker: Worker, ended: bool) -> bool: ...
    def move_to_cores(self, workers: Sequence[Worker]) -> None: ...


def search_on_device(dispatcher: Dispatcher, backend: Backend) -> None:
    """Run the searches that `dispatcher` holds, or by default as many new ones as fill the device.

    Graphs of like size go together, in waves that fit the device and share the time.
    """
    from grals_jax.engines import weighting  # whose state is the largest

    def lanes_for(graphs: Iterable[Graph]) -> int:
        return backend.lanes_for(weighting, max(graphs, key=lambda graph: len(graph.neighbours)))

    if dispatcher.seeds is None:
        for runs in _grouped(dispatcher.open_runs(), lambda run: _size_of(run.family.kernel)):
            fitting = lanes_for(run.family.kernel for run in runs)
            for run in runs:
                if run.family.fills_lanes and dispatcher.budget.steps == math.inf and fitting:
                    width = max(lanes_for([run.family.lane_graph()]) // len(runs), 1)
                    dispatcher.held[dispatcher.add_search(run, width)] = None
                else:
                    count = min(max(fitting // len(runs), 1), MOST_SEARCHES)
                    dispatcher.held |= dict.fromkeys(
                        dispatcher.add_search(run) for _ in range(count)
                    )
    for workers in _grouped(dispatcher.held, lambda worker: _size_of(worker.graph)):
        if not (lanes := lanes_for(worker.graph for worker in workers)):
            dispatcher.watcher.warn_once(TOO_LARGE)
            dispatcher.move_to_cores(workers)
        for first in range(0, len(workers), lanes) if lanes else ():
            wave = workers[first : first + lanes]
            Wave(dispatcher, backend, dispatcher.budget.part(len(wave) / len(dispatcher.held))).run(
                wave
            )


def _size_of(graph: Graph) -> int:
    return max((graph.capacity + len(graph.neighbours)).bit_length() // 2, 6)


def _grouped(items: Iterable[T], key: Callable[[T], Hashable]) -> list[list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return list(groups.values())


class Wave:
    """Runs workers to their ends within the time of `span`."""

    def __init__(self, dispatcher: Dispatcher, backend: Backend, span: Budget) -> None:
        self.dispatcher = dispatcher
        self.backend = backend
        self.span = span
        self.pending: dict[Worker, StepRequest] = {}
        self._host_seconds = 0.0
        self._last_start = span.clock()

    def run(self, workers: Sequence[Worker]) -> None:
        place = Place(self.backend.kind, self.backend.device)
        try:
            for worker in workers:
                worker.begin(place, self.dispatcher.budget, self.span)
                worker.count_as_working(1)
            self._resume(workers)
            while self.pending:
                self._start_the_waiting()
                for group in _grouped(self.pending, lambda w: self.pending[w].run.lane_group):
                    self._advance(group)
        finally:
            for worker in workers:
                if worker.stopwatch.is_running:
                    worker.count_as_working(-1)

    def _start_the_waiting(self) -> None:
        """Runs that start together share their launches, so a few wait while many are running."""
        waiting = [worker for worker, request in self.pending.items() if not request.run.lane_group]
        if 2 * len(waiting) >= len(self.pending) or self.span.clock() > self._last_start + PATIENCE:
            runs = {worker: self.pending[worker].run for worker in waiting}
            for group in _grouped(waiting, lambda w: (id(runs[w].engine), runs[w].params)):
                if not self.span.halt[0]:
                    self.dispatcher.start(self.backend, group)
            self._last_start = self.span.clock()

    def _advance(self, workers: list[Worker]) -> None:
        requests = [self.pending[worker] for worker in workers]
        if lane_group := requests[0].run.lane_group:
            soonest = min(CHUNK_SECONDS, *(request.budget.seconds_left for request in requests))
            seconds = max(soonest, DEVICE_PER_HOST * self._host_seconds)
            met = lane_group.advance(requests, self.span.part(seconds=seconds))
            self._resume([worker for worker, is_met in zip(workers, met, strict=True) if is_met])
        elif self.span.halt[0]:
            self.pending.clear()

    def _resume(self, workers: Sequence[Worker]) -> None:
        """Let `workers` do their host work, up to their next requests."""
        since = self.span.clock()
        for worker in workers:
            while (goes_on := worker.resume()) and not worker.request:
                pass
            self.pending.pop(worker, None)
            if self.dispatcher.review(worker, not goes_on) and worker.request:
                self.pending[worker] = worker.request
            else:
                worker.close()
                del self.dispatcher.held[worker]
                worker.count_as_working(-1)
        self._host_seconds = self.span.clock() - since
