"""Driving the two sequential searches, GRALS and edge weighting."""

from typing import Any

from grals_jax.engines import grals, weighting
from grals_jax.methods.seed import Seed
from grals_jax.runtime.clock import Budget, now
from grals_jax.runtime.jobs import Advance, Steps

FIRST_LOOK, LONGEST_LOOK = 256, 200_000  # steps between two looks at the best size
FETCH_SHARE = 0.05  # of the time, for bringing covers to the host and handing them in


def local_search(seed: Seed, budget: Budget, engine: Any, params: Any) -> Steps:
    """Run `engine` from the seed's cover. When the cover is fetched does not affect the search."""
    job, look, next_fetch, counted = (
        seed.job(engine, seed.cover),
        FIRST_LOOK,
        now(),
        {"ere": 0, "prr": 0},
    )
    while seed.may_go_on(budget):
        yield Advance(job, params, budget.part(steps=look, seconds=0.25))
        look = min(2 * look, max(LONGEST_LOOK, seed.graph.capacity))
        if engine is grals:
            for name, before in counted.items():
                counted[name] = int(getattr(job.state, f"{name}_events"))
                seed.events[name] += (counted[name] - before) % 2**32
        size = int(job.state.best_size)
        if size < seed.size and (size <= seed.goal() or now() >= next_fetch):
            started = now()
            seed.take(engine.best_cover(job.state)[: seed.graph.capacity])
            next_fetch = now() + (now() - started) / FETCH_SHARE
    if job.state is not None and job.state.best_size < seed.size:
        seed.take(engine.best_cover(job.state)[: seed.graph.capacity])


def grals_method(seed: Seed, budget: Budget) -> Steps:
    return local_search(seed, budget, grals, seed.params)


def weighting_method(seed: Seed, budget: Budget) -> Steps:
    return local_search(seed, budget, weighting, weighting.Params())
