"""Branch and bound for the heaviest cliques, in a graph of any size.

A clique lies within its root, which is its first vertex in the degeneracy order, and the root's
later neighbours. In a sparse graph these are few, so the roots are searched one at a time.
"""

import math
import time
from collections.abc import Iterator

import numpy as np

from grals_jax.graph import Graph, Indices
from grals_jax.trees.arguments import UNLIMITED, Halt, weights_of
from grals_jax.trees.clique_walk import TURN, Roots, first_bounds, next_clique
from grals_jax.trees.degeneracy import orient
from grals_jax.trees.weighted_walk import DEPTH, WORK, new_walk

WORK_PER_SECOND = 3.1e8  # measured on dense random graphs of 130 to 1,000 vertices
_SLICE = 4_000_000  # the work between two looks at the clock
_PATIENCE = 135_000  # the work for each root in the first pass, which settles the easy ones


class CliqueTree:
    """Visits the cliques of `graph` that are heavier than `floor`, which may be raised at any time.

    Weights are whole numbers from 0. With `once`, no clique is visited twice. Otherwise a first
    pass leaves the hard roots for later, which gives good cliques and bounds sooner.
    """

    def __init__(self, graph: Graph, floor: int, *, once: bool = False) -> None:
        n = graph.capacity
        self.graph = graph
        self.floor = floor
        self.later = later = orient(graph)
        self.weights = np.ones(n, np.int64) if graph.weights is None else weights_of(graph)
        self.total_weight = int(self.weights.sum())
        if graph.weights is None and not once:  # which spares a first run one routine to compile
            self.root_bounds = later.bounds.astype(np.int64)
        else:
            self.root_bounds = first_bounds(later.offsets, later.arcs, self.weights, later.bounds)
        self.widest = int(np.diff(later.offsets).max(initial=0))
        self.work = 0  # done so far
        self._walk = new_walk(self.widest)
        self.roots = Roots(
            later.offsets,
            later.arcs,
            self.weights,
            self.root_bounds,
            place=np.zeros(n, np.int32),
            counters=np.zeros(2, np.int64),
        )
        self.order = later.order[::-1].copy()  # the roots of this pass
        self._patience = UNLIMITED if once else _PATIENCE

    @property
    def is_done(self) -> bool:
        return self._patience == UNLIMITED and self.roots.counters[TURN] == len(self.order)

    @property
    def bound(self) -> int:
        """No clique that is still to come is heavier than this."""
        return int(self.root_bounds[self.order].max(initial=self.floor))

    def open_roots(self) -> Indices:
        """Return the roots that may have a clique heavier than `floor`, by falling bound."""
        roots = self.order[self.root_bounds[self.order] > self.floor]
        return roots[np.argsort(-self.root_bounds[roots], kind="stable")]

    def members(self, root: int) -> Indices:
        return self.later.arcs[self.later.offsets[root] : self.later.offsets[root + 1]]

    def cliques(self, work: float, halt: Halt, deadline: float = math.inf) -> Iterator[Indices]:
        """Yield the next cliques, for `work` or until `time.monotonic()` passes `deadline`."""
        walk = self._walk
        until = self.work + work
        while self.work < until and not (self.is_done or halt[0] or time.monotonic() > deadline):
            allowed = math.ceil(min(until - self.work, _SLICE))
            walk.counters[WORK] = allowed
            found = next_clique(walk, self.roots, self.order, self.floor, self._patience, halt)
            self.work += allowed - int(walk.counters[WORK])
            turn = self.roots.counters[TURN]
            if found:
                root = self.order[turn]
                depth = walk.counters[DEPTH]
                path = walk.ranked[np.arange(depth), walk.untried[:depth]]
                yield np.append(self.members(root)[path], root)
            elif turn == len(self.order):
                self.order = self.order[self.root_bounds[self.order] > self.floor]
                self.roots.counters[TURN] = 0
                self._patience = UNLIMITED

    def improve(self, work: float, halt: Halt, deadline: float = math.inf) -> Indices | None:
        """Raise `floor` to each heavier clique in turn, and return the last of them."""
        clique = None
        for clique in self.cliques(work, halt, deadline):
            self.floor = int(self.weights[clique].sum())
        return clique
