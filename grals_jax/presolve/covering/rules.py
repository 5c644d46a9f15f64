"""The rules that shrink a covering problem without changing its optimum."""

from typing import NamedTuple

import numpy as np

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import helper, native
from grals_jax.presolve.tuning import TUNING
from grals_jax.trees.arguments import UNLIMITED, Halt
from grals_jax.trees.costs import Costs, costs

MOST_RIVALS = 4096  # a node is compared with no more, which keeps the work close to linear
MOST_FOLDED_ARCS = 48
REFUND = 20  # arcs that may be read in vain, for each arc that goes


class Verdicts(NamedTuple):
    """What a pass of the rules has decided, as the arguments of `CoveringReduction.keeping`."""

    alive: Mask
    chosen: Mask
    heir: Indices  # the set that does the work of a dominated one; otherwise the node itself


def apply_rules(graph: Graph, halt: Halt, patience: float) -> Verdicts:
    """Choose forced sets, and drop dominated sets and elements, while that pays."""
    alive = np.ones(graph.capacity, bool)
    chosen = np.zeros(graph.capacity, bool)
    heir = np.arange(graph.capacity, dtype=np.int32)
    degree = graph.degrees
    credit = int(
        min(TUNING.covering_credit + patience * TUNING.covering_arcs_per_second, UNLIMITED)
    )
    _apply(graph.offsets, graph.neighbours, costs(graph), degree, alive, chosen, heir, credit, halt)
    return Verdicts(alive & (degree > 0), chosen, heir)  # an early end can leave empty sets


def find_folds(graph: Graph) -> Indices:
    """Rows (centre, partner, shared, other) that have no set in common.

    The centre is a set of two elements. Only it and the partner, at the same cost, cover `shared`,
    and a set that costs no more covers `other`. So some optimum has exactly one of the two: the
    partner if another set covers `other`, and else the centre.
    """
    return _folds(graph.offsets, graph.neighbours, costs(graph))


@native
def _apply(
    offsets: Indices,
    neighbours: Indices,
    cost: Costs,
    degree: Indices,
    alive: Mask,
    chosen: Mask,
    heir: Indices,
    credit: int,
    halt: Halt,
) -> None:
    """Only a node that has lost a neighbour can newly lie within another, so those are queued."""
    n = len(alive)
    queue = np.arange(n - 1, -1, -1).astype(np.int32)
    queued = np.ones(n, np.bool_)
    sketch = np.zeros(n, np.int64)  # a bit for each neighbour, and perhaps for former ones
    for x in range(n):
        for y in neighbours[offsets[x] : offsets[x + 1]]:
            sketch[x] |= 1 << (y & 63)
    own = np.empty(n, np.int32)
    doomed = np.empty(n + 1, np.int32)
    head = 0
    waiting = n
    while waiting and credit > 0 and not halt[0]:
        x = queue[head]
        head = (head + 1) % n
        waiting = waiting - 1
        queued[x] = False
        if not alive[x]:
            continue
        count = 0
        pivot = x
        dooms = 0
        sketch[x] = 0
        credit -= offsets[x + 1] - offsets[x]
        for y in neighbours[offsets[x] : offsets[x + 1]]:
            if alive[y]:
                own[count], count, sketch[x] = y, count + 1, sketch[x] | 1 << (y & 63)
                pivot = y if pivot == x or degree[y] < degree[pivot] else pivot
        if count == 0:
            alive[x] = False
        elif count == 1 and cost[x] == 0:
            chosen[pivot] = True
            doomed[0] = pivot
            dooms = 1
            for y in neighbours[offsets[pivot] : offsets[pivot + 1]]:
                if alive[y]:
                    doomed[dooms] = y
                    dooms += 1
        else:
            for y in neighbours[offsets[pivot] : offsets[pivot + 1]][:MOST_RIVALS]:
                if sketch[x] & ~sketch[y] or y == x or not alive[y] or cost[y] > cost[x]:
                    continue
                if degree[y] >= count and _holds(
                    neighbours, offsets[y], offsets[y + 1], own, count
                ):
                    doomed[dooms] = x if cost[x] else y
                    dooms = dooms + 1
                    if cost[x]:
                        heir[x] = y
                        break
        for gone in doomed[:dooms]:
            alive[gone] = False
            credit += REFUND * (offsets[gone + 1] - offsets[gone])
        for gone in doomed[:dooms]:
            for y in neighbours[offsets[gone] : offsets[gone + 1]]:
                degree[y] -= 1
                if alive[y] and not queued[y]:
                    queue[(head + waiting) % n] = y
                    queued[y] = True
                    waiting = waiting + 1
    for x in range(n):
        last = x
        while heir[last] != last:
            last = heir[last]
        while heir[x] != last:
            heir[x], x = last, heir[x]


@helper
def _holds(neighbours: Indices, low: int, stop: int, items: Indices, count: int) -> bool:
    """Whether the ascending `neighbours[low:stop]` has the first `count` ascending `items`."""
    for i in range(count):
        high = stop
        while low < high:
            middle = (low + high) >> 1
            low, high = (middle + 1, high) if neighbours[middle] < items[i] else (low, middle)
        if low == stop or neighbours[low] != items[i]:
            return False
    return True


@native
def _folds(offsets: Indices, neighbours: Indices, cost: Costs) -> Indices:
    n = len(cost)
    count = 0
    folds = np.empty((n // 4 + 1, 4), np.int32)
    used = np.zeros(n, np.bool_)
    for centre in range(n):
        if cost[centre] == 0 or offsets[centre + 1] - offsets[centre] != 2:
            continue
        for side in range(2):
            shared = neighbours[offsets[centre] + side]
            other = neighbours[offsets[centre] + 1 - side]
            if offsets[shared + 1] - offsets[shared] != 2:
                continue
            partner = neighbours[offsets[shared]] + neighbours[offsets[shared] + 1] - centre
            sets = neighbours[offsets[other] : offsets[other + 1]]
            arcs = (len(sets) - 2) * (offsets[partner + 1] - offsets[partner])
            if cost[partner] != cost[centre] or used[partner] or arcs > MOST_FOLDED_ARCS:
                continue
            free = True
            replaceable = False
            for s in sets:
                free &= not used[s] and s != partner
                replaceable |= s != centre and cost[s] <= cost[centre]
            if free and replaceable:
                used[partner] = True
                for s in sets:
                    used[s] = True
                folds[count, 0] = centre
                folds[count, 1] = partner
                folds[count, 2] = shared
                folds[count, 3] = other
                count += 1
    return folds[:count]
