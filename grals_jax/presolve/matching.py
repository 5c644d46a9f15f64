"""Maximum matching in a bipartite graph, which merging, the LP rule and the LP bound share."""

import numpy as np

from grals_jax.graph import Indices, Mask
from grals_jax.native import helper, native
from grals_jax.trees.arguments import Halt

_EXHAUSTED = np.iinfo(np.int32).max


@native
def match(
    offsets: Indices, arcs: Indices, rights: int, work: int, halt: Halt
) -> tuple[Indices, Mask, bool]:
    """Match left vertices, whose rows are `offsets` and `arcs`, to `rights` right vertices.

    Returns each right vertex's mate or -1; the left vertices that an alternating path reaches from
    an unmatched one (König's set); and whether the matching is maximum. If `work` or `halt` ends
    it early, the set is smaller, but its neighbours are still matched into it.

    After a Karp-Sipser start come Pothen and Fan's phases: disjoint depth-first searches that look
    ahead for a free vertex, and change direction with each phase. A search that fails without
    meeting another can never succeed, so later phases skip all that it visited.
    """
    lefts = len(offsets) - 1
    mate = np.empty(rights, np.int32)
    free = np.empty(lefts, np.int32)
    path = np.empty(lefts, np.int32)
    visited = np.empty(lefts, np.int32)
    cursor = np.empty(lefts, np.int32)
    ahead = np.empty(lefts, np.int32)
    stamp = np.zeros(lefts, np.int32)
    reached = np.zeros(lefts, np.bool_)
    scratch = np.zeros(3 * rights + 1, np.int32)
    waiting = _karp_sipser(offsets, arcs, mate, free, ahead, scratch, halt)
    search = 0
    step = -1
    while waiting:
        phase = search + 1
        retries = 0
        step = -step
        for root in free[:waiting]:
            if work < 0 or halt[0] or search == _EXHAUSTED - 1:
                return mate, reached, False
            search += 1
            depth = -1
            count = 0
            met_another = False
            end = -1
            v = root
            while True:
                if v >= 0:
                    depth += 1
                    path[depth] = v
                    visited[count] = v
                    stamp[v] = search
                    cursor[v] = 0
                    count += 1
                    work -= 4 + offsets[v + 1] - offsets[v]
                    while ahead[v] < offsets[v + 1] and end < 0:
                        if mate[arcs[ahead[v]]] < 0:
                            end = arcs[ahead[v]]
                        ahead[v] += 1
                    if end >= 0:
                        break
                top = path[depth]
                v = -1
                first = offsets[top] if step > 0 else offsets[top + 1] - 1
                for i in range(cursor[top], offsets[top + 1] - offsets[top]):
                    other = mate[arcs[first + step * i]]
                    if stamp[other] < phase:
                        v = other
                        cursor[top] = i + 1
                        break
                    met_another |= stamp[other] < search
                if v < 0:
                    depth -= 1
                    if depth < 0:
                        break
            if end >= 0:
                mate[end] = path[depth]
                for v in path[:depth]:
                    i = offsets[v] + cursor[v] - 1 if step > 0 else offsets[v + 1] - cursor[v]
                    mate[arcs[i]] = v
            elif met_another:
                free[retries] = root
                retries += 1
            else:
                for v in visited[:count]:
                    stamp[v] = _EXHAUSTED
                    reached[v] = True
        waiting = retries
    return mate, reached, True


@helper
def _karp_sipser(
    offsets: Indices,
    arcs: Indices,
    mate: Indices,
    free: Indices,
    ahead: Indices,
    scratch: Indices,
    halt: Halt,
) -> int:
    """Match greedily, right vertices with one choice first. Lists and counts the free left ones."""
    lefts = len(offsets) - 1
    rights = len(mate)
    choices = scratch[:rights]
    only = scratch[rights : 2 * rights]
    forced = scratch[2 * rights :]
    for v in range(lefts):
        ahead[v] = -1
        if not halt[0]:
            for u in arcs[offsets[v] : offsets[v + 1]]:
                choices[np.uint32(u)] += 1
                only[np.uint32(u)] ^= v
    pending = 0
    for u in range(rights):
        mate[u] = -1
        forced[pending] = u
        pending += int(choices[u] == 1)
    waiting = 0
    following = 0
    while following < lefts:
        if halt[0]:
            return 1  # the caller sees `halt` before it reads the list
        if pending:
            pending -= 1
            partner = forced[pending]
            if choices[partner] != 1 or mate[partner] >= 0:
                continue
            v = only[partner]
        else:
            v = following
            partner = -1
            fewest = lefts + 1
            following += 1
            if ahead[v] >= 0:
                continue
            for u in arcs[offsets[v] : offsets[v + 1]]:
                if mate[np.uint32(u)] < 0 and choices[np.uint32(u)] < fewest:
                    partner = u
                    fewest = choices[np.uint32(u)]
        ahead[v] = offsets[v]
        if partner < 0:
            free[waiting] = v
            waiting += 1
            continue
        mate[partner] = v
        for u in arcs[offsets[v] : offsets[v + 1]]:
            choices[np.uint32(u)] -= 1
            only[np.uint32(u)] ^= v
            forced[pending] = u
            pending += int(choices[np.uint32(u)] == 1)
    return waiting
