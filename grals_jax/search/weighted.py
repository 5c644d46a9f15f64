"""The methods for weighted graphs: anneal, merge by minimum cuts, and descend to the core."""

import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from grals_jax.engines import weighted
from grals_jax.graph import Graph, Mask
from grals_jax.presolve.weighted import merge_weighted, reduce
from grals_jax.presolve.weighted.covers import prune
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.requests import StepRequest, Steps
from grals_jax.search.base import Owner, Search
from grals_jax.search.rounds import levels, round_lengths
from grals_jax.search.small import penalty_method
from grals_jax.search.structure import is_large, may_hide_a_set
from grals_jax.search.subproblem import subproblem
from grals_jax.search.tuning.weighted import ANNEAL, DESCENT


def auto_method(search: Search, budget: Budget) -> Steps:
    """Spend `budget` on a search on a CPU core, or in one lane of the GPU kernel."""
    return _descents(search, budget, seeks_hidden_set=may_hide_a_set(search.graph))


def lockstep_method(search: Search, budget: Budget) -> Steps:
    """Spend `budget` on a search in one lane under `vmap`, where each new graph is compiled for."""
    if is_large(search.graph):
        return anneal_method(search, budget, sweep_cost(search.graph))
    return _descents(search, budget, seeks_hidden_set=False)


def anneal_method(search: Search, budget: Budget, cost: int = 1) -> Steps:
    """Spend `budget` on rounds that anneal afresh and then reheat. A sweep takes `cost` steps."""
    for steps in round_lengths(search, budget, ANNEAL.first_sweeps * cost):
        part = budget.part(steps=steps)
        yield from cool(search, part.part(ANNEAL.afresh_share), cost, afresh=True)
        yield from cool(search, part, cost, afresh=False)


def _descents(search: Search, budget: Budget, seeks_hidden_set: bool) -> Steps:
    """Spend `budget` on one descent in each round, with more anneals each time."""
    first_steps = ANNEAL.first_sweeps * sweep_cost(search.graph) / DESCENT.anneal_share
    for number, steps in enumerate(round_lengths(search, budget, first_steps)):
        part = budget.part(steps=steps)
        if seeks_hidden_set and number >= DESCENT.hidden_set_from_round:
            yield from seek_hidden_set(search, part.part(DESCENT.hidden_set_share))
        anneals = min(1 + DESCENT.more_anneals_per_round * number, DESCENT.most_anneals)
        yield from descend(search, part, anneals)


def descend(search: Search, budget: Budget, anneals: int, depth: int = 0) -> Steps:
    """Run so many `anneals`, cover for good what no snapshot left out, and go on with the rest.

    The graph of `search` is `depth` cores deep.
    """
    is_deepest = depth == DESCENT.deepest
    annealing = budget.part(1 if is_deepest else DESCENT.anneal_share)
    cost = sweep_cost(search.graph)
    free = ~search.cover
    for done in range(anneals):
        part = annealing.part(1 / (anneals - done), DESCENT.most_sweeps * cost)
        afresh = DESCENT.starts_afresh[done % len(DESCENT.starts_afresh)]
        free |= yield from cool(search, part, cost, afresh)
    if not is_deepest and annealing.spent and search.may_go_on(budget):
        core = subproblem(search, budget, free | ~search.cover, reduce)
        yield from descend(core, budget, anneals, depth + 1)


def sweep_cost(graph: Graph) -> int:
    """Return how many steps of a sequential search take about as long as one sweep of `graph`."""
    return weighted.sweep_cost(graph.capacity, len(graph.neighbours))


def cool(
    search: Search, budget: Budget, cost: int, afresh: bool
) -> Generator[StepRequest, None, Mask]:
    """Anneal for the whole budget, and return the vertices that some merged snapshot left out.

    A sweep is charged as `cost` steps. Unless it starts `afresh`, the anneal reheats the cover.
    """
    n = search.graph.capacity
    run = search.begin(weighted, search.full_cover() if afresh else search.cover, weighted.Params())
    temperatures = ANNEAL.temperatures_afresh if afresh else ANNEAL.temperatures_reheated
    left_out = np.zeros(n, bool)
    merged_at = 0
    for progress, level in levels(search, budget, ANNEAL.levels):
        temperature = np.exp(np.interp(progress, ANNEAL.progress_points, np.log(temperatures)))
        charged = int(min(cost, budget.steps_left))
        yield StepRequest(run, level, weighted.Params(temperature), charged)
        if progress >= ANNEAL.merge_from and run.steps - merged_at >= ANNEAL.sweeps_per_merge:
            merged_at = run.steps
            snapshot = np.asarray(weighted.present_cover(run.state()))[:n]
            left_out[~snapshot] = True
            merge_by_cut(search, snapshot, budget)
    if run.steps:
        best = prune(search.graph, np.asarray(weighted.best_cover(run.state()))[:n])
        left_out[~best] = True
        merge_by_cut(search, best, budget)
    return left_out


def merge_by_cut(search: Search, cover: Mask, budget: Budget) -> None:
    """Merge `cover` into the search's, by a minimum cut."""
    search.take(merge_weighted(search.graph, cover, search.cover, halt=budget.halt, hurried=True))


class SideOwner(Owner):
    """The owner of a search whose covers serve its `parent`, though their sizes mean nothing there.

    Each cover is merged into the parent's, and the search stops when the parent may.
    """

    def __init__(self, parent: Search, budget: Budget) -> None:
        self._parent = parent
        self._budget = budget

    def goal(self) -> float:
        return math.inf if self._parent.has_met_goal() else 0

    def receive(self, cover: Mask) -> None:
        merge_by_cut(self._parent, cover, self._budget)


def seek_hidden_set(search: Search, budget: Budget) -> Steps:
    """Spend `budget` on seeking a large set by vertex penalties, and merge each into the search's.

    Weights are ignored. A set that is hidden from the annealer is heavy because it is large.
    """
    unweighted = replace(search.graph, weights=None)
    by_size = Search(unweighted, search.full_cover(), search.random, SideOwner(search, budget))
    return penalty_method(by_size, budget)
