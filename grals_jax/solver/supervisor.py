"""Runs the work in a thread of its own, so that the deadline and Ctrl-C never wait for it."""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

from grals_jax.runtime.budget import Budget
from grals_jax.runtime.clock import Clock

TICK = 0.05  # seconds between two looks
HURRIED_SWITCH = 1e-4  # seconds between two switches of threads, while answers are handed over
LAST_MERGE = 0.15  # seconds past the deadline for searches to hand in their best unhurried
# How long work that was told to halt may take before it is left behind.
GRACE_WITH_AN_ANSWER = 0.2
GRACE_WITHOUT_ONE = 1.2


class Onlooker(Protocol):
    """Its methods are called in the thread that waits."""

    def look(self) -> bool:
        """Do what is to be done meanwhile, and say whether to interrupt the work."""

    def can_do_without(self) -> bool:
        """Say whether there are answers even if the work never ends."""


class Supervisor:
    """Sets `budget.halt` at the deadline, on KeyboardInterrupt, or when the onlooker asks for it.

    Work that does not heed it, as a compilation cannot, is left behind: at the deadline only once
    there is an answer, and on an interrupt in any case.
    """

    def __init__(self, clock: Clock, budget: Budget, onlooker: Onlooker) -> None:
        self._clock = clock
        self._budget = budget
        self._onlooker = onlooker
        self._finished = threading.Event()
        self._failure: BaseException | None = None

    def run(self, work: Callable[[], None]) -> bool:
        """Run `work` until it ends, and return whether it was interrupted."""
        try:
            threading.Thread(target=self._do, args=(work,), name="grals-solve").start()
            interrupted = self._wait()
        except BaseException:
            self._budget.halt[0] = 1
            raise
        if self._failure:
            raise self._failure
        return interrupted

    def _do(self, work: Callable[[], None]) -> None:
        self._clock.adopt_thread()
        try:
            work()
        except BaseException as failure:
            self._failure = failure
        finally:
            self._finished.set()

    def _wait(self) -> bool:
        budget = self._budget
        interrupted = False
        halt_at = math.inf
        give_up_at = math.inf
        while time.monotonic() < give_up_at:
            try:
                if self._finished.wait(min(TICK, budget.seconds_left or TICK)):
                    break
                interrupted |= self._onlooker.look()
            except KeyboardInterrupt:
                interrupted = True
            moment = time.monotonic()
            if interrupted:
                halt_at = moment
                give_up_at = min(give_up_at, moment + GRACE_WITHOUT_ONE)
            elif budget.seconds_left == 0:
                delay = LAST_MERGE if self._onlooker.can_do_without() else 0
                halt_at = min(halt_at, moment + delay)
            if moment >= halt_at:
                budget.halt[0] = 1
                if self._onlooker.can_do_without():
                    give_up_at = min(give_up_at, moment + GRACE_WITH_AN_ANSWER)
        return interrupted


@contextmanager
def quick_switches() -> Iterator[None]:
    """Switch threads often. Beside a compilation that was left behind, each native call would
    otherwise wait 5 ms to get the interpreter back."""
    interval = sys.getswitchinterval()
    is_ours = interval > 2 * HURRIED_SWITCH  # and not another job's to restore
    try:
        if is_ours:
            sys.setswitchinterval(HURRIED_SWITCH)
        yield
    finally:
        if is_ours:
            sys.setswitchinterval(interval)
