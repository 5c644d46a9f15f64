"""Driving `relax`: raise its penalty until the set settles, and take what it decodes to."""

import math

import numpy as np

from grals_jax.engines import relax
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.requests import StepRequest, Steps
from grals_jax.search.base import Search

# Dense random graphs gain most just above LOOSE, so the penalty lingers there. Cliques and large
# sparse graphs hold conflicts until it passes 1.
LOOSE, STRICT, LINGERING = 0.66, 1.25, 6
LEVELS = 32  # of the penalty
FIRST_STEPS, GROWTH, EARLY = 100, 4, 0.03


def relax_method(search: Search, budget: Budget) -> Steps:
    """Ever longer anneals, so that there is a good cover early, and then one for what is left."""
    run, steps = search.begin(relax, search.cover, search.tuned(relax.Params())), float(FIRST_STEPS)
    while search.may_go_on(budget):
        anneal = budget.part(steps=steps)
        while search.may_go_on(anneal):
            progress = anneal.progress
            params = relax.Params(penalty=LOOSE + (STRICT - LOOSE) * progress**LINGERING)
            yield StepRequest(
                run, anneal.part(1 / max(LEVELS * (1 - progress), 1)), search.tuned(params)
            )
            search.read_log(run)
            if run.state().best_size < search.size:
                search.take(np.array(relax.best_cover(run.state()))[: search.graph.capacity])
        steps = GROWTH * steps if budget.progress < EARLY else math.inf
