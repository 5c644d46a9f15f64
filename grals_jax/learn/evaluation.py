"""`evaluate`: what each prior is worth on a graph, beside the degree and random priors."""

import math
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

from grals_jax.errors import InputError
from grals_jax.io import printable
from grals_jax.learn.solving import solve_fully
from grals_jax.learn.sources import Source, read_sources
from grals_jax.presolve import reduce_by_paper_rules
from grals_jax.prior import Prior, resolve_prior, score_vertices
from grals_jax.prior.checkpoint import SHIPPED
from grals_jax.prior.scoring import BASELINES


class Evaluation(NamedTuple):
    """One prior on one graph."""

    graph: str
    prior: str
    constructed: int  # the size of the first cover
    searched: int | None  # the size at the time limit, within which inference counts
    inference_seconds: float  # one scoring of what the paper's reductions leave, features included
    construction_seconds: float  # the first cover, with all of its scoring and reducing


def evaluate(
    graphs: Any,
    priors: Sequence[Prior] | Mapping[str, Prior] | Prior = SHIPPED,
    *,
    time_limit: float = 2.0,
    method: str = "grals",
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
    read_options: Mapping[str, Any] | None = None,
) -> list[Evaluation]:
    """Run each prior, then "degree" and "random", on each graph. `graphs` is as for `train`.

    Each search has one seed and `time_limit` seconds; a limit of 0 leaves the searches out. A
    dictionary of priors gives them names.
    """
    if not (isinstance(time_limit, Real) and 0 <= time_limit < math.inf):
        raise InputError(f"the time limit must be 0 or more seconds, not {time_limit!r}")
    named = {name: resolve_prior(prior) for name, prior in _named(priors).items()}
    results: list[Evaluation] = []
    for source in read_sources(graphs, read_options or {}):
        for result in _compare(source, named, time_limit, method, seed):
            results.append(result)
            if progress is not None:
                progress(f"{printable(result.graph)}: done with {printable(result.prior)}")
    if not results:
        raise InputError("there is no graph to evaluate on. Give at least one.")
    return results


def _named(priors: Any) -> dict[str, Prior]:
    if not isinstance(priors, Mapping):
        priors = {
            os.fspath(prior) if isinstance(prior, str | os.PathLike) else f"prior {index}": prior
            for index, prior in enumerate(priors if isinstance(priors, list | tuple) else [priors])
        }
    others = {name: prior for name, prior in priors.items() if name not in BASELINES}
    return others | {name: name for name in BASELINES}


def _compare(
    source: Source, priors: Mapping[str, Any], time_limit: float, method: str, seed: int
) -> Iterator[Evaluation]:
    def size(prior: Prior, **limit: Any) -> int:
        return solve_fully(source.graph, method=method, prior=prior, seed=seed, **limit).size

    kernel = reduce_by_paper_rules(source.graph).kernel
    if time_limit:  # compile the search now, or the first prior alone would pay for it
        size("degree", max_steps=1)
    for name, prior in priors.items():
        constructed = size(prior, max_steps=0)
        started = time.perf_counter()  # the run above loaded and compiled what these two need
        score_vertices(source.graph if hasattr(prior, "dtype") else kernel, prior, seed=seed)
        scored = time.perf_counter()
        size(prior, max_steps=0)
        seconds = scored - started, time.perf_counter() - scored
        searched = size(prior, time_limit=time_limit) if time_limit else None
        yield Evaluation(source.name, name, constructed, searched, *seconds)


def record_against(
    results: Sequence[Evaluation], prior: str, rival: str, measure: str
) -> tuple[int, int, int]:
    """The graphs on which `prior` has a smaller, an equal and a larger `measure` than `rival`."""
    ours, theirs = ([getattr(r, measure) for r in results if r.prior == p] for p in (prior, rival))
    gaps = [size - other for size, other in zip(ours, theirs, strict=True)]
    return sum(gap < 0 for gap in gaps), gaps.count(0), sum(gap > 0 for gap in gaps)
