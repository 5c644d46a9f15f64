"""What `evaluate` returns: its runs, how the priors compare, and how far each is from the best."""

import math
from collections.abc import Iterable, Mapping
from itertools import product
from statistics import fmean
from typing import NamedTuple

from grals_jax.catalog.problems import PROBLEMS
from grals_jax.learn.comparison import (
    Difference,
    Gain,
    Sizes,
    on_each_graph,
    overall,
    wins_ties_losses,
)
from grals_jax.prior.sources import BASELINES


class Evaluation(NamedTuple):
    """One run of one prior on one graph. Under weights, its sizes are weights."""

    graph: str
    prior: str
    constructed: float  # the size of the first solution
    searched: float | None  # the size after the search, within whose time inference counts
    inference_seconds: float  # one scoring of what the paper's reductions leave, features included
    construction_seconds: float  # the first cover, with all of its scoring and reducing


class Comparison(NamedTuple):
    """A prior against a baseline, by one measure, over all the graphs."""

    prior: str
    against: str
    measure: str  # "constructed" or "searched"
    percent: float  # the mean difference in size
    low: float  # the ends of its 95% interval, which are infinite if there was only one run
    high: float
    verdict: str  # "better", "worse", or "tie" if the interval holds zero
    wins: int  # these count the graphs
    ties: int
    losses: int

    def as_json(self) -> dict[str, object]:
        return {k: None if v in (-math.inf, math.inf) else v for k, v in self._asdict().items()}


class Evaluations(list[Evaluation]):
    """The runs, by graph, then by prior, then by seed. `best` has each graph's best known size."""

    def __init__(
        self,
        runs: Iterable[Evaluation] = (),
        seeds: int = 1,
        problem: str = "vertex-cover",
        best: Mapping[str, float] | None = None,
    ) -> None:
        super().__init__(runs)
        self.seeds = seeds
        self.problem = problem
        self.best = dict(best or {})

    @property
    def differences(self) -> list[Comparison]:
        """Each prior against the degree and random priors, with 95% intervals."""
        priors = dict.fromkeys(run.prior for run in self if run.prior != "random")
        comparisons = []
        for prior, rival, measure in product(priors, BASELINES, self.measures):
            if prior != rival:
                sizes = self.sizes(prior, measure), self.sizes(rival, measure)
                mean = self._judged(overall(*sizes))
                record = wins_ties_losses(
                    *(sizes if PROBLEMS[self.problem].minimises else sizes[::-1])
                )
                comparisons.append(Comparison(prior, rival, measure, *mean, mean.verdict, *record))
        return comparisons

    @property
    def gaps(self) -> dict[str, dict[str, float]]:
        """For each prior and measure, the mean shortfall from a graph's `best`, in percent."""

        def gap(run: Evaluation, measure: str) -> float:
            best = self.best[run.graph]
            return 100 * abs(getattr(run, measure) - best) / (abs(best) or 1)

        return {
            prior: {
                m: fmean(gap(run, m) for run in self if run.prior == prior) for m in self.measures
            }
            for prior in dict.fromkeys(run.prior for run in self)
        }

    @property
    def measures(self) -> list[str]:
        """The fields of a run that hold a size."""
        return ["constructed"] if self[0].searched is None else ["constructed", "searched"]

    def sizes(self, prior: str, measure: str) -> Sizes:
        """Return one prior's "constructed" or "searched" sizes, by graph and then by seed."""
        sizes = [getattr(run, measure) for run in self if run.prior == prior]
        return [sizes[start : start + self.seeds] for start in range(0, len(sizes), self.seeds)]

    def on_each_graph(self, prior: str, rival: str, measure: str) -> list[Difference]:
        """Return each graph's difference in size, with an interval over the seeds."""
        differences = on_each_graph(self.sizes(prior, measure), self.sizes(rival, measure))
        return list(map(self._judged, differences))

    def _judged(self, difference: Difference) -> Difference:
        return difference if PROBLEMS[self.problem].minimises else Gain(*difference)
