"""The compiled part of `CliqueTree`: it bounds each root, and walks those that it must."""

from typing import NamedTuple

import numpy as np

from grals_jax.graph import Indices, Mask
from grals_jax.native import helper, inlined, native
from grals_jax.native.prefetch import prefetch
from grals_jax.trees.arguments import Halt, Weights, wide
from grals_jax.trees.bitsets import Words, flip
from grals_jax.trees.weighted_walk import DEPTH, WORK, Walk, begin, bound_on_rest, next_set

TURN, ROOT_WORK = range(2)  # in `Roots.counters`
SETTLED = -1  # the bound of a root whose cliques have all been seen or ruled out
_MISS = 20  # the work of fetching a vertex's arcs, in operations on words
_FEW = 16  # later neighbours. Among so few, a count of triangles often rules the root out


class Roots(NamedTuple):
    """The roots of a graph's cliques, and whose turn it is."""

    offsets: Indices
    arcs: Indices  # each root's later neighbours. A walk numbers them by their place here
    weights: Weights
    bounds: Weights  # on the weight of each root's cliques
    place: Indices  # scratch: of each vertex, from 1, while a root is being loaded
    counters: Words


@native
def first_bounds(offsets: Indices, arcs: Indices, weights: Weights, sizes: Indices) -> Weights:
    """Bound the weight of each root's cliques, none of which has more vertices than its `sizes`."""
    bounds = np.empty(len(sizes), np.int64)
    marks = np.zeros(len(sizes), np.bool_)
    for root in range(len(sizes)):
        others = _heaviest(offsets, arcs, weights, root, sizes[root] - 1)
        if offsets[root + 1] - offsets[root] <= _FEW:
            others = min(others, _heaviest_linked(offsets, arcs, weights, root, marks))
        bounds[root] = weights[root] + others
    return bounds


@native
def next_clique(
    walk: Walk, roots: Roots, order: Indices, floor: int, patience: int, halt: Halt
) -> bool:
    """Walk on to the next clique that is heavier than `floor`, and return whether there was one.

    The roots take their turns in `order`, until the walk's work is spent. One that takes more work
    than `patience` is left unsettled.
    """
    while roots.counters[TURN] < len(order) and walk.counters[WORK] >= 0 and not halt[0]:
        root = order[roots.counters[TURN]]
        if roots.bounds[root] <= floor:
            roots.bounds[root] = SETTLED
            _next_root(walk, roots)
        elif walk.counters[DEPTH] < 0:
            _load(walk, roots, wide(root))
            if walk.held[0] > floor:
                return True
        elif roots.counters[ROOT_WORK] > patience:
            _next_root(walk, roots)
        elif _walk_within(walk, roots, wide(root), floor, patience, halt):
            return True
    return False


@inlined
def _next_root(walk: Walk, roots: Roots) -> None:
    roots.counters[TURN] += 1
    roots.counters[ROOT_WORK] = 0
    walk.counters[DEPTH] = -1


@inlined
def _walk_within(
    walk: Walk, roots: Roots, root: int, floor: int, patience: int, halt: Halt
) -> bool:
    """Go on with `root` while work and patience last, and lower its bound. True at a clique."""
    work = walk.counters[WORK]
    allowed = min(work, patience - roots.counters[ROOT_WORK])
    walk.counters[WORK] = allowed
    found = next_set(walk, floor, halt)
    spent = allowed - walk.counters[WORK]
    walk.counters[WORK] = work - spent
    roots.counters[ROOT_WORK] += spent
    if walk.counters[DEPTH] < 0:
        roots.bounds[root] = SETTLED
    else:
        roots.bounds[root] = min(roots.bounds[root], bound_on_rest(walk))
    return found


@helper
def _heaviest(offsets: Indices, arcs: Indices, weights: Weights, root: int, count: int) -> int:
    """Return a bound on the weight of any `count` of the root's later neighbours."""
    whole = 0
    first = 0
    second = 0
    for arc in range(offsets[root], offsets[root + 1]):
        weight = weights[np.uint32(arcs[arc])]
        whole += weight
        second = max(second, min(first, weight))
        first = max(first, weight)
    # The comparison in floats keeps the product from overflowing.
    if count < 1 or float(count - 1) * float(second) >= float(whole):
        return whole
    return min(whole, first + (count - 1) * second)


@helper
def _heaviest_linked(
    offsets: Indices, arcs: Indices, weights: Weights, root: int, marks: Mask
) -> int:
    """Bound a clique among the root's later neighbours by one of them and those that it leads to.

    `marks` is false everywhere, before and after. The prefetches serve the next roots by number.
    """
    first = offsets[root]
    stop = offsets[root + 1]
    last = len(arcs) - 1
    heaviest = 0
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


@inlined
def _load(walk: Walk, roots: Roots, root: int) -> None:
    """Begin a walk among the root's later neighbours."""
    members = roots.arcs[roots.offsets[root] : roots.offsets[root + 1]]
    walk.counters[WORK] -= load_complement(walk.adjacency, roots, members) + _MISS * len(members)
    for i, v in enumerate(members):
        walk.weights[i] = roots.weights[v]
    begin(walk, len(members), roots.weights[root])


@helper
def load_complement(adjacency: Words, roots: Roots, members: Indices) -> int:
    """Fill `adjacency` with the pairs of a root's `members` that are no edges. Count the arcs read.

    The bits beyond the members are set too, which is harmless, as they are never candidates.
    """
    place = roots.place
    arcs = 0
    for i in range(len(members)):
        v = members[i]
        place[v] = i + 1
        for word in range((len(members) + 63) // 64):
            adjacency[i, word] = -1
        flip(adjacency[i], i)
        for u in roots.arcs[roots.offsets[v] : roots.offsets[v + 1]]:
            if place[np.uint32(u)]:
                flip(adjacency[i], place[u] - 1)
                flip(adjacency[place[u] - 1], i)
        arcs += roots.offsets[v + 1] - roots.offsets[v]
    for v in members:
        place[v] = 0
    return arcs
