"""Inputs under one time limit: read, prepare and search as many as fit, and then the next ones."""

import gc
import math
import threading
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

import numpy as np
import psutil

from grals_jax.backends.cores import usable_cores
from grals_jax.errors import InputError
from grals_jax.options import Options
from grals_jax.runtime.clock import Budget, now
from grals_jax.sets import Input, graph_of
from grals_jax.solution import Solution
from grals_jax.solver.resume import SavedRun
from grals_jax.solver.run import Run
from grals_jax.solver.scheduler import Scheduler
from grals_jax.solver.supervisor import quick_switches, supervise
from grals_jax.solver.watching import Watcher
from grals_jax.weights import total

# A window is the graphs that are in memory together.
WINDOW_GRAPHS, WINDOW_MEMORY, BYTES_PER_ITEM = 4096, 0.25, 64  # an item is a vertex or an arc
PREPARING = 2 / 3  # of a window's time, after which reductions and bounds are cut short
# What verifying and handing over an answer is taken to cost, until that has been measured.
FINISH_SECONDS, FINISH_SECONDS_PER_ITEM = 0.001, 2e-8
LATENESS = 0.25  # seconds of that which may fall after the time limit

T = TypeVar("T")


class Unread(InputError):
    """The batch was interrupted before this graph's turn."""

    def __init__(self, text: str = "the batch was interrupted before this graph was read.") -> None:
        super().__init__(text)


