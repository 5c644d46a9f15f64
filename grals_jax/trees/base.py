"""The interface of a tree that a prover can pause, and a guess at the work that one still needs."""

import math
from bisect import bisect_right
from typing import Protocol

from grals_jax.graph import Mask
from grals_jax.trees.arguments import Halt

MOST_DOUBLINGS = 60.0  # of the work, in a forecast; any more are as hopeless


class Tree(Protocol):
    """A search for a cover of one connected graph, which keeps its open branches when it pauses."""

    is_finished: bool

    @property
    def remaining(self) -> float:
        """A guess at the nominal seconds that it needs to finish."""

    def grow(self, work: float, halt: Halt, cost: int) -> tuple[float, Mask | None]:
        """Search for about `work` nominal seconds for covers that are cheaper than `cost`.

        Returns the work done, and the cheapest such cover if it found one. `cost` never rises, and
        is at most that of the covers returned before.
        """


class TreeForecast:
    """For a depth-first search that takes the larger of two branches first.

    It works its way back up the leftmost path of its tree, and each level of that path multiplies
    the work by about the same factor.
    """

    def __init__(self) -> None:
        self._works: list[float] = []
        self._levels: list[int] = []

    def record(self, work: float, levels_left: int) -> None:
        self._works.append(work + (self._works[-1] if self._works else 0.0))
        self._levels.append(levels_left)

    def remaining(self) -> float:
        if len(self._works) < 2 or not self._works[0]:
            return 0.0
        work = self._works[-1]
        left = self._levels[-1]
        then = max(bisect_right(self._works, work / 8) - 1, 0)
        per_level = math.log2(work / self._works[then]) / (max(self._levels[then] - left, 0) + 1)
        return work * 2 ** min(per_level * left, MOST_DOUBLINGS)
