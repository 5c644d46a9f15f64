"""Driving the annealer: cool it, and merge its replicas into the search's cover."""

from collections.abc import Generator

import numpy as np

from grals_jax.engines import anneal
from grals_jax.engines.base import Engine
from grals_jax.graph import Graph, Mask
from grals_jax.presolve.merge import merge_replicas
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.requests import StepRequest, Steps
from grals_jax.search.base import Search

HOT, COLD = 3.5, 9.0
LEVELS = 48  # of temperature
MERGE_FROM, WATCH_FROM = 0.5, 0.8  # shares of the way
SWEEPS_PER_MERGE = 100  # a merge of all replicas costs about twenty sweeps
FIRST_SWEEPS = 100

Annealer = Engine[anneal.Params, anneal.State]


def sweep_cost(graph: Graph) -> int:
    """Return how many steps of a sequential search take about as long as one sweep."""
    return 1 + (8 * graph.capacity + min(len(graph.neighbours), 32 * graph.capacity)) // 200


def cool(
    search: Search, budget: Budget, cost: int, afresh: bool, engine: Annealer = anneal
) -> Generator[StepRequest, None, Mask]:
    """Anneal for the whole budget, and return the vertices that some cold replica left uncovered.

    Replicas that start from the search's cover need fewer sweeps, but share its mistakes. Those
    that start `afresh` begin with every vertex in the cover.
    """
    graph, n, merged_at = search.graph, search.graph.capacity, 0
    run = search.begin(engine, np.ones(n, bool) if afresh else search.cover, anneal.Params())
    seen = np.zeros(n, bool)

    def merge() -> None:
        words = np.asarray(run.state().words)[:n]
        search.take(
            merge_replicas(graph, search.cover, words, prefer_second=True, halt=budget.halt)
        )

    while search.may_go_on(budget) and budget.steps_left >= cost:
        progress = budget.progress
        level = budget.part(1 / max(LEVELS * (1 - progress), 1))
        yield StepRequest(
            run, level, search.tuned(anneal.Params(HOT + (COLD - HOT) * progress)), cost
        )
        if progress >= WATCH_FROM:
            seen |= run.state().words[:n] != 0
        if progress >= MERGE_FROM and run.steps - merged_at >= SWEEPS_PER_MERGE:
            merged_at = run.steps
            merge()
    if run.steps > merged_at:
        seen |= run.state().words[:n] != 0
        merge()
    return seen | ~search.cover


def anneal_method(search: Search, budget: Budget, cost: int = 1) -> Steps:
    """Ever longer anneals, so that there is a good cover early, and then one for what is left."""
    sweeps = float(FIRST_SWEEPS)
    while search.may_go_on(budget) and budget.steps_left >= cost:
        # Under a clock, some time is held back for the last merge.
        share = 0.85 if budget.timed and budget.steps_left > 8 * cost else 1
        part = budget.part(share, sweeps * cost)
        yield from cool(search, part, cost, afresh=sweeps > FIRST_SWEEPS)
        sweeps = 4 * sweeps if budget.progress < 0.03 else np.inf
