"""Whether one prior's covers are smaller than another's, or differ only by chance."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

CONFIDENCE = 0.95
ENOUGH_GRAPHS = 3  # with fewer, an interval over the graphs is too wide to tell anything

Sizes = Sequence[Sequence[float]]  # for each graph, the size or weight of a cover for each seed


class Difference(NamedTuple):
    """A mean difference with its 95% interval. Below zero, the first prior's covers are smaller."""

    mean: float
    low: float  # infinite, like `high`, if there was only one run
    high: float

    @property
    def verdict(self) -> str:
        """It is a "tie" if the interval holds zero, and otherwise "better" or "worse"."""
        return "better" if self.high < 0 else "worse" if self.low > 0 else "tie"

    def described(self, decimals: int, unit: str = "") -> str:
        return f"{interval_text(*self, decimals, unit)}, {self.verdict}"


class Gain(Difference):
    """A difference where more is better, as between two independent sets."""

    @property
    def verdict(self) -> str:
        return Difference(-self.mean, -self.high, -self.low).verdict


def interval_text(mean: float, low: float, high: float, decimals: int, unit: str) -> str:
    """Return such as "-0.5% (-0.7% to -0.3%)"."""
    middle, first, last = (f"{value:+.{decimals}f}{unit}" for value in (mean, low, high))
    return (
        f"{middle} ({f'{first} to {last}' if math.isfinite(low) else 'one run gives no interval'})"
    )


def mean_of(differences: Sequence[float]) -> Difference:
    """Return the mean of independent differences, with Student's interval."""
    from scipy.special import stdtrit

    count = len(differences)
    mean = float(np.mean(differences))
    margin = math.inf
    if count > 1:
        error = np.std(differences, ddof=1) / math.sqrt(count)
        margin = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2) * error)
    return Difference(mean, mean - margin, mean + margin)


def on_each_graph(ours: Sizes, theirs: Sizes) -> list[Difference]:
    """Return each graph's difference in vertices, with an interval over the seeds."""
    return [mean_of(row) for row in np.subtract(ours, theirs)]


def overall(ours: Sizes, theirs: Sizes) -> Difference:
    """Return the difference in percent of their covers.

    Runs on one graph resemble each other, so each graph counts once, if there are enough graphs.
    """
    percents = 100 * np.subtract(ours, theirs) / np.where(theirs, np.abs(theirs), 1)
    return mean_of(percents.mean(axis=1) if len(percents) >= ENOUGH_GRAPHS else percents.ravel())


def wins_ties_losses(ours: Sizes, theirs: Sizes) -> tuple[int, int, int]:
    """Count the graphs by their verdicts. With a single seed, the sign of the difference counts."""
    differences = on_each_graph(ours, theirs)
    if len(ours[0]) == 1:
        differences = [Difference(mean, mean, mean) for mean, _, _ in differences]
    verdicts = [difference.verdict for difference in differences]
    return verdicts.count("better"), verdicts.count("tie"), verdicts.count("worse")
