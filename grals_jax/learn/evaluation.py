"""`evaluate`: what each prior is worth on a graph, beside the degree and random priors."""

import math
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from numbers import Real
from typing import NamedTuple, cast

from grals_jax.errors import InputError
from grals_jax.io import printable
from grals_jax.learn.comparison import Sizes
from grals_jax.learn.solving import solve_fully
from grals_jax.learn.sources import Source, read_sources
from grals_jax.options import whole_number
from grals_jax.presolve import reduce_by_paper_rules
from grals_jax.prior import Prior, resolve_prior, score_vertices
from grals_jax.prior.sources import BASELINES

Priors = Sequence[Prior] | Mapping[str, Prior] | Prior

DEFAULT_PRIORS = ("gcn", "deep")


class Evaluation(NamedTuple):
    """One run of one prior on one graph."""

    graph: str
    prior: str
    constructed: int  # the size of the first cover
    searched: int | None  # the size at the time limit, within which inference counts
    inference_seconds: float  # one scoring of what the paper's reductions leave, features included
    construction_seconds: float  # the first cover, with all of its scoring and reducing


def evaluate(
    graphs: object,
    priors: Priors = DEFAULT_PRIORS,
    *,
    time_limit: float = 2.0,
    method: str = "grals",
    seed: int = 0,
    seeds: int = 1,
    progress: Callable[[str], None] | None = None,
    read_options: Mapping[str, object] | None = None,
) -> list[Evaluation]:
    """Run each prior, then "degree" and "random", on each graph, and return a row for each run.

    `graphs` is as for `train`, and a dictionary of priors gives them names. Each prior runs `seeds`
    times on a graph, with random seeds that count up from `seed`, and those rows follow each other.
    Each search has `time_limit` seconds on one core. A limit of 0 leaves the searches out.
    """
    if not (isinstance(time_limit, Real) and 0 <= time_limit < math.inf):
        raise InputError(f"the time limit must be 0 or more seconds, not {time_limit!r}")
    first = whole_number("seed", seed, 0)
    numbers = range(first, first + whole_number("seeds", seeds, 1))
    named: dict[str, Prior] = {name: resolve_prior(prior) for name, prior in _named(priors).items()}
    results: list[Evaluation] = []
    for source in read_sources(graphs, read_options or {}):
        for runs in _compare(source, named, time_limit, method, numbers):
            results += runs
            if progress is not None:
                progress(f"{printable(source.name)}: done with {printable(runs[0].prior)}")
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


def _compare(
    source: Source, priors: Mapping[str, Prior], time_limit: float, method: str, seeds: range
) -> Iterator[list[Evaluation]]:
    solved = partial(solve_fully, source.graph, method)
    kernel = reduce_by_paper_rules(source.graph).kernel

    def run(name: str, seed: int) -> Evaluation:
        prior, started = priors[name], time.perf_counter()
        score_vertices(source.graph if hasattr(prior, "dtype") else kernel, prior, seed=seed)
        scored = time.perf_counter()
        constructed = solved(prior, seed, max_steps=0).size
        seconds = scored - started, time.perf_counter() - scored
        searched = solved(prior, seed, time_limit=time_limit).size if time_limit else None
        return Evaluation(source.name, name, constructed, searched, *seconds)

    for name, prior in priors.items():
        # Load and compile now what the timed runs need, or the first of them alone would pay.
        solved(prior, seeds[0], max_steps=1 if time_limit else 0)
        yield [run(name, seed) for seed in seeds]


def sizes_of(results: Sequence[Evaluation], prior: str, measure: str, seeds: int = 1) -> Sizes:
    """Return one prior's "constructed" or "searched" sizes, by graph and then by seed."""
    sizes = [getattr(result, measure) for result in results if result.prior == prior]
    return [sizes[start : start + seeds] for start in range(0, len(sizes), seeds)]
