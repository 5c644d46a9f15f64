"""`auto`: which engine runs when."""

from dataclasses import replace

import numpy as np

from grals_jax import presolve
from grals_jax.graph import Mask
from grals_jax.methods.annealing import cool, sweep_cost
from grals_jax.methods.local import grals_method, weighting_method
from grals_jax.methods.seed import Seed
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.jobs import Steps


def core_of(seed: Seed, budget: Budget, keep: Mask) -> Seed:
    """A seed for what is left when all but the `keep` vertices stay in the cover."""
    reduction = presolve.reduce(seed.graph.induced(keep), halt=budget.halt, effort=0.1)
    offset = reduction.offset + int(np.count_nonzero(~keep))

    def hand_up(core_cover: Mask) -> None:
        cover = ~keep
        cover[keep] = reduction.lift(core_cover)
        seed.take(cover)

    cover = reduction.project(seed.cover[keep])
    hand_up(cover)
    return replace(
        seed,
        graph=reduction.kernel,
        cover=cover,
        goal=lambda: max(seed.goal() - offset, 0),
        improved=hand_up,
        proved=None,
    )


def auto_method(seed: Seed, budget: Budget) -> Steps:
    if seed.graph.capacity <= 4096:
        yield from weighting_method(seed, budget)
    keep = yield from cool(seed, budget.part(0.4), sweep_cost(seed.graph))
    if seed.may_go_on(budget):
        core = core_of(seed, budget, keep)
        yield from cool(core, budget.part(0.7), sweep_cost(core.graph))
    yield from grals_method(seed, budget)
