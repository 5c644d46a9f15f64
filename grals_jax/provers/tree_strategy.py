"""Branch and bound as a strategy of a prover: one search tree for each small component in turn."""

import math
from collections.abc import Callable

import numpy as np

from grals_jax.graph import Graph
from grals_jax.provers.proof_state import ProofState
from grals_jax.provers.tuning import TUNING
from grals_jax.trees.arguments import Halt
from grals_jax.trees.base import Tree


class Trees:
    """Searches the open components of `proof`, smallest first, each by the tree `plant` makes."""

    is_starting = False

    def __init__(
        self, proof: ProofState, plant: Callable[[Graph], Tree], largest: int = TUNING.tree_vertices
    ) -> None:
        self._proof = proof
        self._plant = plant
        order = np.argsort(-proof.sizes, kind="stable")
        self._waiting: list[int] = order[proof.sizes[order] <= largest].tolist()
        self._too_large = np.flatnonzero(proof.sizes > largest)
        self._tree: Tree | None = None
        self._spent = self._dearest = 0.0  # on the current component, and on any one

    @property
    def remaining(self) -> float:
        self._drop_closed()
        if not self._waiting:
            return math.inf
        # The components that wait are larger, so each is taken to cost twice the dearest so far.
        current = 0.0 if self._tree is None else self._tree.remaining
        later = 2 * max(self._dearest, current) * (len(self._waiting) - 1)
        is_partial = self._proof.is_open[self._too_large].any()
        return current + later + (TUNING.partial_seconds if is_partial else 0.0)

    def step(self, work: float, halt: Halt, deadline: float) -> float:
        self._drop_closed()
        proof = self._proof
        component = self._waiting[-1]
        if self._tree is None:
            self._tree = self._plant(proof.subgraph(component))
            vertices = (
                proof.graph.capacity + min(proof.sizes[component], TUNING.tree_vertices) ** 2 / 4
            )
            return float(
                TUNING.tree_start_seconds + TUNING.tree_start_seconds_per_vertex * vertices
            )
        done, cover = self._tree.grow(work, halt, int(proof.costs[component]))
        self._spent += done
        self._dearest = max(self._dearest, self._spent)
        if cover is not None:
            proof.offer_part(component, cover)
        if self._tree.is_finished:
            proof.prove(component, proof.costs[component])
        return done

    def close(self) -> None:
        self._waiting = []
        self._tree = None

    def _drop_closed(self) -> None:
        bounds = self._proof.bounds
        costs = self._proof.costs
        while self._waiting and bounds[self._waiting[-1]] == costs[self._waiting[-1]]:
            self._waiting.pop()
            self._tree = None
            self._spent = 0.0
