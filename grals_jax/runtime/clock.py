"""Wall time, and how much of it and of the steps a piece of work may spend."""

from __future__ import annotations

import math
import threading
import time
from typing import Any

import numpy as np
from numba.core import event


class _Compilations(event.Listener):
    """Times Numba's compilation of this package, which happens once in an installation's life."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.depth, self.since, self.seconds = 0, 0.0, 0.0

    def _count(self, happened: Any, change: int) -> None:
        if happened.data["dispatcher"].py_func.__module__.startswith("grals_jax."):
            with self.lock:
                moment = time.monotonic()
                self.seconds += moment - self.since if self.depth else 0
                self.depth, self.since = self.depth + change, moment

    def on_start(self, event: Any) -> None:
        self._count(event, 1)

    def on_end(self, event: Any) -> None:
        self._count(event, -1)


_compilations = _Compilations()
event.register("numba:compile", _compilations)


def now() -> float:
    """`time.monotonic`, but standing still while Numba compiles."""
    with _compilations.lock:
        moment = _compilations.since if _compilations.depth else time.monotonic()
        return moment - _compilations.seconds


def numba_is_compiling() -> bool:
    return _compilations.depth > 0


class Budget:
    """A number of steps and a deadline, either of which may be infinite.

    `halt` is shared by all the budgets of a run. Native code polls it too.
    """

    def __init__(
        self,
        steps: float = math.inf,
        deadline: float = math.inf,
        halt: Any = None,
        parent: Budget | None = None,
    ) -> None:
        self.steps, self.deadline, self.parent = steps, deadline, parent
        self.halt = np.zeros(1, np.uint8) if halt is None else halt
        self.started, self.spent = now(), 0
        # Whether the steps run in a lane of `vmap`, where a sequential step is slow.
        self.lockstep: bool = parent.lockstep if parent else False

    @property
    def timed(self) -> bool:
        return self.deadline < math.inf

    @property
    def steps_left(self) -> float:
        return max(self.steps - self.spent, 0)

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - now(), 0)

    @property
    def exhausted(self) -> bool:
        return bool(self.halt[0]) or self.steps_left < 1 or self.seconds_left == 0

    @property
    def progress(self) -> float:
        """From 0 to 1, by whichever of steps and time runs out sooner."""
        if self.exhausted:
            return 1.0
        return max(self.spent / self.steps, (now() - self.started) / (self.deadline - self.started))

    def charge(self, steps: int) -> None:
        self.spent += steps
        if self.parent:
            self.parent.charge(steps)

    def part(
        self, share: float = 1.0, steps: float = math.inf, seconds: float = math.inf
    ) -> Budget:
        """At most `share` of what is left, `steps` and `seconds`. It charges this budget too.

        A budget without a clock gives its parts none, which keeps a run repeatable.
        """
        deadline = now() + min(share * self.seconds_left, seconds) if self.timed else math.inf
        deadline = min(deadline, self.deadline)
        return Budget(
            float(np.ceil(min(steps, share * self.steps_left))), deadline, self.halt, self
        )
