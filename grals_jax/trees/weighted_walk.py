"""Branch and bound on bitsets for heavy independent sets, which can stop at any node.

Small components with weights are solved by this walk. So is each root of a `CliqueTree`, whose
cliques are the independent sets of a complement.
"""

from typing import NamedTuple

import numpy as np

from grals_jax.graph import Indices
from grals_jax.native import helper, inlined
from grals_jax.native.bits import lowest
from grals_jax.trees.arguments import Halt, Weights, wide
from grals_jax.trees.bitsets import Words, flip

DEPTH, WORK, _WORDS = range(3)  # in `Walk.counters`. The depth is -1 once a walk has ended


class Walk(NamedTuple):
    """Where a walk stands. Its caller fills `adjacency` and `weights`, and sets the work left."""

    counters: Words
    adjacency: Words
    weights: Weights
    unpaid: Weights  # scratch
    # For each depth:
    candidates: Words  # what can still join the set; then two rows of scratch
    ranked: Indices  # the candidates, of which the last is tried first
    bounds: Weights  # on the weight of a set among the candidates up to each place in `ranked`
    untried: Words  # how many of `ranked` are still untried, so that the next in it is on the path
    held: Weights  # the weight of the set so far


def new_walk(vertices: int) -> Walk:
    """Return room for walks on up to so many `vertices`."""
    words = vertices // 64 + 1
    depths = vertices + 1
    return Walk(
        counters=np.array([-1, 0, 0], np.int64),
        adjacency=np.empty((depths, words), np.int64),
        weights=np.empty(depths, np.int64),
        unpaid=np.empty(depths, np.int64),
        candidates=np.empty((depths + 2, words), np.int64),
        ranked=np.empty((depths, depths), np.int32),
        bounds=np.empty((depths, depths), np.int64),
        untried=np.empty(depths, np.int64),
        held=np.empty(depths, np.int64),
    )


@helper
def begin(walk: Walk, vertices: int, held: int) -> None:
    """Stand at the empty set among the first `vertices`, and count it as weighing `held`."""
    walk.counters[_WORDS] = (vertices + 63) // 64
    walk.counters[DEPTH] = 0
    walk.held[0] = held
    for word in range(walk.counters[_WORDS]):
        walk.candidates[0, word] = 0
    for v in range(vertices):
        flip(walk.candidates[0], v)
    _rank(walk, wide(0))


@helper
def next_set(walk: Walk, floor: int, halt: Halt) -> bool:
    """Walk on to the next set that is heavier than `floor`, and return whether there was one.

    It also stops once the work is spent, or `halt` is set.
    """
    depth = walk.counters[DEPTH]
    found = False
    while depth >= 0 and not found and walk.counters[WORK] >= 0 and not halt[0]:
        last = walk.untried[depth] - 1
        if last < 0 or walk.held[depth] + walk.bounds[depth, last] <= floor:
            depth -= 1
            continue
        v = walk.ranked[depth, last]
        walk.untried[depth] = last
        flip(walk.candidates[depth], v)
        for word in range(walk.counters[_WORDS]):
            free = walk.candidates[depth, word] & ~walk.adjacency[v, word]
            walk.candidates[depth + 1, word] = free
        walk.held[depth + 1] = walk.held[depth] + walk.weights[v]
        depth += 1
        _rank(walk, depth)
        found = walk.held[depth] > floor
    walk.counters[DEPTH] = depth
    return found


@inlined
def bound_on_rest(walk: Walk) -> int:
    """Return a weight that no set exceeds which is still to come. The walk must not have ended."""
    last = walk.untried[0] if walk.counters[DEPTH] > 0 else walk.untried[0] - 1
    return walk.held[0] + (walk.bounds[0, last] if last >= 0 else 0)


@inlined
def _rank(walk: Walk, depth: int) -> None:
    words = walk.counters[_WORDS]
    lists = walk.ranked[depth], walk.bounds[depth]
    walk.untried[depth], steps = rank_by_cliques(
        walk.adjacency, walk.candidates, depth, words, walk.weights, walk.unpaid, lists
    )
    walk.counters[WORK] -= 10 + steps * (2 + words)


@inlined
def rank_by_cliques(
    adjacency: Words,
    candidates: Words,
    depth: int,
    words: int,
    weights: Weights,
    unpaid: Weights,
    lists: tuple[Indices | Words, Weights],
) -> tuple[int, int]:
    """Pay off the candidates' weights by cliques, each of which pays all its members the same.

    Lists them as they are paid off, with the total by then, which no independent set among those
    so far exceeds. Returns their number, and the steps taken. Indices are unsigned, which spares
    Numba a test for negative ones.
    """
    ranked, bounds = lists
    owed = candidates[-1]
    open_to = candidates[-2]
    count = steps = total = 0
    for word in range(words):
        owed[word] = candidates[depth, word]
    for v in range(min(64 * words, len(weights))):  # copying all is faster than finding the few
        unpaid[v] = weights[v]
    while True:
        for word in range(words):
            open_to[word] = owed[word]
        end = count
        payment = 1 << 62
        for word in range(words):
            bits = open_to[word]
            while bits:
                place = np.uint64(64 * word + lowest(bits))
                ranked[np.uint64(end)] = place
                end += 1
                payment = min(payment, unpaid[place])
                bits &= adjacency[place, word]
                for later in range(word + 1, words):
                    open_to[np.uint64(later)] &= adjacency[place, np.uint64(later)]
        if end == count:
            return count, steps
        steps += end - count
        total += payment
        for v in ranked[count:end]:
            unpaid[np.uint64(v)] -= payment
            if not unpaid[np.uint64(v)]:
                flip(owed, v)
                ranked[np.uint64(count)] = v
                bounds[np.uint64(count)] = total
                count += 1
