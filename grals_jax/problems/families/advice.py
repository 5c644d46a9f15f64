"""Asking a prior for a first cover: on which hardware, and for how long."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from typing import cast

import numpy as np

from grals_jax.backends import devices
from grals_jax.graph import Graph, Mask
from grals_jax.prior import Checkpoint, construct_from_prior
from grals_jax.prior.architecture import Floats
from grals_jax.prior.scoring import host_scores
from grals_jax.prior.sources import Resolved, kind_of
from grals_jax.problems.families.base import Settings
from grals_jax.runtime.clock import Budget
from grals_jax.search.tuning.common import PRIOR

OVERRUN = (
    "The prior did not finish within the time limit, so a greedy first cover stands in for its "
    "own. Allow more time, or choose a quicker prior."
)


def advised_cover(
    graph: Graph, prior: Resolved, settings: Settings, seed: int, budget: Budget
) -> Mask | None:
    """Return the prior's cover of `graph`, or None with a note if a named prior was too slow.

    An array has a score for each vertex of the input, in which `graph` knows its places.
    """
    construct = partial(
        construct_from_prior,
        graph,
        prior,
        seed=seed,
        halt=budget.halt,
        construction=construction_for(prior, settings),
    )
    score = partial(_scores, graph, prior, settings, seed, budget)
    cover: Mask | None
    if isinstance(prior, np.ndarray):
        cover = construct(scores=prior[graph.places])
    elif isinstance(prior, str) or kind_of(prior) == "belief":  # these heed `halt` themselves
        cover = construct()
    elif settings.prior is None:
        cover = construct(scores=score())
    else:
        scores = _within(budget.part(PRIOR.scoring_share), score)
        cover = None if scores is None else construct(scores=scores)
    if settings.prior is not None and (cover is None or budget.halt[0]):
        settings.note(OVERRUN)
        return None
    return cover


def construction_for(prior: Resolved, settings: Settings) -> str | None:
    """Return the construction that the settings ask for, or None for the prior's usual one.

    The paper's method sends plain scores and modules through the paper's Algorithm 1.
    """
    is_plain = not isinstance(prior, str | Checkpoint)
    return settings.construction or ("paper" if settings.method == "grals" and is_plain else None)


def _scores(graph: Graph, prior: Resolved, settings: Settings, seed: int, budget: Budget) -> Floats:
    """Return a network's scores. Starting a GPU takes seconds, which `auto` does not wait for."""
    is_asked_for = settings.prior is not None or settings.method == "grals"
    suits_gpu = kind_of(prior) in ("gcn", "deep") and graph.num_edges >= PRIOR.gpu_edges
    if is_asked_for and suits_gpu and settings.may_use_gpu and devices.on_accelerator():
        from grals_jax.networks.scoring import scores_on_device

        try:
            return scores_on_device(graph, cast(Checkpoint, prior), seed)
        except RuntimeError as error:  # which is how a device runs out of memory
            settings.note(f"The CPU ran the prior, as the GPU failed: {devices.first_line(error)}")
    return host_scores(graph, prior, seed, settings.note, budget.halt)


def _within(budget: Budget, work: Callable[[], Floats]) -> Floats | None:
    """Return the result of `work`, or None once the time is up. The work cannot be stopped."""
    if not budget.timed:
        return work()
    pool = ThreadPoolExecutor(1, "grals-prior")
    future = pool.submit(work)
    pool.shutdown(wait=False)
    while not future.done() and budget.seconds_left and not budget.halt[0]:
        wait([future], timeout=0.01)
    return future.result() if future.done() else None
