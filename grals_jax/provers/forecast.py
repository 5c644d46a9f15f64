"""Guesses at the work that a proof still needs, from the progress that has been counted so far."""

from bisect import bisect_right

from grals_jax.trees.base import MOST_DOUBLINGS

_TRIAL, _TRIAL_PER_SOFT = 0.3, 3e-5  # nominal seconds, before which progress says little
_RISING_SECONDS = 1000.0  # the worst forecast for a bound that still rises, which is worth a little
_SMALL_GAP = 4  # soft clauses; a gap of no more may close, however few the others are
_WIDE_SHARE, _WIDE_SECONDS = 0.05, 3.0  # a share of broken soft clauses, and what it adds
_NARROW_SHARE, _STALLED_GAP = 0.02, 1.0
_DENSE_DEGREE, _DENSE_SECONDS = 40, 400.0


class GapForecast:
    """For a bound that MaxSAT raises step by step, on a graph of this mean `degree`.

    Gaps and gains are counted in soft clauses, of which the formula has `softs`. A bound that
    `starts_low`, as that of a covering problem does, is not judged by its gap before a trial.
    """

    def __init__(self, softs: int, degree: float, starts_low: bool) -> None:
        self._softs, self._is_dense, self._starts_low = softs, degree > _DENSE_DEGREE, starts_low
        self._works, self._gains, self._stalled = [0.0], [0.0], False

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
        share = max(gap - _SMALL_GAP, 0) / scale
        by_structure = _WIDE_SECONDS * (share / _WIDE_SHARE) ** 4 + _DENSE_SECONDS * self._is_dense
        work = self._works[-1]
        if work < _TRIAL + _TRIAL_PER_SOFT * self._softs:
            return work + (_DENSE_SECONDS * self._is_dense if self._starts_low else by_structure)
        now, half, quarter = (
            self._gains[bisect_right(self._works, work / part) - 1] for part in (1, 2, 4)
        )
        expected = (now - half) * min((now - half + 1) / (half - quarter + 1), 1)
        if gap > _NARROW_SHARE * scale:
            gap *= 2  # the last cores of a crowded formula are far harder than the first
        elif self._stalled:
            gap = min(gap, _STALLED_GAP)
        by_progress = work * (2 ** min(gap / (expected + 1), MOST_DOUBLINGS) - 1)
        return by_structure + (min(by_progress, _RISING_SECONDS) if now > half else by_progress)
