"""Lightest covers of small components, with proof, by branch and bound on bitsets."""

import numpy as np

from grals_jax.bits import lowest
from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import helper, native
from grals_jax.trees.arguments import Halt, Weights, weights_of
from grals_jax.trees.bitsets import Words, flip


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
        size, part = np.repeat(sizes[small], sizes[small]), np.repeat(small, sizes[small])
        order = order[np.lexsort((graph.degrees[order], part, size))]
        arrays = graph.offsets, graph.neighbours, weights_of(graph), order, np.sort(sizes[small])
        _solve_each(*arrays, cover, solved, int(work), earning, halt)
    return solved


@native
def _solve_each(
    offsets: Indices,
    neighbours: Indices,
    all_weights: Weights,
    order: Indices,
    sizes: Indices,
    cover: Mask,
    solved: Mask,
    work: int,
    earning: int,
    halt: Halt,
) -> None:
    """At each depth, choose the candidates from the last down, while their bounds give hope."""
    most, start = np.int64(sizes[-1]), 0
    place = np.empty(len(cover), np.int32)
    adjacency = np.empty((most, most // 64 + 1), np.int64)
    candidates = np.empty((most + 3, most // 64 + 1), np.int64)  # by depth, then two for scratch
    ranked, bounds = np.empty((most + 1, most), np.int64), np.empty((most + 1, most), np.int64)
    weights, unpaid = np.empty(most, np.int64), np.empty(most, np.int64)
    left, held = np.empty(most + 1, np.int64), np.zeros(most + 1, np.int64)
    for n in sizes:
        members, start = order[start : start + n], start + n
        words, best = (n + 63) // 64, 0
        for i, v in enumerate(members):
            place[v], weights[i] = i, all_weights[v]
            best += weights[i] * (not cover[v])
            for word in range(words):
                adjacency[i, word] = candidates[0, word] = 0
        for i, v in enumerate(members):
            flip(candidates[0], i)
            for u in neighbours[offsets[v] : offsets[v + 1]]:
                flip(adjacency[i], place[u])
        depth, fresh = 0, True
        while depth >= 0:
            if work < 0 or halt[0]:
                return
            if fresh:
                lists = ranked[depth], bounds[depth]
                left[depth], steps = rank_by_cliques(
                    adjacency, candidates, depth, words, weights, unpaid, lists
                )
                work -= 10 + steps * (2 + words)
                if held[depth] > best:
                    best = held[depth]
                    for v in members:
                        cover[v] = True
                    for above in range(depth):
                        cover[members[ranked[above, left[above]]]] = False
            fresh = left[depth] > 0 and held[depth] + bounds[depth, left[depth] - 1] > best
            if fresh:
                left[depth] -= 1
                chosen = ranked[depth, left[depth]]
                flip(candidates[depth], chosen)
                for word in range(words):
                    candidates[depth + 1, word] = candidates[depth, word] & ~adjacency[chosen, word]
                held[depth + 1] = held[depth] + weights[chosen]
            depth += 1 if fresh else -1
        work += earning * n
        for v in members:
            solved[v] = True


@helper
def rank_by_cliques(
    adjacency: Words,
    candidates: Words,
    depth: int,
    words: int,
    weights: Weights,
    unpaid: Weights,
    lists: tuple[Weights, Weights],
) -> tuple[int, int]:
    """Pay off the candidates' weights by cliques, each of which pays all its members the same.

    Lists them as they are paid off, with the total by then, which no independent set among those
    so far exceeds. Returns their number, and the steps taken.
    """
    (ranked, bounds), owed, open_to = lists, candidates[-1], candidates[-2]
    count = steps = total = 0
    for word in range(words):
        owed[word] = open_to[word] = candidates[depth, word]
        while open_to[word]:
            v = 64 * word + lowest(open_to[word])
            flip(open_to, v)
            unpaid[v] = weights[v]
    while True:
        for word in range(words):
            open_to[word] = owed[word]
        end, payment = count, 1 << 62
        for word in range(words):
            while open_to[word]:
                ranked[end] = v = 64 * word + lowest(open_to[word])
                end, payment = end + 1, min(payment, unpaid[v])
                for later in range(word, words):
                    open_to[later] &= adjacency[v, later]
        if end == count:
            return count, steps
        steps, total = steps + end - count, total + payment
        for v in ranked[count:end]:
            unpaid[v] -= payment
            if not unpaid[v]:
                flip(owed, v)
                ranked[count], bounds[count] = v, total
                count += 1
