"""A batch under one time limit: read, prepare and search as many graphs as fit, then the next."""

import gc
import math
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import psutil

from grals_jax.batch.rounds import Rounds
from grals_jax.errors import InputError
from grals_jax.options import Options
from grals_jax.runtime.backends import Backend
from grals_jax.runtime.clock import Budget, now
from grals_jax.runtime.cores import usable_cores
from grals_jax.runtime.supervisor import supervise
from grals_jax.sets import Input, graph_of
from grals_jax.solution import Solution
from grals_jax.solving.attempt import Attempt
from grals_jax.solving.first_cover import HeadStart, kernel_of, scored_together
from grals_jax.solving.saved_run import SavedRun

# A window is the graphs that are in memory together.
WINDOW_GRAPHS, WINDOW_MEMORY, BYTES_PER_ITEM = 4096, 0.25, 64  # an item is a vertex or an arc
PREPARING = 2 / 3  # of a window's time, after which reductions and bounds are cut short
# What verifying and handing over an answer is taken to cost, until that has been measured.
FINISH_SECONDS, FINISH_SECONDS_PER_ITEM = 0.001, 2e-8
LATENESS = 0.25  # seconds of that which may fall after the time limit
HURRIED_SWITCH = 1e-4


class Unread(InputError):
    """The batch was interrupted before this graph's turn."""


@dataclass(eq=False)
class Entry:
    """A graph of the window that has no answer yet."""

    index: int
    attempt: Attempt
    earlier: Solution | None = None
    head_start: HeadStart | None = None

    @property
    def items(self) -> int:
        graph = graph_of(self.attempt.graph)
        return graph.capacity + len(graph.neighbours)


