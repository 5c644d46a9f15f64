"""The method for covering problems: rounds of the covering search, merged as they go.

Lengths are counted in steps, and the clock only cuts them short: so without a clock a run is
repeatable.
"""

from collections.abc import Generator
from typing import Any

import numpy as np

from grals_jax.engines import covering
from grals_jax.engines.covering import Params
from grals_jax.graph import Mask
from grals_jax.methods.seed import Seed
from grals_jax.presolve.covering import reduce, restricted
from grals_jax.presolve.covering.costs import costs, count_sets
from grals_jax.presolve.covering.covers import completed, merge_covers
from grals_jax.presolve.covering.exact import WORK_PER_SECOND, solve_components
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.jobs import Advance, Steps

# No one setting suits all instances, so rounds take them in turn. Raising every uncovered element
# is for small instances: a large one has too many.
SETTINGS = tuple(Params(weight, 1, removal_samples=6, ere_every=8) for weight in (500, 200, 30))
SMALL_SETTINGS = (Params(300, 64), Params(1, 64, 64), Params(1, 1), Params(100, 1))
SMALL = 8192  # sets
STEPS_PER_SET, LEAST_STEPS, MOST_STEPS = 8, 10_000, 2**30  # of the first round, and of a restart
GROWTH, MOST_GROWTH, SMALL_GROWTH = 1.4, 4, 24
FIRST_LOOK, LEAST_LOOK = 500, 20_000  # steps between two snapshots
RESTART_SHARE, CORE_SHARE = 0.5, 1.0  # of a round's main search
RANDOM_SETS = 0.01  # the share of the sets that a restart begins with
PRICED_SETS = 3  # for each element
WORK_PER_STEP = 100  # of the exact solver


def covering_method(seed: Seed, budget: Budget, prices: Any) -> Steps:
    """`prices` are those of `find_prices`."""
    sets, growth, turn = count_sets(seed.graph), 1.0, 0
    priced = PRICED_SETS * (seed.graph.capacity - sets)
    small = min(sets, priced) <= SMALL
    settings, most_growth = (SMALL_SETTINGS, SMALL_GROWTH) if small else (SETTINGS, MOST_GROWTH)
    while seed.may_go_on(budget):
        part, before = seed, budget.spent
        if sets > priced and seed.random.random() < 0.75:
            part = _within(seed, budget, _promising(seed, prices, priced))
        yield from _round(part, budget, growth, settings[turn % len(settings)])
        if budget.spent == before and seed.may_go_on(budget):  # reductions solved the part
            budget.charge(int(min(LEAST_STEPS, budget.steps_left)))
        growth, turn = min(GROWTH * growth, most_growth), turn + 1
        if turn.bit_count() == 1 and sets <= SMALL and _proves(seed, budget):
            return


def _round(seed: Seed, budget: Budget, growth: float, params: Params) -> Steps:
    """Search on from the cover; then among the sets that were met; and if small, from scratch."""
    sets = count_sets(seed.graph)
    unit = max(STEPS_PER_SET * sets, LEAST_STEPS)
    length = min(growth * unit, MOST_STEPS)
    seen = yield from _search(seed, budget.part(steps=length), seed.cover, params)
    if seed.may_go_on(budget):
        core = _within(seed, budget, seen)
        share = CORE_SHARE * core.graph.capacity / seed.graph.capacity
        yield from _search(core, budget.part(steps=share * length), core.cover, params)
    restarts = budget.part(steps=RESTART_SHARE * length * (sets <= SMALL))
    while seed.may_go_on(restarts):
        some = (costs(seed.graph) > 0) & (seed.random.random(len(seen)) < RANDOM_SETS)
        yield from _search(
            seed, restarts.part(steps=unit), completed(seed.graph, some), SMALL_SETTINGS[0]
        )


def _search(
    seed: Seed, budget: Budget, start: Mask, params: Params
) -> Generator[Advance, None, Mask]:
    """Run the engine from `start`, and merge its best cover and its snapshots into the seed's.

    Returns the sets that were in a snapshot.
    """
    graph, n, look = seed.graph, seed.graph.capacity, FIRST_LOOK
    job, seen, best = seed.job(covering, start), start.copy(), None
    params = params._replace(ere=seed.params.ere, prr=seed.params.prr)
    while seed.may_go_on(budget):
        yield Advance(job, params, budget.part(steps=look, seconds=0.25))
        look = min(8 * look, max(LEAST_LOOK, n))
        covers = [covering.present_sets(job.state)[:n]]
        if best != (best := job.state.best_size):
            covers.append(covering.best_cover(job.state)[:n])
        for cover in covers:
            seed.take(merge_covers(graph, seed.cover, completed(graph, cover)))
        seen |= covers[0]
    seed.count_events(job)
    return seen


def _within(seed: Seed, budget: Budget, allowed: Mask) -> Seed:
    """A seed for the kernel of the `allowed` sets and those of the cover."""
    return seed.on_kernel(reduce(restricted(seed.graph, allowed | seed.cover), budget.halt))


def _promising(seed: Seed, prices: Any, count: int) -> Mask:
    """A random `count` of the sets, in favour of those of low reduced cost."""
    sets, allowed = count_sets(seed.graph), np.zeros(seed.graph.capacity, bool)
    excess = np.maximum(prices[:sets], 0) / costs(seed.graph)[:sets] + 0.002
    allowed[np.argpartition(excess * seed.random.exponential(size=sets), count)[:count]] = True
    return allowed


def _proves(seed: Seed, budget: Budget) -> bool:
    """Try the exact solver, for a fraction of the time spent so far."""
    if seed.proved is None or not seed.may_go_on(budget):
        return False
    work = min(WORK_PER_STEP * budget.spent, budget.seconds_left * WORK_PER_SECOND / 2)
    chosen, solved = solve_components(seed.graph, np.inf, work, budget.halt)
    seed.take(np.where(solved, chosen, seed.cover))
    if solved.all():
        seed.proved(seed.size)
    return bool(solved.all())
