"""How many steps and how much time a piece of work may spend."""

from __future__ import annotations

import math
from collections.abc import Callable
from time import monotonic
from typing import Protocol

import numpy as np
from numpy.typing import NDArray


class TimeLeft(Protocol):
    """Anything that knows how many more seconds it has, or can expect."""

    @property
    def seconds_left(self) -> float: ...


class Budget:
    """A number of steps and a deadline on a `clock`, either of which may be infinite.

    It ends early if the time that it lies `within` does. So a worker that shares its core needs no
    deadline of its own. `halt` ends all budgets that share it, and native code polls it too.
    """

    def __init__(
        self,
        steps: float = math.inf,
        deadline: float = math.inf,
        halt: NDArray[np.uint8] | None = None,
        clock: Callable[[], float] = monotonic,
        within: TimeLeft | None = None,
        started: float | None = None,
    ) -> None:
        self.steps = steps
        self.deadline = deadline
        self.halt = np.zeros(1, np.uint8) if halt is None else halt
        self.clock = clock
        self.started = clock() if started is None else started
        self.spent = 0
        self._within = within
        self._whole: Budget | None = None  # that this is a part of

    @property
    def timed(self) -> bool:
        return self.seconds_left < math.inf

    @property
    def steps_left(self) -> float:
        return max(self.steps - self.spent, 0)

    @property
    def seconds_left(self) -> float:
        outer = math.inf if self._within is None else self._within.seconds_left
        return max(min(self.deadline - self.clock(), outer), 0)

    @property
    def elapsed(self) -> float:
        return self.clock() - self.started

    @property
    def exhausted(self) -> bool:
        return bool(self.halt[0]) or self.steps_left < 1 or self.seconds_left == 0

    @property
    def progress(self) -> float:
        """From 0 to 1, by whichever of steps and time runs out sooner."""
        elapsed = self.elapsed
        left = self.seconds_left
        return 1.0 if self.exhausted else max(self.spent / self.steps, elapsed / (elapsed + left))

    def charge(self, steps: int) -> None:
        self.spent += steps
        if self._whole:
            self._whole.charge(steps)

    def part(
        self, share: float = 1.0, steps: float = math.inf, seconds: float = math.inf
    ) -> Budget:
        """Return a budget of at most `share` of what is left, `steps` and `seconds`.

        What the part spends is charged here too. A budget without a clock gives its parts none,
        which keeps a run repeatable.
        """
        left = self.seconds_left
        if left == math.inf:
            seconds = math.inf
        elif share < 1:
            seconds = min(seconds, share * left)
        steps = float(np.ceil(min(steps, share * self.steps_left)))
        part = Budget(steps, self.clock() + seconds, self.halt, self.clock, within=self)
        part._whole = self
        return part
