"""Driving the annealer: cool it, and merge its replicas into the seed's cover."""

from collections.abc import Generator

import numpy as np

from grals_jax.engines import anneal
from grals_jax.graph import Graph, Mask
from grals_jax.methods.seed import Seed
from grals_jax.presolve.merge import merge_replicas
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.jobs import Advance, Steps

HOT, COLD = 3.5, 9.0
LEVELS = 48  # of temperature
MERGE_FROM, WATCH_FROM = 0.5, 0.8  # shares of the way
SWEEPS_PER_MERGE = 100  # a merge of all replicas costs about twenty sweeps
FIRST_SWEEPS = 100


def sweep_cost(graph: Graph) -> int:
    """How many steps of a sequential search take about as long as one sweep."""
    return 1 + (8 * graph.capacity + min(len(graph.neighbours), 32 * graph.capacity)) // 200


def cool(seed: Seed, budget: Budget, cost: int, afresh: bool) -> Generator[Advance, None, Mask]:
    """Anneal for the whole budget. Returns the vertices that some cold replica left uncovered.

    Replicas that start from the seed's cover need fewer sweeps, but share its mistakes.
    """
    graph, merged_at = seed.graph, 0
    job = seed.job(anneal, np.ones(graph.capacity, bool) if afresh else seed.cover)
    seen = np.zeros(graph.capacity, bool)

    def merge() -> None:
        words = job.state.words[: graph.capacity]
        seed.take(merge_replicas(graph, seed.cover, words, prefer_second=True, halt=budget.halt))

    while seed.may_go_on(budget) and budget.steps_left >= cost:
        progress = budget.progress
        level = budget.part(1 / max(LEVELS * (1 - progress), 1))
        yield Advance(job, anneal.Params(HOT + (COLD - HOT) * progress), level, cost)
        if progress >= WATCH_FROM:
            seen |= job.state.words[: graph.capacity] != 0
        if progress >= MERGE_FROM and job.steps - merged_at >= SWEEPS_PER_MERGE:
            merged_at = job.steps
            merge()
    if job.steps > merged_at:
        seen |= job.state.words[: graph.capacity] != 0
        merge()
    return seen | ~seed.cover


def anneal_method(seed: Seed, budget: Budget, cost: int = 1) -> Steps:
    """Ever longer anneals, so that there is a good cover early, and then one for what is left."""
    sweeps = float(FIRST_SWEEPS)
    while seed.may_go_on(budget) and budget.steps_left >= cost:
        # Under a clock, some time is held back for the last merge.
        share = 0.85 if budget.timed and budget.steps_left > 8 * cost else 1
        part = budget.part(share, sweeps * cost)
        yield from cool(seed, part, cost, afresh=sweeps > FIRST_SWEEPS)
        sweeps = 4 * sweeps if budget.progress < 0.03 else np.inf
