"""Lightest covers of small components, with proof, by branch and bound on bitsets."""

import numpy as np

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import native
from grals_jax.trees.arguments import Halt, Weights, weights_of, wide
from grals_jax.trees.bitsets import flip
from grals_jax.trees.weighted_walk import DEPTH, WORK, Walk, begin, new_walk, next_set


def solve_components(
    graph: Graph,
    parts: tuple[Indices, Indices],
    cover: Mask,
    largest: int,
    work: int,
    earning: int,
    halt: Halt,
) -> Mask:
    """Improve `cover` in place, and return a mask of the components where it is proven lightest.

    The `parts` of up to `largest` vertices are tried, the smallest first, until `work` is spent.
    Each solved vertex adds `earning` to the work.
    """
    order, starts = parts
    sizes = np.diff(starts)
    solved = np.zeros(graph.capacity, np.bool_)
    small = np.flatnonzero(sizes <= largest)
    if len(small):
        # The bound's cliques start from the first vertices, and branching from the last.
        order = order[np.repeat(sizes <= largest, sizes)]
        size = np.repeat(sizes[small], sizes[small])
        part = np.repeat(small, sizes[small])
        order = order[np.lexsort((graph.degrees[order], part, size))]
        arrays = graph.offsets, graph.neighbours, weights_of(graph), order, np.sort(sizes[small])
        walk = new_walk(int(sizes[small].max()))
        walk.counters[WORK] = work
        _solve_each(walk, *arrays, cover, solved, earning, halt)
    return solved


@native
def _solve_each(
    walk: Walk,
    offsets: Indices,
    neighbours: Indices,
    weights: Weights,
    order: Indices,
    sizes: Indices,
    cover: Mask,
    solved: Mask,
    earning: int,
    halt: Halt,
) -> None:
    """The components follow each other in `order`, and have these `sizes`."""
    place = np.empty(len(cover), np.int32)
    start = 0
    for n in sizes:
        members = order[start : start + n]
        start += n
        best = wide(0)
        for i, v in enumerate(members):
            place[v] = i
            walk.weights[i] = weights[v]
            if not cover[v]:
                best += weights[v]
        for i, v in enumerate(members):
            for word in range((n + 63) // 64):
                walk.adjacency[i, word] = 0
            for u in neighbours[offsets[v] : offsets[v + 1]]:
                flip(walk.adjacency[i], place[u])
        begin(walk, wide(n), wide(0))
        while next_set(walk, best, halt):
            best = walk.held[walk.counters[DEPTH]]
            for v in members:
                cover[v] = True
            for depth in range(walk.counters[DEPTH]):
                cover[members[walk.ranked[depth, walk.untried[depth]]]] = False
        if walk.counters[DEPTH] >= 0:
            return
        walk.counters[WORK] += earning * n
        for v in members:
            solved[v] = True
