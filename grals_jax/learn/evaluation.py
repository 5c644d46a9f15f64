"""`evaluate`: what each prior is worth on a graph, beside the degree and random priors."""

import math
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from numbers import Real
from typing import NamedTuple, cast

import numpy as np

from grals_jax.catalog.parameters import whole_number
from grals_jax.catalog.problems import PROBLEMS
from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.io import printable
from grals_jax.learn.results import Evaluation, Evaluations
from grals_jax.learn.solving import solve_fully
from grals_jax.learn.sources import Source, read_sources
from grals_jax.options import Options
from grals_jax.presolve import reduce_by_paper_rules
from grals_jax.prior.scoring import host_scores
from grals_jax.prior.sources import BASELINES, Prior, ScoreFile, resolve_prior
from grals_jax.weights import Weight

Priors = Sequence[Prior] | Mapping[str, Prior] | Prior

DEFAULT_PRIORS = ("gcn", "deep")
DEFAULT_SECONDS = 2.0
REFERENCE_STEPS = 100_000  # at the least, for the best solution that the gaps refer to


def evaluate(
    graphs: object,
    priors: Priors = DEFAULT_PRIORS,
    *,
    time_limit: float | None = None,
    max_steps: int | None = None,
    problem: str = "vertex-cover",
    method: str = "grals",
    construction: str | None = None,
    seed: int = 0,
    seeds: int = 1,
    progress: Callable[[str], None] | None = None,
    read_options: Mapping[str, object] | None = None,
) -> Evaluations:
    """Run each prior, then "degree" and "random", on each graph, and return a row for each run.

    `graphs` is as for `train`, and a dictionary of priors gives them names. Each prior runs `seeds`
    times on a graph, with random seeds that count up from `seed`, and those rows follow each other.

    Each search has `time_limit` seconds on one core: 2, unless `max_steps` is given. A limit of 0
    leaves the searches out. The `problem` is "vertex-cover", "independent-set" or "clique". GRALS
    counts vertices, so under vertex weights the `method` "anneal" stands in for it.

    The list that is returned also has `differences`, which compare the priors with 95% intervals,
    and `gaps` to each graph's `best` solution, which one more run by the method "auto" seeks.
    """
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 <= time_limit < math.inf):
        raise InputError(f"the time limit must be 0 or more seconds, not {time_limit!r}")
    if time_limit is None and max_steps is None:
        time_limit = DEFAULT_SECONDS
    if isinstance(problem, str) and problem in PROBLEMS and PROBLEMS[problem].covering:
        raise InputError(f"no prior guides the search for a {PROBLEMS[problem].noun}.")
    Options(problem, method, max_steps=max_steps, construction=construction)  # which checks them
    first = whole_number("seed", seed, 0)
    numbers = range(first, first + whole_number("seeds", seeds, 1))
    trial = _Trial(problem, method, construction, time_limit, max_steps)
    named: dict[str, Prior] = {name: resolve_prior(prior) for name, prior in _named(priors).items()}
    results = Evaluations(seeds=len(numbers), problem=problem)
    for source in read_sources(graphs, read_options or {}):
        sizes = [trial.reference(source.graph)]
        for runs in trial.compare(source, named, numbers):
            results += runs
            sizes += [
                size for run in runs for size in (run.constructed, run.searched) if size is not None
            ]
            if progress is not None:
                progress(f"{printable(source.name)}: done with {printable(runs[0].prior)}")
        results.best[source.name] = min(sizes, key=PROBLEMS[problem].cost)
    if not results:
        raise InputError("there is no graph to evaluate on. Give at least one.")
    return results


def _named(priors: Priors) -> dict[str, Prior]:
    if not isinstance(priors, Mapping):
        listed = cast(Sequence[Prior], priors if isinstance(priors, list | tuple) else [priors])
        priors = {
            os.fspath(prior) if isinstance(prior, str | os.PathLike) else f"prior {index}": prior
            for index, prior in enumerate(listed)
        }
    others = {name: prior for name, prior in priors.items() if name not in BASELINES}
    return others | {name: name for name in BASELINES}


class _Trial(NamedTuple):
    """How each prior is run."""

    problem: str
    method: str
    construction: str | None
    time_limit: float | None
    max_steps: int | None

    @property
    def searches(self) -> bool:
        return self.time_limit != 0 and self.max_steps != 0

    def reference(self, graph: Graph) -> Weight:
        """Return what the default method reaches with at least the effort of a run."""
        solved = partial(solve_fully, graph.bare(), "auto", None, 0, problem=self.problem)
        if self.searches and self.max_steps is None:
            return solved(time_limit=self.time_limit).weight
        return solved(max_steps=max(self.max_steps or 0, REFERENCE_STEPS)).weight

    def compare(
        self, source: Source, priors: Mapping[str, Prior], seeds: range
    ) -> Iterator[list[Evaluation]]:
        graph = source.graph
        is_weighted = graph.weights is not None
        method = "anneal" if is_weighted and self.method == "grals" else self.method
        solved = partial(
            solve_fully, graph, method, problem=self.problem, construction=self.construction
        )
        scored = graph
        if not is_weighted and self.problem != "clique":
            reduction = reduce_by_paper_rules(graph.bare())
            scored = reduction.kernel.described_as(graph, reduction.origin)

        def run(name: str, seed: int) -> Evaluation:
            prior = resolve_prior(priors[name])
            started = time.perf_counter()
            is_listed = isinstance(prior, np.ndarray | ScoreFile)
            host_scores(graph if is_listed else scored, prior, seed, note=lambda _: None)
            ready = time.perf_counter()
            constructed = solved(prior, seed, max_steps=0).weight
            seconds = ready - started, time.perf_counter() - ready
            searched = None
            if self.searches:
                searched = solved(prior, seed, self.max_steps, self.time_limit).weight
            return Evaluation(source.name, name, constructed, searched, *seconds)

        for name, prior in priors.items():
            # Load and compile now what the timed runs need, or the first of them alone would pay.
            solved(prior, seeds[0], max_steps=1 if self.searches else 0)
            yield [run(name, seed) for seed in seeds]
