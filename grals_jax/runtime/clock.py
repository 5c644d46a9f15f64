"""The clock of one solve, and stopwatches that run on it."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic

from grals_jax.native.dispatch import observers


class Stopwatch:
    """Measures the time during which at least one activity is counted. Reading takes no lock."""

    def __init__(self, clock: Callable[[], float] = monotonic) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._state = (0, 0.0, 0.0)  # the activities, the time of the last change, the total then

    @property
    def is_running(self) -> bool:
        return self._state[0] > 0

    def seconds(self) -> float:
        active, since, total = self._state
        return total + self._clock() - since if active > 0 else total

    def count(self, by: int) -> None:
        """Count `by` more activities, or with a negative number, fewer."""
        with self._lock:
            self._state = self._state[0] + by, self._clock(), self.seconds()


class Clock:
    """Wall time that stands still while one of its own threads lacks a routine's machine code.

    Such a call is interpreted, or waits for the compiler, which only a first run must do. Other
    solves of the same process have other clocks, and go on meanwhile.
    """

    def __init__(self) -> None:
        self._without_code = Stopwatch()
        self._waiting = Stopwatch()

    def now(self) -> float:
        return monotonic() - self._without_code.seconds()

    @property
    def is_compiling(self) -> bool:
        """Whether one of its threads waits for the compiler."""
        return self._waiting.is_running

    def adopt_thread(self) -> None:
        """Let the calling thread stop this clock, for the rest of that thread's life."""
        _clock_of_thread.set(self)

    @contextmanager
    def in_this_thread(self) -> Iterator[None]:
        """Within this, the calling thread stops this clock."""
        token = _clock_of_thread.set(self)
        try:
            yield
        finally:
            _clock_of_thread.reset(token)

    def observe(self, activity: str, change: int) -> None:
        """Count one more call, or one fewer, that is "interpreting" or "compiling"."""
        self._without_code.count(change)
        if activity == "compiling":
            self._waiting.count(change)


_clock_of_thread: ContextVar[Clock | None] = ContextVar("clock", default=None)


def _tell_the_threads_clock(activity: str, change: int) -> None:
    if clock := _clock_of_thread.get():
        clock.observe(activity, change)


observers.append(_tell_the_threads_clock)
