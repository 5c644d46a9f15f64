"""MaxSAT on the graph as it was before the reductions.

Folding breaks up cliques. On a graph that is made of them, such as one that encodes a formula, the
input is then easier to prove than its smaller kernel.
"""

import math
from collections.abc import Generator, Iterator

import numpy as np

from grals_jax import presolve
from grals_jax.graph import Graph, Mask
from grals_jax.presolve.bounds import rising_bounds
from grals_jax.presolve.covers import is_cover
from grals_jax.provers.base import PAUSE
from grals_jax.provers.maxsat.encoding import demands_of_graph
from grals_jax.provers.maxsat.strategy import MaxSat
from grals_jax.provers.proof_state import ProofState
from grals_jax.provers.tuning import TUNING
from grals_jax.trees.arguments import NEVER, Halt


class Unreduced:
    """A strategy for the kernel's `proof`. It gives up if reducing has helped the bound."""

    def __init__(self, proof: ProofState, graph: Graph, reduction: presolve.Reduction) -> None:
        self._proof = proof
        self._graph = graph
        self._reduction = reduction
        self._unlooped = np.ones(graph.capacity, np.bool_)
        self._unlooped[graph.loops] = False
        self._offset = reduction.offset - int(np.count_nonzero(~self._unlooped))
        self._inner: tuple[ProofState, MaxSat] | None = None
        self._is_closed = False
        self._comparing: Iterator[float] | None = None

    @property
    def is_starting(self) -> bool:
        return self._inner is None or self._inner[1].is_starting

    @property
    def remaining(self) -> float:
        if self._is_closed:
            return math.inf
        return 1.0 if self._inner is None else self._inner[1].remaining

    def step(self, work: float, halt: Halt, deadline: float) -> float:
        if self._inner is None:
            self._comparing = self._comparing or self._compare()
            return next(self._comparing)
        proof, maxsat = self._inner
        if self._proof.cost < proof.cost - self._offset:
            proof.offer(self._lifted())
        done = maxsat.step(work, halt, deadline)
        if proof.cost - self._offset < self._proof.cost:
            cover = ~self._unlooped
            cover[self._unlooped] = proof.cover
            self._proof.offer(self._reduction.project(cover))
        self._proof.total_bound = max(self._proof.total_bound, proof.bound - self._offset)
        return done

    def close(self) -> None:
        if self._inner is not None:
            self._inner[1].close()
        self._inner = None
        self._is_closed = True

    def _compare(self) -> Iterator[float]:
        """Bound the kernel and the input, and go on only if the input's bound is about as good."""
        graph = self._graph.induced(self._unlooped)
        cost = self._proof.cost
        reduced = yield from _bound_of(self._proof.graph, cost)
        unreduced = (yield from _bound_of(graph, cost + self._offset)) - self._offset
        self._proof.total_bound = max(self._proof.total_bound, reduced, unreduced)
        if unreduced < reduced - TUNING.unreduced_tolerance * (cost - reduced):
            self.close()
        else:
            proof = ProofState(graph, self._lifted(), is_cover)
            self._inner = proof, MaxSat(proof, demands_of_graph)
        arcs = len(self._graph.neighbours)
        yield TUNING.comparing_seconds + TUNING.comparing_seconds_per_arc * arcs

    def _lifted(self) -> Mask:
        return self._reduction.lift(self._proof.cover)[self._unlooped]


def _bound_of(graph: Graph, upper: int) -> Generator[float, None, int]:
    best = 0
    for bound in rising_bounds(graph, NEVER, upper):
        best = max(best, bound)
        yield PAUSE
    return best
