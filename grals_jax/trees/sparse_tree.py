"""The presolver's branch and reduce, as a tree that can pause. It suits small sparse graphs."""

import numpy as np

from grals_jax.graph import Graph, Mask
from grals_jax.trees.arguments import Halt
from grals_jax.trees.base import TreeForecast
from grals_jax.trees.bitsets import WORDS, WORK, Workspace, bit_rows, workspace
from grals_jax.trees.branching import BEST, begin, levels_left, raise_floor, resume
from grals_jax.trees.components import WORK_PER_SECOND


class SparseTree:
    """A `Tree` for a graph without weights."""

    def __init__(self, graph: Graph) -> None:
        self._order = np.argsort(graph.degrees, kind="stable")
        self._w = w = workspace(graph.capacity)
        w.adjacency[:] = bit_rows(graph, self._order, w.adjacency.shape[1])
        w.counters[WORDS] = (graph.capacity + 63) // 64
        self._forecast = TreeForecast()
        self._has_begun = False
        self.is_finished = False

    @property
    def remaining(self) -> float:
        return self._forecast.remaining()

    def grow(self, work: float, halt: Halt, cost: int) -> tuple[float, Mask | None]:
        w = self._w
        n = len(self._order)
        if self._has_begun:
            raise_floor(w, n - cost)
        else:
            begin(w, n, n - cost)
        w.counters[WORK] = budget = int(work * WORK_PER_SECOND)
        size, self.is_finished = resume(w, halt, 1)
        self._has_begun = True
        done = (budget - int(w.counters[WORK])) / WORK_PER_SECOND
        if not self.is_finished:
            self._forecast.record(done, levels_left(w))
            if raise_floor(w, n - cost):
                # The set is spread over the stack. Ending a copy of the search collects it.
                w = Workspace._make(array.copy() for array in w)
                size, _ = resume(w, np.ones(1, np.uint8), 0)
        if size <= n - cost:
            return done, None
        cover = np.empty(n, np.bool_)
        cover[self._order] = np.unpackbits(w.frames[0, BEST].view(np.uint8), bitorder="little")[:n]
        return done, ~cover
