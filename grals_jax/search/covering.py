"""The method for covering problems: rounds of the covering search, merged as they go."""

from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from grals_jax.engines import covering
from grals_jax.graph import Graph, Mask
from grals_jax.presolve.covering import reduce, restricted
from grals_jax.presolve.covering.covers import completed, merge_covers
from grals_jax.runtime.budget import Budget
from grals_jax.runtime.requests import StepRequest, Steps
from grals_jax.search.base import Search, TrialOwner
from grals_jax.search.polling import LogReader, intervals
from grals_jax.search.subproblem import on_kernel
from grals_jax.search.tuning.covering import COVERING, RESTARTS, EngineSetting
from grals_jax.trees.costs import costs, count_sets


def covering_method(search: Search, budget: Budget, prices: NDArray[np.float64]) -> Steps:
    """Spend `budget` in rounds. Where sets abound, most rounds keep to those with low `prices`."""
    sets = count_sets(search.graph)
    selected = COVERING.selected_sets_per_element * (search.graph.capacity - sets)
    has_few_sets = min(sets, selected) <= COVERING.few_sets
    settings = COVERING.settings_if_few_sets if has_few_sets else COVERING.settings
    most_units = COVERING.most_units_if_few_sets if has_few_sets else COVERING.most_units
    restarts = Restarts()
    units = 1.0
    number = 0
    while search.may_go_on(budget):
        spent_before = budget.spent
        part = search
        if sets > selected and search.random.random() < COVERING.selecting_share:
            part = _within(search, budget, _promising_sets(search, prices, selected))
        yield from _round(part, budget, units, settings[number % len(settings)])
        if budget.spent == spent_before and search.may_go_on(budget):  # reductions solved the part
            budget.charge(int(min(COVERING.least_unit_steps, budget.steps_left)))
        if count_sets(part.graph) <= COVERING.few_sets:
            yield from restarts.run(part, budget, units, number)
        units = min(COVERING.growth * units, most_units)
        number += 1


def _round(search: Search, budget: Budget, units: float, setting: EngineSetting) -> Steps:
    """Search on from the cover for so many `units` of steps, and then among the sets it met."""
    steps = min(units * _unit_steps(search.graph), COVERING.most_steps)
    met = yield from _run_engine(search, budget.part(steps=steps), setting)
    if search.may_go_on(budget):
        core = _within(search, budget, met)
        share = core.graph.capacity / search.graph.capacity
        yield from _run_engine(core, budget.part(steps=share * steps), setting)


class Restarts:
    """Searches from random covers, which get more time while they come near the best cover.

    A regular instance has many ordered states, and a search seldom leaves the first that it meets.
    """

    def __init__(self) -> None:
        self._share = RESTARTS.least_share

    def run(self, search: Search, budget: Budget, units: float, number: int) -> Steps:
        """Spend a part of `budget` on the restarts after round `number`, which had `units`."""
        graph = search.graph
        unit_steps = _unit_steps(graph)
        # Some instances order themselves within one unit of steps, and others need many.
        is_long = number % 2 == 1
        steps = unit_steps * max(RESTARTS.long_share * units, 1) if is_long else unit_steps
        setting = RESTARTS.settings[number % len(RESTARTS.settings)]
        allowed = budget.part(steps=self._share * units * unit_steps)
        came_near = False
        while search.may_go_on(allowed):
            drawn = search.random.random(graph.capacity) < RESTARTS.random_share
            start = completed(graph, drawn & (costs(graph) > 0))
            trial = search.inner(graph, start, SilentTrialOwner(search))
            yield from _run_engine(trial, allowed.part(steps=steps), setting)
            search.take(merge_covers(graph, search.cover, trial.cover))
            came_near |= trial.size <= RESTARTS.near_ratio * search.size
        factor = RESTARTS.share_growth if came_near else RESTARTS.share_decay
        self._share = min(max(factor * self._share, RESTARTS.least_share), RESTARTS.most_share)


class SilentTrialOwner(TrialOwner):
    """The owner of a trial that offers no covers, since its last one is merged when it ends."""

    def receive(self, cover: Mask) -> None:
        pass


def _run_engine(
    search: Search, budget: Budget, setting: EngineSetting
) -> Generator[StepRequest, None, Mask]:
    """Run the engine from the search's cover, and merge its snapshots and best covers into that.

    Return the sets that were in the first cover or in a snapshot.
    """
    n = search.graph.capacity
    ere = bool(search.settings.get("ere", True))
    prr = bool(search.settings.get("prr", True))
    run = search.begin(covering, search.cover, covering.Params(*setting, ere=ere, prr=prr))
    log = LogReader(search, run)
    met = search.cover.copy()
    merged_size = None
    for request in intervals(search, budget, run, COVERING.polling):
        yield request
        log.read()
        state = run.state()
        snapshot = np.asarray(covering.present_sets(state))[:n]
        met |= snapshot
        _complete_and_merge(search, snapshot)
        if int(state.best_size) != merged_size:
            merged_size = int(state.best_size)
            _complete_and_merge(search, np.asarray(covering.best_cover(state))[:n])
    return met


def _complete_and_merge(search: Search, sets: Mask) -> None:
    search.take(merge_covers(search.graph, search.cover, completed(search.graph, sets)))


def _unit_steps(graph: Graph) -> int:
    return max(COVERING.unit_steps_per_set * count_sets(graph), COVERING.least_unit_steps)


def _within(search: Search, budget: Budget, allowed: Mask) -> Search:
    """Return a search of the kernel of the `allowed` sets and those of the cover."""
    return on_kernel(search, reduce(restricted(search.graph, allowed | search.cover), budget.halt))


def _promising_sets(search: Search, prices: NDArray[np.float64], count: int) -> Mask:
    """Return a random `count` of the sets, in favour of those of low reduced cost."""
    sets = count_sets(search.graph)
    excess = np.maximum(prices[:sets], 0) / costs(search.graph)[:sets] + COVERING.least_excess
    keys = excess * search.random.exponential(size=sets)
    chosen = np.zeros(search.graph.capacity, bool)
    chosen[np.argpartition(keys, count)[:count]] = True
    return chosen
