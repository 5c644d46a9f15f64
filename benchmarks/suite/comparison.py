"""Wins and losses, and whether they lie within the noise. A smaller size is better."""

import math
from collections.abc import Callable, Sequence
from statistics import fmean, variance
from typing import NamedTuple

from scipy import stats

LEVEL = 0.05
LEAST_VARIANCE = 0.25  # sizes are whole numbers, so a few equal ones do not show that none vary

Sizes = Sequence[float]  # one for each seed; infinite where there was no cover
Pairs = Sequence[tuple[Sizes, Sizes]]  # ours and the rival's, for each graph


class Record(NamedTuple):
    wins: int
    losses: int

    def __str__(self) -> str:
        return f"{self.wins}-{self.losses}"


def record(pairs: Pairs, by: Callable[[Sizes], float] = fmean) -> Record:
    figures = [(by(ours), by(theirs)) for ours, theirs in pairs]
    return Record(sum(a < b for a, b in figures), sum(a > b for a, b in figures))


def beyond_noise(ours: Sizes, theirs: Sizes) -> bool:
    """Student's t-test on the seeds. A single run is taken to vary as the other side does."""
    first, second = fmean(ours), fmean(theirs)
    if math.inf in (first, second):
        return min(ours) == math.inf > second or min(theirs) == math.inf > first
    if (freedom := len(ours) + len(theirs) - 2) < 1:
        return False
    squares = sum((len(s) - 1) * variance(s) for s in (ours, theirs) if len(s) > 1)
    spread = max(squares / freedom, LEAST_VARIANCE) * (1 / len(ours) + 1 / len(theirs))
    return bool(2 * stats.t.sf(abs(first - second) / math.sqrt(spread), freedom) < LEVEL)


def clear_record(pairs: Pairs) -> Record:
    return record([pair for pair in pairs if beyond_noise(*pair)])


def verdict(pairs: Pairs, paper: Record | None = None) -> str:
    """A sign test over the graphs' means, set against the direction that the paper found."""
    wins, losses = record(pairs)
    if not wins + losses or stats.binomtest(wins, wins + losses).pvalue >= LEVEL:
        return "undecided overall" if any(clear_record(pairs)) else "within the noise"
    side = "ahead" if wins > losses else "behind"
    if paper is None:
        return side
    agrees = (wins > losses) == (paper.wins > paper.losses)
    return f"{side}, {'as in' if agrees else 'unlike'} the paper"
