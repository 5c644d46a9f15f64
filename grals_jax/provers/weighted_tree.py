"""Branch and reduce for small sparse graphs with weights. Each node runs the whole presolver."""

import numpy as np

from grals_jax.graph import Graph, Mask
from grals_jax.presolve.reduction import Reduction
from grals_jax.presolve.weighted import reduce
from grals_jax.presolve.weighted.bounds import clique_bound
from grals_jax.provers.tuning import TUNING
from grals_jax.trees.arguments import Halt
from grals_jax.trees.base import TreeForecast


class WeightedTree:
    """A `Tree` that branches on a vertex of the highest degree, and covers it first."""

    def __init__(self, graph: Graph) -> None:
        self._waiting = [(Reduction(graph), 0)]  # each with its depth
        self._forecast = TreeForecast()
        self.is_finished = False

    @property
    def remaining(self) -> float:
        return self._forecast.remaining()

    def grow(self, work: float, halt: Halt, cost: int) -> tuple[float, Mask | None]:
        done = 0.0
        best = None
        while self._waiting and done < work and not halt[0]:
            node, depth = self._waiting.pop()
            done += TUNING.node_seconds + TUNING.node_seconds_per_arc * len(node.kernel.neighbours)
            node = node.then(reduce(node.kernel, halt=halt, effort=TUNING.node_effort))
            kernel = node.kernel
            if node.offset + clique_bound(kernel, halt) >= cost:
                continue
            if not kernel.capacity:
                best = node.lift(np.zeros(0, np.bool_))
                cost = node.offset
                continue
            v = kernel.degrees.argmax()
            alone = np.arange(kernel.capacity) == v
            around = np.zeros(kernel.capacity, np.bool_)
            around[kernel.neighbours[kernel.offsets[v] : kernel.offsets[v + 1]]] = True
            self._waiting.append((node.deciding(alone | around, around), depth + 1))
            self._waiting.append((node.deciding(alone, alone), depth + 1))
        self.is_finished = not self._waiting
        on_first_path = sum(depth == at for at, (_, depth) in enumerate(self._waiting, 1))
        self._forecast.record(done, on_first_path)
        return done, best
