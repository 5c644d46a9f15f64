"""A search for set cover, with element weights and GRALS's two uses of redundancy.

Its graph is bipartite, with the sets first. Their `weights` are their costs, and the elements' are
0. An element grows heavier while it is uncovered, and a chosen set's loss is the weight of the
elements that it alone covers.
"""

from grals_jax.engines.covering.search import program, run
from grals_jax.engines.covering.state import TOGETHER, Params, State, best_cover, init, present_sets

__all__ = ["TOGETHER", "Params", "State", "best_cover", "init", "present_sets", "program", "run"]
