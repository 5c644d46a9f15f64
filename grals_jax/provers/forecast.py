"""Guesses at the work that a proof still needs, from the progress that has been counted so far."""

from bisect import bisect_right

from grals_jax.provers.tuning import TUNING
from grals_jax.trees.base import MOST_DOUBLINGS


class GapForecast:
    """For a bound that MaxSAT raises step by step, on a graph of this mean `degree`.

    Gaps and gains are counted in soft clauses, of which the formula has `softs`. A bound that
    `starts_low`, as that of a covering problem does, is not judged by its gap before a trial.
    """

    def __init__(self, softs: int, degree: float, starts_low: bool) -> None:
        self._softs = softs
        self._by_degree = TUNING.slow_degree_seconds if degree > TUNING.slow_degree else 0.0
        self._starts_low = starts_low
        self._works = [0.0]
        self._gains = [0.0]
        self._stalled = False

    def record(self, work: float, gain: float, stalled: bool) -> None:
        """`stalled` says that the bound may well be the optimum, and the cover too dear."""
        self._works.append(self._works[-1] + work)
        self._gains.append(self._gains[-1] + gain)
        self._stalled = stalled

    def remaining(self, gap: float, cost: float) -> float:
        """The nominal seconds that closing `gap` would take, below a cover of this `cost`.

        The more soft clauses are broken, the more their cores overlap, and the harder they get.
        Beyond that, each doubling of the work is expected to gain what the last one did, or less
        if the gains are falling.
        """
        scale = max(min(self._softs - gap, cost), 1)
        share = max(gap - TUNING.small_gap, 0) / scale
        by_structure = TUNING.wide_seconds * (share / TUNING.wide_share) ** 4 + self._by_degree
        work = self._works[-1]
        if work < TUNING.trial_seconds + TUNING.trial_seconds_per_soft * self._softs:
            return work + (self._by_degree if self._starts_low else by_structure)
        now, half, quarter = (
            self._gains[bisect_right(self._works, work / part) - 1] for part in (1, 2, 4)
        )
        expected = (now - half) * min((now - half + 1) / (half - quarter + 1), 1)
        if gap > TUNING.narrow_share * scale:
            gap *= 2  # the last cores of a crowded formula are far harder than the first
        elif self._stalled:
            gap = min(gap, TUNING.stalled_gap)
        by_progress = work * (2 ** min(gap / (expected + 1), MOST_DOUBLINGS) - 1)
        return by_structure + (
            min(by_progress, TUNING.rising_seconds) if now > half else by_progress
        )
