"""An annealer of one independent set whose vertices have weights. It is not public.

In a sweep, every vertex tries to enter the set, and evicts its neighbours where it does. It enters
if their weight, less its own, is below a random threshold that scales with the weights around it.
"""

from grals_jax.engines.weighted.parallel import run
from grals_jax.engines.weighted.rule import TOGETHER, Params, State, best_cover, init, present_cover
from grals_jax.engines.weighted.sequential import program

__all__ = ["TOGETHER", "Params", "State", "best_cover", "init", "present_cover", "program", "run"]
