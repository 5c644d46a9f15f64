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
LEVELS = 64  # of temperature
MERGE_FROM, WATCH_FROM = 0.5, 0.7  # shares of the way
SWEEPS_PER_MERGE = 100  # a merge of all replicas costs about twenty sweeps


def sweep_cost(graph: Graph) -> int:
    """How many steps of a sequential search take about as long as one sweep."""
    return 1 + (4 * graph.capacity + len(graph.neighbours)) // 160


def cool(seed: Seed, budget: Budget, cost: int, hot: float = HOT) -> Generator[Advance, None, Mask]:
    """Anneal for the whole budget. Returns the vertices that some cold replica left uncovered."""
    graph, job, merged_at = seed.graph, seed.job(anneal), 0
    seen = np.zeros(graph.capacity, bool)

    def merge() -> None:
        words = job.state.words[: graph.capacity]
        seed.take(merge_replicas(graph, seed.cover, words, prefer_second=True, halt=budget.halt))

    while seed.may_go_on(budget) and budget.steps_left >= cost:
        progress = budget.progress
        level = budget.part(min(1, 1 / (LEVELS * (1 - progress) + 1e-9)))
        yield Advance(job, anneal.Params(hot + (COLD - hot) * progress), level, cost)
        if progress >= WATCH_FROM:
            seen |= job.state.words[: graph.capacity] != 0
        if progress >= MERGE_FROM and job.steps - merged_at >= SWEEPS_PER_MERGE:
            merged_at = job.steps
            merge()
    if job.steps > merged_at:
        seen |= job.state.words[: graph.capacity] != 0
        merge()
    return seen | ~seed.cover


def anneal_method(seed: Seed, budget: Budget) -> Steps:
    """Ever longer anneals, so that there is a good cover early. The last takes all that is left."""
    sweeps = 32
    while seed.may_go_on(budget):
        last = budget.progress > 0.03
        yield from cool(seed, budget.part(steps=np.inf if last else sweeps), 1)
        sweeps *= 4
