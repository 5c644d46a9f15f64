"""GRALS: the paper's redundancy-aware local search."""

from grals_jax.engines.grals.search import program, run
from grals_jax.engines.grals.state import TOGETHER, Params, State, best_cover, init

__all__ = ["TOGETHER", "Params", "State", "best_cover", "init", "program", "run"]
