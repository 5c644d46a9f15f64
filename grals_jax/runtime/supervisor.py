"""Runs the work in a thread of its own, so that the deadline and Ctrl-C never wait for it."""

import threading
import time
from collections.abc import Callable

from grals_jax.runtime.clock import Budget

TICK = 0.02
# How long work that was told to halt may take to hand in its best, before it is left behind.
GRACE_AT_DEADLINE, GRACE_AT_INTERRUPT = 0.25, 0.8


def supervise(
    work: Callable[[], None], budget: Budget, ready: Callable[[], bool], tick: Callable[[], object]
) -> bool:
    """Run `work` until it ends, and return whether it was interrupted.

    `budget.halt` is set at the deadline, on KeyboardInterrupt, or when `tick()` is true. Work that
    does not heed it, as a compilation cannot, is left behind: at the deadline only once `ready()`
    says that there is an answer, and on an interrupt in any case.
    """
    finished, failures = threading.Event(), []

    def guarded() -> None:
        try:
            work()
        except BaseException as failure:
            failures.append(failure)
        finally:
            finished.set()

    threading.Thread(target=guarded, name="grals-solve").start()
    interrupted, give_up = False, float("inf")
    while time.monotonic() < give_up:
        try:
            if finished.wait(min(TICK, budget.seconds_left or TICK)):
                break
            if budget.seconds_left == 0:
                budget.halt[0] = 1
                if ready():
                    give_up = min(give_up, time.monotonic() + GRACE_AT_DEADLINE)
            if not tick():
                continue
        except KeyboardInterrupt:
            pass
        except BaseException:
            budget.halt[0] = 1
            raise
        interrupted, budget.halt[0] = True, 1
        give_up = min(give_up, time.monotonic() + GRACE_AT_INTERRUPT)
    if failures:
        raise failures[0]
    return interrupted
