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
from grals_jax.search.rounds import anneal_lengths, levels
from grals_jax.search.tuning.unweighted import ANNEAL

Annealer = Engine[anneal.Params, anneal.State]


def sweep_cost(graph: Graph) -> int:
    """Return how many steps of a sequential search take about as long as one sweep of `graph`."""
    arcs = min(len(graph.neighbours), ANNEAL.most_counted_degree * graph.capacity)
    return 1 + (ANNEAL.arcs_per_vertex * graph.capacity + arcs) // ANNEAL.arcs_per_step


def cool(
    search: Search, budget: Budget, cost: int, afresh: bool, engine: Annealer = anneal
) -> Generator[StepRequest, None, Mask]:
    """Anneal for the whole budget, and return the vertices that some cold replica left uncovered.

    A sweep is charged as `cost` steps. Replicas that start from the search's cover need fewer
    sweeps, but share its mistakes. Those that start `afresh` begin with every vertex in the cover.
    """
    n = search.graph.capacity
    run = search.begin(engine, search.full_cover() if afresh else search.cover, anneal.Params())
    left_out = np.zeros(n, bool)
    merged_at = 0
    for progress, level in levels(search, budget, ANNEAL.levels):
        if budget.steps_left < cost:
            break
        beta = ANNEAL.hot_beta + (ANNEAL.cold_beta - ANNEAL.hot_beta) * progress
        yield StepRequest(run, level, search.tuned(anneal.Params(beta)), cost)
        if progress >= ANNEAL.watch_from:
            left_out |= run.state().words[:n] != 0
        if progress >= ANNEAL.merge_from and run.steps - merged_at >= ANNEAL.sweeps_per_merge:
            merged_at = run.steps
            _merge_replicas(search, run.state(), budget)
    if run.steps > merged_at:
        left_out |= run.state().words[:n] != 0
        _merge_replicas(search, run.state(), budget)
    return left_out | ~search.cover


def _merge_replicas(search: Search, state: anneal.State, budget: Budget) -> None:
    graph = search.graph
    words = np.asarray(state.words)[: graph.capacity]
    search.take(merge_replicas(graph, search.cover, words, prefer_second=True, halt=budget.halt))


def anneal_method(search: Search, budget: Budget, cost: int = 1) -> Steps:
    """Spend `budget` on ever longer anneals. A sweep is charged as `cost` steps."""
    for sweeps in anneal_lengths(search, budget):
        if budget.steps_left < cost:
            return
        holds_time_back = budget.timed and budget.steps_left > ANNEAL.holding_back_sweeps * cost
        part = budget.part(ANNEAL.timed_share if holds_time_back else 1, sweeps * cost)
        yield from cool(search, part, cost, afresh=sweeps > ANNEAL.first_sweeps)