class Batch:
    """Gives `deliver` each input's index and its answer or error, once, in the caller's thread.

    That thread also keeps the deadline, and lets `watcher` look on. The work is done in others.
    """

    def __init__(
        self,
        readers: Sequence[Callable[[], Input]],
        options: Options,
        budget: Budget,
        watcher: Watcher,
        deliver: Callable[[int, Solution | InputError], object],
        saved: SavedRun | None = None,
    ) -> None:
        self.readers, self.options, self.budget = readers, options, budget
        self.watcher, self.deliver, self.saved = watcher, deliver, saved
        self.phase, self.interrupted, self.seeds = "reading", False, options.seeds
        self.own: Sequence[Mapping[str, object]] = ()  # for each graph, the options that differ
        self._next = 0  # the first graph that no window has taken
        self._open: dict[Run, int] = {}  # those of the window that have no answer, with their index
        self._due: deque[tuple[Run, InputError | None]] = deque()
        self._reading_seconds, self._finishing_seconds, self._finished = 0.0, 0.0, 0

    def run(self) -> None:
        try:
            while self._next < len(self.readers) and not self.interrupted:
                if self._next:
                    gc.collect()  # a run and its searches refer to each other
                self._run_window()
            for index in range(self._next, len(self.readers)):
                self.deliver(index, Unread())
        finally:
            if self.saved:
                self.saved.write()

    def look(self) -> bool:
        """Is called many times a second, and returns whether to stop."""
        return self.watcher.look(None)

    def begin(self, graph: Input, options: Options, window: Budget) -> Run:
        run = Run(graph, options, window, self.seeds)
        run.earlier = self.saved.recall(run) if self.saved else None
        run.initial  # noqa: B018  (a bad one is this graph's error, even if its search has ended)
        return run

    def _begin_reading(self, index: int, window: Budget) -> Run:
        options = self.options.for_one_graph(**self.own[index]) if self.own else self.options
        return self.begin(self.readers[index](), options, window)

    def is_finished(self, run: Run) -> bool:
        """Return whether the saved answer of `run` is to be given again without a search."""
        if not (self.saved and run.earlier and self.saved.has_finished(run.graph)):
            return False
        cost = run.problem.facts.cost
        return run.initial is None or cost(run.earlier.weight) <= cost(
            total(run.graph.weights, run.initial)
        )

    def answer(self, run: Run) -> Solution:
        """Return the best solution of `run`. One whose turn never came gets a greedy one."""
        if not run.ready:
            hurry = Budget(self.budget.steps, self.budget.deadline, np.ones(1, np.uint8))
            hurry.started = self.budget.started
            (run := self.begin(run.graph, run.options, hurry)).prepare()
        return run.solution(interrupted=self.interrupted)

    def _run_window(self) -> None:
        window = Budget(self.budget.steps, self.budget.deadline)
        window.started = self.budget.started
        self._read(window)
        window.deadline = end = self.budget.deadline  # a reader may have brought it forward
        if (later := len(self.readers) - self._next) and window.timed:
            spare = window.seconds_left - later * self._reading_seconds / self._next
            end = now() + max(spare, 0) * len(self._open) / (len(self._open) + later)
        allowed = Budget(deadline=end - self._reserve(), halt=window.halt)
        self._prepare(allowed.part(PREPARING if len(self._open) > 1 else 1))
        search, self.phase = Budget(window.steps, end - self._reserve(), window.halt), "searching"
        runs = [run for run in self._open if run.phase == "searching" and run.is_open]
        if runs and search.seconds_left and self.seeds != 0:
            backend = self.options.backend
            scheduler = Scheduler(runs, backend, self.seeds, search, self.watcher, self._finish)
            self._supervise(scheduler.run, search, lambda: True)
        window.halt[0] = self.interrupted or window.timed
        self._due.extend((run, None) for run in list(self._open))
        with quick_switches():
            self._hand_over(math.inf)

    def _read(self, window: Budget) -> None:
        """Reading goes on past the time limit, since every graph must have an answer."""
        self.phase, first, since, lock = "reading", self._next, now(), threading.Lock()
        room = WINDOW_MEMORY * psutil.virtual_memory().available / BYTES_PER_ITEM
        reading, last = Budget(), min(len(self.readers), first + WINDOW_GRAPHS)
        read: dict[int, Run | InputError] = {}

        def work(index: int) -> None:
            nonlocal room
            with lock:
                if reading.halt[0] or (room <= 0 and self._next > first):
                    return
                index, self._next = self._next, self._next + 1
            run = read[index] = _guarded(partial(self._begin_reading, index, window))
            with lock:
                room -= _items(run) if isinstance(run, Run) else 0

        self._supervise(lambda: _on_all_cores(work, range(first, last)), reading, lambda: False)
        runs = {index: read.get(index) or Unread() for index in range(first, self._next)}
        self._reading_seconds += now() - since
        if self.saved and not first:
            self.saved.require_one_of(run.graph for run in runs.values() if isinstance(run, Run))
        for index, run in runs.items():
            if isinstance(run, InputError):
                self.deliver(index, run)
            elif run.earlier and self.is_finished(run):
                self.deliver(index, run.earlier)
            else:
                self._open[run] = index

    def _prepare(self, allowed: Budget) -> None:
        """Small graphs go first, so that few are cut short."""
        self.phase, runs = "reducing", sorted(self._open, key=_items)

        def prepare(run: Run) -> None:
            if not self.interrupted and ((error := _guarded(run.prepare)) or not run.is_open):
                self._finish(run, error)

        def have_answers() -> bool:
            return self.budget.seconds_left == 0 and all(run.ready for run in runs)

        allowed.halt[0] = allowed.seconds_left == 0
        self._supervise(lambda: _on_all_cores(prepare, runs), allowed, have_answers)
        allowed.halt[0] = self.interrupted or self.budget.seconds_left == 0

    def _finish(self, run: Run, error: InputError | None = None) -> None:
        self._due.append((run, error))

    def _reserve(self) -> float:
        """Return the time to keep for answering every open graph."""
        each = max(FINISH_SECONDS, self._finishing_seconds / (self._finished + 8))
        costs = (each + FINISH_SECONDS_PER_ITEM * _items(run) for run in self._open)
        return max(sum(costs) - LATENESS, 0)

    def _supervise(
        self, work: Callable[[], None], budget: Budget, ready: Callable[[], bool]
    ) -> None:
        def tick() -> bool:
            self.interrupted |= self.look()
            self._hand_over(0.05)
            if self.saved and not self.interrupted and not budget.halt[0]:
                self.saved.keep_current(r for r in self._open if r.steps or len(self.readers) == 1)
            return self.interrupted

        if not self.interrupted:
            self.interrupted = supervise(work, budget, ready, tick) or self.interrupted

    def _hand_over(self, seconds: float) -> None:
        """Deliver what is due, for at most `seconds`. A Ctrl-C in between loses nothing."""
        until = now() + seconds
        while self._due and (since := now()) < until:
            try:
                run, error = self._due[0]
                if run in self._open:
                    result: Solution | InputError = error or _guarded(partial(self.answer, run))
                    if self.saved and isinstance(result, Solution):
                        self.saved.keep(result)
                    self.deliver(self._open[run], result)
                    del self._open[run]
                    self._finishing_seconds += now() - since
                    self._finished += 1
                self._due.popleft()
            except KeyboardInterrupt:
                if self.interrupted:
                    raise
                self.interrupted = True


def _items(run: Run) -> int:
    graph = graph_of(run.graph)
    return graph.capacity + len(graph.neighbours)


def _guarded(function: Callable[[], T]) -> T | InputError:
    """Return the function's result, or the fault of one graph that must not stop the others."""
    try:
        return function()
    except InputError as error:
        return error.with_traceback(None)
    except MemoryError:
        return InputError("there is not enough memory for this graph.")


def _on_all_cores(function: Callable[[T], None], items: Sequence[T]) -> None:
    with ThreadPoolExecutor(usable_cores(), "grals-batch") as pool:
        list((pool.map if len(items) > 1 else map)(function, items))
