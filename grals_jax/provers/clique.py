"""The prover for cliques in a graph whose complement is too large to build."""

import time

import numpy as np

from grals_jax.graph import Mask
from grals_jax.provers.base import Turn
from grals_jax.provers.tuning import TUNING
from grals_jax.trees.clique_tree import WORK_PER_SECOND, CliqueTree


class CliqueProver:
    """A `Prover` that goes on with `tree`. A cover is what a clique leaves out."""

    is_starting = False

    def __init__(self, tree: CliqueTree) -> None:
        self._tree = tree
        self.bound = tree.total_weight - tree.bound
        self.priority = TUNING.clique_priority

    def advance(self, turn: Turn, incumbent: Mask) -> Mask | None:
        tree = self._tree
        tree.floor = max(tree.floor, tree.graph.weight_of(~incumbent))
        deadline = time.monotonic() + turn.seconds
        clique = tree.improve(turn.work * WORK_PER_SECOND, turn.halt, deadline)
        self.bound = tree.total_weight - tree.bound
        if tree.is_done:
            self.priority = 0.0
        if clique is None:
            return None
        cover = np.ones(len(incumbent), bool)
        cover[clique] = False
        return cover

    def close(self) -> None:
        """It holds only memory."""
