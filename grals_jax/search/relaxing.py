"""Driving `relax`: raise its penalty until the set settles, and take what it decodes to."""

import numpy as np

from grals_jax.engines import relax
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.requests import StepRequest, Steps
from grals_jax.search.base import Search
from grals_jax.search.polling import LogReader
from grals_jax.search.rounds import anneal_lengths, levels
from grals_jax.search.tuning.unweighted import RELAX


def relax_method(search: Search, budget: Budget) -> Steps:
    """Spend `budget` on ever longer anneals of one run of the engine."""
    run = search.begin(relax, search.cover, search.tuned(relax.Params()))
    log = LogReader(search, run)
    rise = RELAX.last_penalty - RELAX.first_penalty
    for steps in anneal_lengths(search, budget):
        for progress, level in levels(search, budget.part(steps=steps), RELAX.levels):
            penalty = RELAX.first_penalty + rise * progress**RELAX.lingering
            yield StepRequest(run, level, search.tuned(relax.Params(penalty=penalty)))
            log.read()
            if run.state().best_size < search.size:
                search.take(np.array(relax.best_cover(run.state()))[: search.graph.capacity])
