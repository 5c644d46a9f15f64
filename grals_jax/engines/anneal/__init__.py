"""An annealer of 32 independent sets at once, one to each bit of a word per vertex.

In a sweep, every vertex tries to enter every set, and evicts its neighbours where it does. It
enters for certain if it has no neighbour in the set, with probability 1/2 if it has one, and with
probability exp(-β) if it has two.
"""

from grals_jax.engines.anneal.parallel import run
from grals_jax.engines.anneal.rule import TOGETHER, Params, State, best_cover, init
from grals_jax.engines.anneal.sequential import program

__all__ = ["TOGETHER", "Params", "State", "best_cover", "init", "program", "run"]
