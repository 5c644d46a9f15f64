"""The compiled loop of `CliqueTree`: a depth-first walk over cliques that can stop at any node."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grals_jax.bits import lowest
from grals_jax.graph import Indices, Mask
from grals_jax.native import helper, native
from grals_jax.prefetch import prefetch
from grals_jax.trees.arguments import Halt
from grals_jax.trees.bitsets import Words, flip

Longs = NDArray[np.int64]

TURN, DEPTH, WORK, ROOT_WORK = range(4)  # in `Walk.counters`
SETTLED = -1  # the bound of a root whose cliques have all been seen or ruled out
_MISS = 20  # the work of fetching a vertex's arcs, in operations on words
_FEW = 16  # later neighbours. Among so few, a count of triangles often rules the root out


class Walk(NamedTuple):
    """Where the walk stands. Within a root, vertices are numbered by their place in its arcs."""

    counters: Longs
    place: Indices  # of each of the graph's vertices, from 1, while a root is being loaded
    adjacency: Words
    own: Longs  # the weights within the root; in the second row, what a colouring has left of them
    scratch: Words
    # For each depth:
    candidates: Words  # what can still join the clique
    order: Indices  # the candidates, of which the last is tried first
    bounds: Longs  # on the weight of a clique among the candidates up to each place in `order`
    cursor: Longs  # how many of `order` are still untried, so that the next in it is on the path
    weight: Longs  # of the clique so far, with the root


def new_walk(vertices: int, widest: int) -> Walk:
    """Return room for a graph in which no root has more than `widest` later neighbours."""
    words, depths = widest // 64 + 1, widest + 1
    return Walk(
        np.array([0, -1, 0, 0], np.int64),
        np.zeros(vertices, np.int32),
        np.empty((depths, words), np.int64),
        np.empty((2, depths), np.int64),
        np.empty((2, words), np.int64),
        np.empty((depths, words), np.int64),
        np.empty((depths, depths), np.int32),
        np.empty((depths, depths), np.int64),
        np.empty(depths, np.int64),
        np.empty(depths, np.int64),
    )


@native
def first_bounds(offsets: Indices, arcs: Indices, weights: Longs, sizes: Indices) -> Longs:
    """Bound the weight of each root's cliques, none of which has more vertices than its `sizes`."""
    bounds, marks = np.empty(len(sizes), np.int64), np.zeros(len(sizes), np.bool_)
    for root in range(len(sizes)):
        others = _heaviest(offsets, arcs, weights, root, sizes[root] - 1)
        if offsets[root + 1] - offsets[root] <= _FEW:
            others = min(others, _heaviest_linked(offsets, arcs, weights, root, marks))
        bounds[root] = weights[root] + others
    return bounds


@native
def next_clique(
    walk: Walk,
    offsets: Indices,
    arcs: Indices,
    weights: Longs,
    roots: Indices,
    root_bounds: Longs,
    floor: int,
    patience: int,
    halt: Halt,
) -> bool:
    """Walk on to the next clique that is heavier than `floor`, and return whether there was one.

    It also stops once the work is spent. A root that takes more than `patience` is left unsettled.
    """
    counters, cursor, weight = walk.counters, walk.cursor, walk.weight
    turn, depth, found = counters[TURN], counters[DEPTH], False
    while turn < len(roots) and counters[WORK] > 0 and not halt[0] and not found:
        root = roots[turn]
        if root_bounds[root] <= floor:
            root_bounds[root], turn, depth = SETTLED, turn + 1, -1
            continue
        members = arcs[offsets[root] : offsets[root + 1]]
        words = (len(members) + 63) // 64
        if depth < 0:
            work = _load(walk, offsets, arcs, weights, members)
            depth, weight[0], counters[ROOT_WORK] = 0, weights[root], 0
        else:
            at = cursor[depth] - 1
            if at < 0 or weight[depth] + walk.bounds[depth, at] <= floor:
                depth -= 1
                if depth < 0:
                    root_bounds[root] = SETTLED
                continue
            if counters[ROOT_WORK] > patience:
                turn, depth = turn + 1, -1
                continue
            if depth == 0:
                root_bounds[root] = min(root_bounds[root], weight[0] + walk.bounds[0, at])
            v, cursor[depth], work = walk.order[depth, at], at, 0
            flip(walk.candidates[depth], v)
            for word in range(words):
                joining = walk.candidates[depth, word] & walk.adjacency[v, word]
                walk.candidates[depth + 1, word] = joining
            weight[depth + 1] = weight[depth] + walk.own[0, v]
            depth += 1
        work += _colour(walk, depth, words, len(members))
        counters[WORK] -= work
        counters[ROOT_WORK] += work
        found = weight[depth] > floor
    counters[TURN], counters[DEPTH] = turn, depth
    return found


