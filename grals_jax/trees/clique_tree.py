"""Branch and bound for the heaviest cliques, in a graph of any size.

A clique lies within its root, which is its first vertex in the degeneracy order, and the root's
later neighbours. In a sparse graph these are few, so the roots are searched one at a time.
"""

import math
import time
from collections.abc import Iterator

import numpy as np

from grals_jax.graph import Graph, Indices
from grals_jax.trees.arguments import UNLIMITED, Halt, per_vertex
from grals_jax.trees.clique_walk import DEPTH, TURN, WORK, first_bounds, new_walk, next_clique
from grals_jax.trees.degeneracy import orient

WORK_PER_SECOND = 4e8
_SLICE = 4_000_000  # the work between two looks at the clock
_PATIENCE = 200_000  # the work for each root in the first pass, which settles the easy ones


class CliqueTree:
    """Visits the cliques of `graph` that are heavier than `floor`, which may be raised at any time.

    Weights are whole numbers from 0. With `once`, no clique is visited twice. Otherwise a first
    pass leaves the hard roots for later, which gives good cliques and bounds sooner.
    """

    def __init__(self, graph: Graph, floor: int, *, once: bool = False) -> None:
        n, self.later, self.floor = graph.capacity, orient(graph), floor
        weights = np.ones(n, np.int64) if graph.weights is None else graph.weights
        self.weights, later = per_vertex(weights, np.int64, n), self.later
        widths = np.diff(later.offsets)
        self.root_bounds = first_bounds(later.offsets, later.arcs, self.weights, later.bounds)
        self.widest = int(widths.max(initial=0))
        self._walk, self._roots = new_walk(n, self.widest), later.order[::-1].copy()
        self._patience = UNLIMITED if once else _PATIENCE
        self.work = 0  # done so far

    @property
    def is_done(self) -> bool:
        return self._patience == UNLIMITED and self._walk.counters[TURN] == len(self._roots)

    @property
    def bound(self) -> int:
        """No clique that is still to come is heavier than this."""
        return int(self.root_bounds[self._roots].max(initial=self.floor))

    def open_roots(self) -> Indices:
        """Return the roots that may have a clique heavier than `floor`, by falling bound."""
        roots = self._roots[self.root_bounds[self._roots] > self.floor]
        return roots[np.argsort(-self.root_bounds[roots], kind="stable")]

    def members(self, root: int) -> Indices:
        return self.later.arcs[self.later.offsets[root] : self.later.offsets[root + 1]]

    def cliques(self, work: float, halt: Halt, deadline: float = math.inf) -> Iterator[Indices]:
        """Yield the next cliques, for `work` or until `time.monotonic()` passes `deadline`."""
        walk, later, until = self._walk, self.later, self.work + work
        while self.work < until and not (self.is_done or halt[0] or time.monotonic() > deadline):
            walk.counters[WORK] = allowed = math.ceil(min(until - self.work, _SLICE))
            graph = later.offsets, later.arcs, self.weights
            found = next_clique(
                walk, *graph, self._roots, self.root_bounds, self.floor, self._patience, halt
            )
            self.work += allowed - int(walk.counters[WORK])
            if found:
                root, depth = self._roots[walk.counters[TURN]], walk.counters[DEPTH]
                path = walk.order[np.arange(depth), walk.cursor[:depth]]
                yield np.append(self.members(root)[path], root)
            elif walk.counters[TURN] == len(self._roots):
                self._roots = self._roots[self.root_bounds[self._roots] > self.floor]
                walk.counters[TURN], self._patience = 0, UNLIMITED

    def improve(self, work: float, halt: Halt, deadline: float = math.inf) -> Indices | None:
        """Raise `floor` to each heavier clique in turn, and return the last of them."""
        clique = None
        for clique in self.cliques(work, halt, deadline):
            self.floor = int(self.weights[clique].sum())
        return clique
