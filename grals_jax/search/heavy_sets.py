"""The method for a heavy independent set in a small graph, such as a dense graph's complement."""

from collections.abc import Iterator

import numpy as np

from grals_jax.engines import pushing
from grals_jax.graph import Mask
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.requests import Steps
from grals_jax.search import weighted
from grals_jax.search.base import Search
from grals_jax.search.polling import intervals
from grals_jax.search.structure import has_high_degree
from grals_jax.search.subproblem import Reduced
from grals_jax.search.tuning.common import ROUNDS
from grals_jax.search.tuning.weighted import HEAVY_SETS


class UnreducedOwner(weighted.SideOwner):
    """The owner of a search of the graph that `reduction` turned into the parent's kernel."""

    def __init__(self, parent: Search, budget: Budget, reduction: Reduced) -> None:
        super().__init__(parent, budget)
        self._reduction = reduction

    def receive(self, cover: Mask) -> None:
        super().receive(self._reduction.project(cover))


def heavy_set_method(search: Search, budget: Budget, unreduced: Search | None = None) -> Steps:
    """In each round, run the taboo search from scratch in several settings, and then anneal.

    Where degrees are high, a search by size alone takes part too. It finds a large set that is
    hidden among light vertices, from which weights only lead away. Where they are low, reductions
    can make the landscape rougher, so the `unreduced` search takes part.
    """
    seeks_hidden_set = has_high_degree(search.graph)
    for number, steps in enumerate(_run_lengths(search, budget)):
        yield from _taboo_runs(search, budget, steps, unreduced)
        annealing = budget.part(steps=HEAVY_SETS.annealing_runs * steps)
        yield from weighted.auto_method(search, annealing)
        is_due = seeks_hidden_set and number >= HEAVY_SETS.hidden_set_from_round
        if is_due and search.may_go_on(budget):
            seeking = budget.part(steps=HEAVY_SETS.hidden_set_runs * steps)
            yield from weighted.seek_hidden_set(search, seeking)


def heavy_set_lockstep_method(
    search: Search, budget: Budget, unreduced: Search | None = None
) -> Steps:
    """Do as `heavy_set_method` does, but under `vmap`, and so without the search by size."""
    for steps in _run_lengths(search, budget):
        yield from _taboo_runs(search, budget, steps, unreduced)
        annealing = budget.part(steps=HEAVY_SETS.annealing_runs * steps)
        yield from weighted.lockstep_method(search, annealing)


def _run_lengths(search: Search, budget: Budget) -> Iterator[int]:
    """Yield the steps of one taboo run, for each round."""
    steps = HEAVY_SETS.first_steps
    while search.may_go_on(budget):
        yield steps
        steps = min(ROUNDS.growth * steps, HEAVY_SETS.most_steps)


def _taboo_runs(search: Search, budget: Budget, steps: int, unreduced: Search | None) -> Steps:
    """Run the taboo search for so many `steps` in each setting that suits the graph."""
    if has_high_degree(search.graph):
        settings = HEAVY_SETS.high_degree_settings
        searches = [search]
    else:
        settings = HEAVY_SETS.low_degree_settings
        searches = [search] if unreduced is None else [search, unreduced]
    mean_cost = float(pushing.costs_of(search.graph).mean())
    for setting in settings:
        params = pushing.Params(setting.tenure, setting.period, setting.kicks)
        if setting.tolerance is not None:
            params = params._replace(tolerance=int(setting.tolerance * mean_cost) + 1)
        for each in searches:
            yield from _taboo_run(each, budget.part(steps=steps), params)


def _taboo_run(search: Search, budget: Budget, params: pushing.Params) -> Steps:
    run = search.begin(pushing, search.full_cover(), params)
    merged = None
    for request in intervals(search, budget, run, HEAVY_SETS.polling):
        yield request
        cover = np.array(pushing.best_cover(run.state())[: search.graph.capacity])
        if merged is None or not np.array_equal(cover, merged):
            weighted.merge_by_cut(search, cover, budget)
            merged = cover
