"""Driving the two sequential searches, GRALS and edge weighting."""

from typing import Any

from grals_jax.engines import grals, weighting
from grals_jax.methods.seed import Seed
from grals_jax.presolve.merge import merge_covers
from grals_jax.runtime.clock import Budget, now
from grals_jax.runtime.jobs import Advance, Steps

FIRST_LOOK, LONGEST_LOOK = 256, 200_000  # steps between two looks at the best size
SNAPSHOT_STEPS = 10_000
FETCH_SHARE = 0.05  # of the time, for bringing covers to the host and handing them in


def local_search(
    seed: Seed, budget: Budget, engine: Any, params: Any, merging: bool = False
) -> Steps:
    """Run `engine` from the seed's cover. When a cover is fetched does not affect the search.

    With `merging`, snapshots of the candidate set are merged into the seed's cover: one that is
    worse on the whole is often better somewhere, and ties let the cover drift along a plateau.
    """
    job, n, next_fetch = seed.job(engine, seed.cover), seed.graph.capacity, now()
    look, longest_look = FIRST_LOOK, max(SNAPSHOT_STEPS if merging else LONGEST_LOOK, n)
    counted = {"ere": 0, "prr": 0} if engine is grals else {}
    while seed.may_go_on(budget):
        yield Advance(job, params, budget.part(steps=look, seconds=0.25))
        look = longest_look if merging else min(2 * look, longest_look)
        for name, before in counted.items():
            counted[name] = int(getattr(job.state, f"{name}_events"))
            seed.events[name] += (counted[name] - before) % 2**32
        size = int(job.state.best_size)
        if size < seed.size and (size <= seed.goal() or merging or now() >= next_fetch):
            started = now()
            seed.take(engine.best_cover(job.state)[:n])
            next_fetch = now() + (now() - started) / FETCH_SHARE
        if merging:
            snapshot = engine.completed_cover(job.state)[:n]
            seed.take(
                merge_covers(seed.graph, seed.cover, snapshot, prefer_second=True, halt=budget.halt)
            )
    if job.state is not None and job.state.best_size < seed.size:
        seed.take(engine.best_cover(job.state)[:n])


def grals_method(seed: Seed, budget: Budget) -> Steps:
    return local_search(seed, budget, grals, seed.params)


def grals_with_merging(seed: Seed, budget: Budget) -> Steps:
    return local_search(seed, budget, grals, seed.params, merging=True)


def weighting_method(seed: Seed, budget: Budget) -> Steps:
    return local_search(seed, budget, weighting, weighting.Params())