class BatchRun:
    """Gives `deliver` each graph's index and its answer or error, once, in the caller's thread.

    `tick` is called there many times a second, and returns whether to stop.
    """

    def __init__(
        self,
        readers: Sequence[Callable[[], Input]],
        options: Options,
        budget: Budget,
        backend: Backend,
        deliver: Callable[[int, Solution | InputError], object],
        tick: Callable[[], bool],
        saved: SavedRun | None = None,
    ) -> None:
        self.readers, self.options, self.budget, self.backend = readers, options, budget, backend
        self.deliver, self.tick, self.saved = deliver, tick, saved
        self.phase, self.interrupted = "reading", False
        self._next = 0  # the first graph that no window has taken
        self._open: dict[Attempt, Entry] = {}
        self._due: deque[tuple[Attempt, Solution | InputError | None]] = deque()
        self._reading_seconds = self._finishing_seconds = 0.0
        self._finished = 0

    def run(self) -> None:
        try:
            while self._next < len(self.readers) and not self.interrupted:
                if self._next:
                    gc.collect()  # seeds and their instance refer to each other
                self._run_window()
            for index in range(self._next, len(self.readers)):
                self.deliver(index, _unread())
        finally:
            if self.saved:
                self.saved.write()

    def _run_window(self) -> None:
        window = Budget(self.budget.steps, self.budget.deadline)
        window.started = self.budget.started
        self._read(window)
        later, end = len(self.readers) - self._next, self.budget.deadline
        if later and window.timed:
            spare = window.seconds_left - later * self._reading_seconds / self._next
            end = now() + max(spare, 0) * len(self._open) / (len(self._open) + later)
        search = Budget(window.steps, halt=window.halt)
        rounds = Rounds(self.backend, self.options, search, lambda a: self._due.append((a, None)))
        self._prepare(rounds, Budget(deadline=end - self._reserve()).part(PREPARING), window)
        search.deadline, self.phase = end - self._reserve(), "searching"
        attempts = list(self._open)
        if attempts and search.seconds_left:
            self._supervise(lambda: rounds.run(attempts), search, may_leave=True)
        window.halt[0] = self.interrupted or window.timed
        self._due.extend((attempt, None) for attempt in list(self._open))
        with _quick_switches():
            self._hand_over(math.inf)

    def _read(self, window: Budget) -> None:
        """Reading goes on past the time limit, since every graph must have an answer."""
        self.phase, first, since, lock = "reading", self._next, now(), threading.Lock()
        room = WINDOW_MEMORY * psutil.virtual_memory().available / BYTES_PER_ITEM
        reading, last = Budget(), min(len(self.readers), first + WINDOW_GRAPHS)
        read: dict[int, Entry | InputError] = {}

        def work(_: int) -> None:
            nonlocal room
            while True:
                with lock:
                    if self._next == last or reading.halt[0] or (room <= 0 and self._next > first):
                        return
                    index, self._next = self._next, self._next + 1
                entry = read[index] = _guarded(self._entry, index, window)
                with lock:
                    room -= entry.items if isinstance(entry, Entry) else 0

        self._supervise(lambda: _on_all_cores(work, range(usable_cores())), reading)
        entries = {index: read.get(index) or _unread() for index in range(first, self._next)}
        self._reading_seconds += now() - since
        graphs = [entry.attempt.graph for entry in entries.values() if isinstance(entry, Entry)]
        if self.saved and not first:
            self.saved.require_one_of(graphs)
        for index, entry in entries.items():
            if isinstance(entry, InputError):
                self.deliver(index, entry)
            elif self.saved and entry.earlier and self.saved.has_finished(entry.attempt.graph):
                self.deliver(index, entry.earlier)
            else:
                self._open[entry.attempt] = entry

    def _entry(self, index: int, window: Budget) -> Entry:
        graph = self.readers[index]()
        earlier = self.saved.recall(graph) if self.saved else None
        return Entry(index, Attempt(graph, self.options, window), earlier)

    def _prepare(self, rounds: Rounds, allowed: Budget, window: Budget) -> None:
        """Small graphs go first, so that few are cut short."""
        self.phase, allowed.halt = "reducing", window.halt
        entries = sorted(self._open.values(), key=lambda entry: entry.items)

        def prepare(entry: Entry) -> None:
            if self.interrupted:
                return
            if error := _guarded(entry.attempt.prepare, entry.earlier, entry.head_start):
                self._due.append((entry.attempt, error))
                return
            entry.attempt.find_bound()
            rounds.add(entry.attempt)

        # Without a clock, scores must be those of a graph on its own to the last bit.
        plain = [entry for entry in entries if entry.attempt.posed.is_plain]
        if plain and self.backend.accelerator and window.timed and self.options.problem != "clique":
            self._supervise(lambda: self._score(plain, window), allowed, may_leave=True)
        window.halt[0] = allowed.seconds_left == 0
        self._supervise(lambda: _on_all_cores(prepare, entries), allowed)
        window.halt[0] = self.interrupted

    def _score(self, entries: list[Entry], window: Budget) -> None:
        def reduce(entry: Entry) -> HeadStart:
            graph = entry.attempt.posed.form
            entry.head_start = HeadStart(kernel_of(graph, self.options, window.halt))
            return entry.head_start

        reductions = [start.reduction for start in _on_all_cores(reduce, entries)]
        if not window.halt[0]:
            for entry, start in zip(
                entries, scored_together(reductions, self.options), strict=True
            ):
                entry.head_start = start

    def _reserve(self) -> float:
        """The time to keep for answering every open graph, as a late compilation could demand."""
        each = max(FINISH_SECONDS, self._finishing_seconds / (self._finished + 8))
        costs = (each + FINISH_SECONDS_PER_ITEM * entry.items for entry in self._open.values())
        return max(sum(costs) - LATENESS, 0)

    def _supervise(self, work: Callable[[], Any], budget: Budget, may_leave: bool = False) -> None:
        def tick() -> bool:
            self.interrupted |= self.tick()
            self._hand_over(0.05)
            if self.saved and not self.interrupted:
                searched = (a for a in self._open if a.ready and a.incumbent.steps)
                self.saved.keep_current(searched)
            return self.interrupted

        if not self.interrupted:
            self.interrupted = supervise(work, budget, lambda: may_leave, tick) or self.interrupted

    def _hand_over(self, seconds: float) -> None:
        """Deliver what is due, for at most `seconds`. A Ctrl-C in between loses nothing."""
        until = now() + seconds
        while self._due and (since := now()) < until:
            try:
                attempt, result = self._due[0]
                if entry := self._open.get(attempt):
                    result = result or _guarded(self._answer, entry)
                    if self.saved and isinstance(result, Solution):
                        self.saved.keep(result)
                    self.deliver(entry.index, result)
                    del self._open[attempt]
                    self._finishing_seconds += now() - since
                    self._finished += 1
                self._due.popleft()
            except KeyboardInterrupt:
                if self.interrupted:
                    raise
                self.interrupted = True

    def _answer(self, entry: Entry) -> Solution:
        attempt = entry.attempt
        if not attempt.ready:
            hurry = Budget(self.budget.steps, self.budget.deadline, np.ones(1, np.uint8))
            hurry.started = self.budget.started
            attempt = Attempt(attempt.graph, self.options, hurry)
            attempt.prepare(entry.earlier)
        return attempt.solution(interrupted=self.interrupted)


@contextmanager
def _quick_switches() -> Iterator[None]:
    """Beside a compilation that was left behind, a native call waits 5 ms for the interpreter."""
    interval = sys.getswitchinterval()
    is_ours = interval > 2 * HURRIED_SWITCH  # and not another batch's to restore
    try:
        if is_ours:
            sys.setswitchinterval(HURRIED_SWITCH)
        yield
    finally:
        if is_ours:
            sys.setswitchinterval(interval)


def _unread() -> Unread:
    return Unread("the batch was interrupted before this graph was read.")


def _guarded(function: Callable[..., Any], *arguments: Any) -> Any:
    """The function's result, or the fault of one graph that must not stop the others."""
    try:
        return function(*arguments)
    except InputError as error:
        return error.with_traceback(None)
    except MemoryError:
        return InputError("there is not enough memory for this graph.")


def _on_all_cores(function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    with ThreadPoolExecutor(usable_cores(), "grals-batch") as pool:
        return list(pool.map(function, items))
