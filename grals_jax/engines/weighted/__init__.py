"""An annealer of one independent set whose vertices have weights. It is not public.

In a sweep, every vertex tries to enter the set, and evicts its neighbours where it does. The move
is made if the weight that it loses is below a random threshold. That is in proportion to the
vertex's own weight, so one temperature suits weights of any scale and spread.
"""

from grals_jax.engines.weighted.parallel import run
from grals_jax.engines.weighted.rule import (
    TOGETHER,
    Params,
    State,
    best_cover,
    init,
    present_cover,
    sweep_cost,
)
from grals_jax.engines.weighted.sequential import program

__all__ = [
    "TOGETHER",
    "Params",
    "State",
    "best_cover",
    "init",
    "present_cover",
    "program",
    "run",
    "sweep_cost",
]
