"""The prover for cliques in a graph whose complement is too large to build."""

import time

import numpy as np

from grals_jax.graph import Mask
from grals_jax.provers.base import Turn
from grals_jax.trees.clique_tree import WORK_PER_SECOND, CliqueTree


class CliqueProver:
    """A `Prover` that goes on with `tree`. A cover is what a clique leaves out."""

    def __init__(self, tree: CliqueTree) -> None:
        self._tree, self._whole = tree, int(tree.weights.sum())
        self.bound, self.promise = self._whole - tree.bound, 0.7

    def advance(self, turn: Turn, incumbent: Mask) -> Mask | None:
        tree = self._tree
        tree.floor = max(tree.floor, self._whole - int(tree.weights @ incumbent))
        work, deadline = turn.work * WORK_PER_SECOND, time.monotonic() + turn.seconds
        clique = tree.improve(work, turn.halt, deadline)
        self.bound, self.promise = self._whole - tree.bound, self.promise * (not tree.is_done)
        if clique is None:
            return None
        cover = np.ones(len(incumbent), bool)
        cover[clique] = False
        return cover

    def close(self) -> None:
        """It holds only memory."""
