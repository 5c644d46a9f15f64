"""The methods for weighted graphs: anneal, merge by minimum cuts, and descend to the core."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from grals_jax.engines import weighted
from grals_jax.graph import Graph, Mask
from grals_jax.presolve.weighted import merge_weighted, reduce
from grals_jax.presolve.weighted.covers import prune
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.requests import StepRequest, Steps
from grals_jax.search.base import Search
from grals_jax.search.dense import may_hide_a_set, penalty_method
from grals_jax.search.subproblem import subproblem

# The temperatures at shares of an anneal. The low ones tell apart weights that are nearly equal.
SHARES, AFRESH, REHEATED = (0, 0.85, 1), (0.7, 0.12, 0.005), (0.2, 0.015, 0.002)
REHEAT_EVERY = 4  # anneals
LEVELS = 32  # of temperature
WATCH_FROM, SWEEPS_PER_MERGE = 0.1, 5
FIRST_SWEEPS, MOST_SWEEPS = 50, 2000  # of one anneal
GROWTH = 3  # of the rounds
MOST_ANNEALS, ANNEAL_SHARE = 12, 0.75  # on each graph of a descent; the share is of what is left
DEEPEST = 4
LARGE = 8192  # vertices
HIDDEN_SHARE, HIDDEN_FROM = 0.2, 3  # of a round, from this one on, for a set that hides


def sweep_cost(graph: Graph) -> int:
    """How many steps of a sequential search take about as long as one sweep."""
    return weighted.sweep_cost(graph.capacity, len(graph.neighbours))


def cool(
    search: Search, budget: Budget, cost: int, afresh: bool
) -> Generator[StepRequest, None, Mask]:
    """Anneal for the whole budget, and merge snapshots. Returns the vertices that these held."""
    graph, n, merged_at = search.graph, search.graph.capacity, 0
    run = search.begin(weighted, np.ones(n, bool) if afresh else search.cover, weighted.Params())
    seen = np.zeros(n, bool)

    def merge(cover: Mask) -> None:
        seen[~cover] = True
        search.take(merge_weighted(graph, cover, search.cover, halt=budget.halt, hurried=True))

    while search.may_go_on(budget):
        progress = budget.progress
        level = budget.part(1 / max(LEVELS * (1 - progress), 1))
        temperature = np.exp(np.interp(progress, SHARES, np.log(AFRESH if afresh else REHEATED)))
        yield StepRequest(
            run, level, weighted.Params(temperature), int(min(cost, budget.steps_left))
        )
        if progress >= WATCH_FROM and run.steps - merged_at >= SWEEPS_PER_MERGE:
            merged_at = run.steps
            merge(np.asarray(weighted.present_cover(run.state()))[:n])
    if run.steps:
        merge(prune(graph, np.asarray(weighted.best_cover(run.state()))[:n]))
    return seen


def descend(search: Search, budget: Budget, anneals: int, depth: int = 0) -> Steps:
    """Anneal a few times; cover for good what no snapshot held; reduce the rest; repeat."""
    annealing, free = budget.part(ANNEAL_SHARE if depth < DEEPEST else 1), ~search.cover
    cost = sweep_cost(search.graph)
    for done in range(anneals):
        part = annealing.part(1 / (anneals - done), MOST_SWEEPS * cost)
        free |= yield from cool(search, part, cost, afresh=done % REHEAT_EVERY != 2)
    if depth < DEEPEST and annealing.spent and search.may_go_on(budget):
        core = subproblem(search, budget, free | ~search.cover, reduce)
        yield from descend(core, budget, anneals, depth + 1)


def _rounds(search: Search, budget: Budget, length: float) -> Iterator[Budget]:
    """Ever longer rounds, so that there is a good cover early, and then all that is left."""
    while search.may_go_on(budget):
        before = budget.progress
        yield budget.part(steps=length)
        last = (GROWTH + GROWTH**2) * (budget.progress - before) > 1 - budget.progress
        length = math.inf if last else GROWTH * length


def auto_method(search: Search, budget: Budget) -> Steps:
    cost = sweep_cost(search.graph)
    if budget.lockstep and search.graph.capacity > LARGE:  # each core would need a compilation
        yield from anneal_method(search, budget, cost)
        return
    for turn, part in enumerate(_rounds(search, budget, FIRST_SWEEPS * cost / ANNEAL_SHARE)):
        if turn >= HIDDEN_FROM and not budget.lockstep and may_hide_a_set(search.graph):
            yield from seek_hidden_set(search, part.part(HIDDEN_SHARE))
        yield from descend(search, part, min(1 + 2 * turn, MOST_ANNEALS))


def seek_hidden_set(search: Search, budget: Budget) -> Steps:
    """Seek a large set by vertex penalties, and merge each that is found into the search's.

    Weights are ignored. A set that is hidden from the annealer is heavy because it is large.
    """
    graph = search.graph

    def merge(cover: Mask) -> None:
        search.take(merge_weighted(graph, cover, search.cover, halt=budget.halt, hurried=True))

    def goal() -> float:
        return 0 if search.size > search.goal() else math.inf

    everything, plain = np.ones(graph.capacity, bool), replace(graph, weights=None)
    return penalty_method(Search(plain, everything, search.random, goal, merge), budget)


def anneal_method(search: Search, budget: Budget, cost: int = 1) -> Steps:
    for part in _rounds(search, budget, FIRST_SWEEPS * cost):
        yield from cool(search, part.part(0.8), cost, afresh=True)
        yield from cool(search, part, cost, afresh=False)
