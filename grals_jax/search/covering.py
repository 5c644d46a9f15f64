"""The method for covering problems: rounds of the covering search, merged as they go."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from grals_jax.engines import covering
from grals_jax.engines.covering import Params
from grals_jax.graph import Mask
from grals_jax.presolve.covering import reduce, restricted
from grals_jax.presolve.covering.covers import completed, merge_covers
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.requests import StepRequest, Steps
from grals_jax.search.base import Search
from grals_jax.search.local import count_events
from grals_jax.search.subproblem import on_kernel
from grals_jax.trees.costs import costs, count_sets

# No one setting suits all instances, so rounds take them in turn. Raising every uncovered element
# is for small instances: a large one has too many.
SETTINGS = tuple(Params(weight, 1, removal_samples=6, ere_every=8) for weight in (500, 200, 30))
SMALL_SETTINGS = (Params(300, 64), Params(1, 64, 64), Params(1, 1), Params(100, 1))
SMALL = 8192  # sets
STEPS_PER_SET, LEAST_STEPS, MOST_STEPS = 8, 10_000, 2**30  # of the first round, and of a restart
GROWTH, MOST_GROWTH, SMALL_GROWTH = 1.4, 4, 24
FIRST_LOOK, LEAST_LOOK = 500, 20_000  # steps between two snapshots
# As shares of a round's main search. The restarts get more while they come `NEAR` the best cost.
CORE_SHARE, LEAST_RESTARTS, MOST_RESTARTS, NEAR = 1.0, 0.5, 4.0, 1.004
RESTART_SETTINGS = (Params(300, 64), Params(300, 64), Params(3000, 1))
RANDOM_SETS = 0.01  # the share of the sets that a restart begins with
PRICED_SETS = 3  # for each element


def covering_method(search: Search, budget: Budget, prices: NDArray[np.float64]) -> Steps:
    """Search in rounds. Where sets abound, most rounds keep to those with low `prices`."""
    sets, growth, turn = count_sets(search.graph), 1.0, 0
    priced = PRICED_SETS * (search.graph.capacity - sets)
    small = min(sets, priced) <= SMALL
    settings, most_growth = (SMALL_SETTINGS, SMALL_GROWTH) if small else (SETTINGS, MOST_GROWTH)
    restarts = LEAST_RESTARTS
    while search.may_go_on(budget):
        part, before = search, budget.spent
        if sets > priced and search.random.random() < 0.75:
            part = _within(search, budget, _promising(search, prices, priced))
        yield from _round(part, budget, growth, settings[turn % len(settings)])
        if budget.spent == before and search.may_go_on(budget):  # reductions solved the part
            budget.charge(int(min(LEAST_STEPS, budget.steps_left)))
        if (restarted := count_sets(part.graph)) <= SMALL:
            # Some instances order themselves within one unit of steps, and others need many.
            unit = max(STEPS_PER_SET * restarted, LEAST_STEPS)
            steps = unit * (max(growth / 2, 1) if turn % 2 else 1)
            params = RESTART_SETTINGS[turn % len(RESTART_SETTINGS)]
            allowed = budget.part(steps=restarts * growth * unit)
            came_near = yield from _restart(part, allowed, steps, params)
            restarts = min(max(restarts * (2 if came_near else 0.7), LEAST_RESTARTS), MOST_RESTARTS)
        growth, turn = min(GROWTH * growth, most_growth), turn + 1


def _round(search: Search, budget: Budget, growth: float, params: Params) -> Steps:
    """Search on from the cover, and then among the sets that were met."""
    sets = count_sets(search.graph)
    length = min(growth * max(STEPS_PER_SET * sets, LEAST_STEPS), MOST_STEPS)
    seen = yield from _search(search, budget.part(steps=length), search.cover, params)
    if search.may_go_on(budget):
        core = _within(search, budget, seen)
        share = CORE_SHARE * core.graph.capacity / search.graph.capacity
        yield from _search(core, budget.part(steps=share * length), core.cover, params)


def _restart(
    search: Search, budget: Budget, steps: float, params: Params
) -> Generator[StepRequest, None, bool]:
    """Search from random covers, for so many `steps` each. Return whether one came near the best.

    A regular instance has many ordered states, and a search seldom leaves the first that it meets.
    """
    graph, came_near = search.graph, False
    while search.may_go_on(budget):
        some = (costs(graph) > 0) & (search.random.random(graph.capacity) < RANDOM_SETS)
        own = replace(search, cover=completed(graph, some), improved=lambda _: None)
        yield from _search(own, budget.part(steps=steps), own.cover, params)
        search.take(merge_covers(graph, search.cover, own.cover))
        came_near |= own.size <= NEAR * search.size
    return came_near


def _search(
    search: Search, budget: Budget, start: Mask, params: Params
) -> Generator[StepRequest, None, Mask]:
    """Run the engine from `start`, and merge its best cover and its snapshots into the search's.

    Returns the sets that were in a snapshot.
    """
    graph, n, look = search.graph, search.graph.capacity, FIRST_LOOK
    switches = {name: bool(search.settings.get(name, True)) for name in ("ere", "prr")}
    run = search.begin(covering, start, params._replace(ere=switches["ere"], prr=switches["prr"]))
    seen, best, counted = start.copy(), None, {"ere": 0, "prr": 0}
    while search.may_go_on(budget):
        yield StepRequest(run, budget.part(steps=look, seconds=0.25))
        search.read_log(run)
        look = min(8 * look, max(LEAST_LOOK, n))
        covers = [np.asarray(covering.present_sets(run.state()))[:n]]
        if best != (best := int(run.state().best_size)):
            covers.append(np.asarray(covering.best_cover(run.state()))[:n])
        for cover in covers:
            search.take(merge_covers(graph, search.cover, completed(graph, cover)))
        seen |= covers[0]
        count_events(search, run, counted)
    return seen


def _within(search: Search, budget: Budget, allowed: Mask) -> Search:
    """Return a search of the kernel of the `allowed` sets and those of the cover."""
    return on_kernel(search, reduce(restricted(search.graph, allowed | search.cover), budget.halt))


def _promising(search: Search, prices: NDArray[np.float64], count: int) -> Mask:
    """Return a random `count` of the sets, in favour of those of low reduced cost."""
    sets, allowed = count_sets(search.graph), np.zeros(search.graph.capacity, bool)
    excess = np.maximum(prices[:sets], 0) / costs(search.graph)[:sets] + 0.002
    allowed[np.argpartition(excess * search.random.exponential(size=sets), count)[:count]] = True
    return allowed
