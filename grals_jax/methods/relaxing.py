"""Driving `relax`: raise its penalty until the chains settle, and take what they decode to."""

import math

from grals_jax.engines import relax
from grals_jax.methods.seed import Seed
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.jobs import Advance, Steps

# Dense random graphs gain most just above LOOSE, so the penalty lingers there. Cliques and large
# sparse graphs hold conflicts until it passes 1.
LOOSE, STRICT, LINGERING = 0.7, 1.25, 3
LEVELS = 32  # of the penalty
FIRST_STEPS, GROWTH, EARLY = 100, 4, 0.03


def relax_method(seed: Seed, budget: Budget) -> Steps:
    """Ever longer anneals, so that there is a good cover early, and then one for what is left."""
    job, steps = seed.job(relax, seed.cover), float(FIRST_STEPS)
    while seed.may_go_on(budget):
        anneal = budget.part(steps=steps)
        while seed.may_go_on(anneal):
            progress = anneal.progress
            params = relax.Params(penalty=LOOSE + (STRICT - LOOSE) * progress**LINGERING)
            yield Advance(job, params, anneal.part(1 / max(LEVELS * (1 - progress), 1)))
            if job.state.best_size < seed.size:
                seed.take(relax.best_cover(job.state)[: seed.graph.capacity])
        steps = GROWTH * steps if budget.progress < EARLY else math.inf
