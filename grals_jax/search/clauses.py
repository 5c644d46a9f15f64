"""Searching a graph that encodes a hitting set problem, as that problem.

A *clause* is a clique of three or more vertices, each of which has one neighbour outside it. A
cover needs all of the clique but one vertex, and can spare that one only if it holds one of those
neighbours. Holding a neighbour costs no more than the spared vertex saves. So some minimum cover
holds a neighbour of each clause, and only the vertices outside the clauses have to be chosen.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.presolve.covering import unreduced
from grals_jax.presolve.covering.reduction import CoveringReduction
from grals_jax.runtime.budget import Budget
from grals_jax.runtime.requests import Steps
from grals_jax.search.base import Search
from grals_jax.search.subproblem import on_kernel
from grals_jax.search.tuning.unweighted import SMALL_GRAPHS
from grals_jax.sets import from_memberships


class Clauses:
    """A graph's clauses. `members[i]` lies in clause `clause[i]`, and is adjacent to `outer[i]`."""

    def __init__(self, graph: Graph, members: Indices, outer: Indices, clause: Indices) -> None:
        self.graph = graph
        self.members = members
        self.outer = outer
        self.clause = clause
        self.count = int(clause.max()) + 1
        self.offset = len(members) - self.count

    @cached_property
    def _hitting(self) -> CoveringReduction:
        """The problem of hitting each clause's neighbours, and each edge outside the clauses."""
        edges = self.graph.edges()
        edges = edges[~np.isin(edges, self.members).any(axis=1)]
        sets = np.append(self.outer, edges)
        elements = np.append(self.clause, self.count + np.arange(edges.size) // 2).astype(np.int32)
        return unreduced(
            from_memberships(self.graph.capacity, self.count + len(edges), sets, elements)
        )

    @property
    def kernel(self) -> Graph:
        return self._hitting.kernel

    def lift(self, kernel_cover: Mask) -> Mask:
        cover = self._hitting.lift(kernel_cover)[: self.graph.capacity]
        cover[self.members] = True
        cover[self.members[self._first_of_each_clause(cover[self.outer])]] = False
        return cover

    def project(self, cover: Mask) -> Mask:
        chosen = np.pad(cover, (0, int(np.count_nonzero(self.kernel.weights == 0))))
        is_hit = np.bincount(self.clause, cover[self.outer]) > 0
        chosen[self.outer[self._first_of_each_clause(~is_hit[self.clause])]] = True
        return self._hitting.project(chosen)

    def _first_of_each_clause(self, marked: Mask) -> Indices:
        firsts = np.unique(self.clause[marked], return_index=True)[1]
        return np.flatnonzero(marked)[firsts].astype(np.int32)

    def run(self, search: Search, budget: Budget) -> Steps:
        """Spend `budget` on a search of the graph, by searching the hitting set problem."""
        from grals_jax.search.covering import covering_method  # few graphs need its engine

        part = on_kernel(search, self)
        return covering_method(part, budget, np.zeros(self.kernel.capacity))


def find_clauses(graph: Graph) -> Clauses | None:
    """Return the clauses that are adjacent to no other, if they make up much of the graph."""
    if not 0 < len(graph.neighbours) <= SMALL_GRAPHS.most_arcs_for_clauses:
        return None
    # An arc stands for its sender's closed neighbourhood without its receiver, which is a clause
    # if each of its vertices has such an arc. Sums of random words tell which sets are equal.
    senders = graph.senders
    receivers = graph.neighbours
    degrees = graph.degrees
    words = np.random.default_rng(0).integers(2**64, size=graph.capacity, dtype=np.uint64)
    closed = words.copy()
    np.add.at(closed, senders, words[receivers])
    _, kind, copies = np.unique(
        closed[senders] - words[receivers], return_inverse=True, return_counts=True
    )
    leaving = (copies[kind] == degrees[senders]) & (degrees[senders] >= 3)
    leaving &= ~np.isin(kind, kind[leaving & np.isin(receivers, senders[leaving])])
    if np.count_nonzero(leaving) < SMALL_GRAPHS.least_share_in_clauses * graph.capacity:
        return None
    clause = np.unique(kind[leaving], return_inverse=True)[1].astype(np.int32)
    return Clauses(graph, senders[leaving], receivers[leaving], clause)
