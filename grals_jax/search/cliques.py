"""Searching a graph that splits into about as many cliques as its independent set has vertices."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from grals_jax.engines import transversal
from grals_jax.engines.bit_rows import MOST_VERTICES, WORD, WORD_BITS
from grals_jax.graph import Graph, Indices, Mask, from_pairs
from grals_jax.presolve.bounds import clique_partition
from grals_jax.runtime.budget import Budget
from grals_jax.runtime.requests import Steps
from grals_jax.search.base import Search
from grals_jax.search.local import local_search
from grals_jax.search.subproblem import on_kernel
from grals_jax.search.tuning.unweighted import SMALL_GRAPHS


@dataclass(frozen=True)
class Grouping:
    """A graph renumbered for the transversal engine, so that each clique is one of its groups."""

    kernel: Graph
    places: Indices  # each vertex's new number
    group_bits: int
    offset: int = 0

    def lift(self, kernel_cover: Mask) -> Mask:
        return kernel_cover[self.places]

    def project(self, cover: Mask) -> Mask:
        kernel_cover = np.zeros(self.kernel.capacity, bool)
        kernel_cover[self.places] = cover
        return kernel_cover

    def run(self, search: Search, budget: Budget) -> Steps:
        """Spend `budget` on a search of the graph that was renumbered."""
        params = transversal.Params(self.group_bits)
        return local_search(on_kernel(search, self), budget, transversal, params)


def tight_grouping(search: Search, budget: Budget) -> Grouping | None:
    """Return a grouping by cliques, if nearly each has a vertex in the search's independent set.

    Return None too if the cliques are so small or uneven that the groups would be mostly empty.
    """
    graph = search.graph
    independent = search.graph.capacity - search.size
    leaders = clique_partition(graph, budget.halt, independent)
    _, clique, sizes = np.unique(leaders, return_inverse=True, return_counts=True)
    group_bits = max(int(sizes.max() - 1).bit_length(), WORD_BITS)
    places = len(sizes) << group_bits
    fits_engine = places <= MOST_VERTICES and sizes.max() <= WORD * WORD
    is_compact = places**2 <= SMALL_GRAPHS.most_bits_per_arc * len(graph.neighbours)
    is_tight = len(sizes) <= SMALL_GRAPHS.most_cliques * independent
    if not (fits_engine and is_compact and is_tight):
        return None
    order = np.argsort(clique, kind="stable")
    rank = np.empty(graph.capacity, np.int64)
    rank[order] = np.arange(graph.capacity) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    # The engine breaks ties most evenly if a clique's vertices are spread over all of its group.
    place = (clique << group_bits | (rank << group_bits) // sizes[clique]).astype(np.int32)
    return Grouping(from_pairs(places, *place[graph.edges().T]), place, group_bits)