@helper
def _heaviest(offsets: Indices, arcs: Indices, weights: Longs, root: int, count: int) -> int:
    """Return a bound on the weight of any `count` of the root's later neighbours."""
    whole, first, second = 0, 0, 0
    for arc in range(offsets[root], offsets[root + 1]):
        weight = weights[np.uint32(arcs[arc])]
        whole, first, second = whole + weight, max(first, weight), max(second, min(first, weight))
    # The comparison in floats keeps the product from overflowing.
    if count < 1 or float(count - 1) * float(second) >= float(whole):
        return whole
    return min(whole, first + (count - 1) * second)


@helper
def _heaviest_linked(
    offsets: Indices, arcs: Indices, weights: Longs, root: int, marks: Mask
) -> int:
    """Bound a clique among the root's later neighbours by one of them and those that it leads to.

    `marks` is false everywhere, before and after. The prefetches serve the next roots by number.
    """
    first, stop, last, heaviest = offsets[root], offsets[root + 1], len(arcs) - 1, 0
    for arc in range(first, stop):
        marks[np.uint32(arcs[arc])] = True
        prefetch(offsets, arcs[min(arc + 2 * _FEW, last)])
        prefetch(arcs, offsets[np.uint32(arcs[min(arc + _FEW, last)])])
    for arc in range(first, stop):
        v = np.uint32(arcs[arc])
        weight = weights[v]
        for onward in range(np.uint32(offsets[v]), np.uint32(offsets[v + 1])):
            if marks[np.uint32(arcs[onward])]:
                weight += weights[arcs[onward]]
        heaviest = max(heaviest, weight)
    for arc in range(first, stop):
        marks[np.uint32(arcs[arc])] = False
    return heaviest


@helper
def _load(walk: Walk, offsets: Indices, arcs: Indices, weights: Longs, members: Indices) -> int:
    """Make `members` the candidates at depth 0, and return the work."""
    words, work = (len(members) + 63) // 64, 0
    for word in range(words):
        walk.candidates[0, word] = 0
    for i in range(len(members)):
        v = members[i]
        walk.place[v], walk.own[0, i] = i + 1, weights[v]
        flip(walk.candidates[0], i)
        for word in range(words):
            walk.adjacency[i, word] = 0
        for u in arcs[offsets[v] : offsets[v + 1]]:
            if walk.place[np.uint32(u)]:
                flip(walk.adjacency[i], walk.place[u] - 1)
                flip(walk.adjacency[walk.place[u] - 1], i)
        work += _MISS + offsets[v + 1] - offsets[v]
    for v in members:
        walk.place[v] = 0
    return work


@helper
def _colour(walk: Walk, depth: int, words: int, size: int) -> int:
    """Order and bound the candidates at `depth`, and return the work.

    A clique has at most one vertex of an independent set. So each such set takes its least weight
    off all its members, and adds that to the bound. A vertex is placed once it has none left.
    """
    uncoloured, allowed, left = walk.scratch[0], walk.scratch[1], walk.own[1]
    order, placed, bound, work = walk.order[depth], 0, 0, 4 + size // 4
    for word in range(words):
        uncoloured[word] = walk.candidates[depth, word]
    for v in range(size):
        left[v] = walk.own[0, v]
    while True:
        end, least = placed, 1 << 62
        for word in range(words):
            allowed[word] = uncoloured[word]
        for word in range(words):
            while allowed[word]:
                v = 64 * word + lowest(allowed[word])
                flip(allowed, v)
                for later in range(word, words):
                    allowed[later] &= ~walk.adjacency[v, later]
                order[end], end, least = v, end + 1, min(least, left[v])
        if end == placed:
            walk.cursor[depth] = placed
            return work
        bound, work = bound + least, work + (end - placed + 1) * (words + 2)
        for at in range(placed, end):
            v = order[at]
            left[v] -= least
            if left[v] == 0:
                flip(uncoloured, v)
                order[placed], walk.bounds[depth, placed], placed = v, bound, placed + 1
