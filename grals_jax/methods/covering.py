"""The method for covering problems: rounds of the covering search, merged as they go."""

import os
from collections.abc import Generator
from typing import Any

import numpy as np

from grals_jax.engines import covering
from grals_jax.graph import Graph, Mask
from grals_jax.methods.seed import Seed
from grals_jax.presolve.covering import Reduction, reduce
from grals_jax.presolve.covering.covers import completed, merge_covers
from grals_jax.presolve.covering.exact import MOST_SETS, solve_components
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.jobs import Advance, Steps

def P(name, default):
    return type(default)(os.environ.get(name, default))

FIRST_LOOK, LEAST_LOOK = 500, 20_000  # steps between two snapshots
LONGEST_ROUND = 2**30


def search(
    seed: Seed, budget: Budget, start: Mask, params: covering.Params
) -> Generator[Advance, None, Mask]:
    """Run the engine from `start`, and merge its best cover and its snapshots into the seed's.

    Returns the sets that were in a snapshot.
    """
    graph, n, look = seed.graph, seed.graph.capacity, FIRST_LOOK
    job, seen, best = seed.job(covering, start), start.copy(), None
    params = params._replace(ere=seed.params.ere, prr=seed.params.prr)
    while seed.may_go_on(budget):
        yield Advance(job, params, budget.part(steps=look, seconds=0.25))
        look = min(4 * look, max(LEAST_LOOK, int(n * P("LOOK", 1.0))))
        covers = [covering.present_sets(job.state)]
        if best != (best := job.state.best_size):
            covers.append(covering.best_cover(job.state))
        for cover in covers:
            seed.take(merge_covers(graph, seed.cover, completed(graph, cover[:n])))
        seen |= covers[0][:n]
    seed.count_events(job)
    return seen


def covering_method(seed: Seed, budget: Budget, prices: Any) -> Steps:
    params = covering.Params(P("W0", 30), P("RA", 1), P("K", 16), P("EE", 32))
    sets = int(np.count_nonzero(seed.graph.weights))
    while seed.may_go_on(budget):
        yield from search(seed, budget.part(steps=P("RL", 1e9) * sets), seed.cover, params)
