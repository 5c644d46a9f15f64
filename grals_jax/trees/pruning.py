"""The exact solver's bound: a cover by cliques, sharpened by unit propagation.

An independent set has at most one vertex in each clique. If some cliques cannot all have one, the
bound falls by one for each such group, as long as the groups are disjoint (Li and Quan).
"""

import numpy as np

from grals_jax.native import helper, inlined
from grals_jax.native.bits import lowest, without_lowest
from grals_jax.trees.arguments import wide
from grals_jax.trees.bitsets import (
    WORDS,
    WORK,
    Words,
    Workspace,
    count_common,
    flip,
    list_common,
)

# Rows of `lists`. The first two are the caller's: the vertices, and the degree of each.
MEMBERS, DEGREE, _ORDER, _CLIQUE, _START, _GROUPED, _LEFT, _CAUSE, _QUEUE, _GROUP, _SEEN = range(11)
_CAREFUL = 6  # among this few candidates, the one that keeps most of the others is worth finding
_LARGEST_PROBE = 4


@helper
def can_exceed(w: Workspace, alive: Words, count: int, floor: int) -> bool:
    """False only if no independent set among the `count` vertices of `alive` is above `floor`."""
    cliques = _partition(w, alive, count)
    excess = cliques - floor
    if excess <= 0 or 4 * excess > cliques + 4:
        return excess > 0
    words = w.counters[WORDS]
    unused = w.sets[0]
    start = w.lists[_START]
    grouped = w.lists[_GROUPED]
    group = w.lists[_GROUP]
    seen = w.lists[_SEEN]
    for i in range(words):
        unused[i] = alive[i]
    for c in range(cliques):
        seen[c] = group[c] = 0  # the last probe that blamed c; -1 once c is in a group
    probe = 0
    for size in range(1, _LARGEST_PROBE + 1):
        for c in range(cliques - 1, -1, -1):
            if start[c + 1] - start[c] != size or group[c] < 0:
                continue
            first_probe = probe + 1
            for v in grouped[start[c] : start[c + 1]]:
                probe += 1
                if not _fails(w, wide(v), cliques, probe):
                    break
            else:
                excess -= 1
                if excess == 0:
                    return False
                group[c] = probe
                for other in range(cliques):
                    if group[other] >= first_probe:
                        group[other] = -1
                        for v in grouped[start[other] : start[other + 1]]:
                            flip(unused, v)
    return True


@inlined
def _partition(w: Workspace, alive: Words, count: int) -> int:
    """Split the vertices into cliques, each grown from the least degree left, and count those."""
    words = w.counters[WORDS]
    left = w.sets[0]
    candidates = w.sets[1]
    members = w.lists[MEMBERS]
    degree = w.lists[DEGREE]
    order = w.lists[_ORDER]
    start = w.lists[_START]
    grouped = w.lists[_GROUPED]
    clique = w.lists[_CLIQUE]
    few = w.lists[_QUEUE]
    for d in range(count + 1):
        start[d] = 0
    for v in members[:count]:
        start[degree[v] + 1] += 1
        clique[v] = -1
    for d in range(count):
        start[d + 1] += start[d]
    for v in members[:count]:
        order[start[degree[v]]] = v
        start[degree[v]] += 1
    for i in range(words):
        left[i] = alive[i]
    cliques = placed = 0
    for v in order[:count]:
        if clique[v] >= 0:
            continue
        start[cliques] = placed
        for i in range(words):
            candidates[i] = left[i]
        while True:
            grouped[placed] = v
            clique[v] = cliques
            placed += 1
            flip(left, v)
            for i in range(words):
                candidates[i] &= w.adjacency[v, i]
            size = count_common(candidates, candidates, words)
            if size == 0:
                break
            if size > _CAREFUL:
                i = 0
                while candidates[i] == 0:
                    i += 1
                v = 64 * i + lowest(candidates[i])
                continue
            best = -1
            for u in few[: list_common(candidates, candidates, words, few)]:
                rank = count_common(w.adjacency[u], candidates, words) + 1
                rank = rank * count - count_common(w.adjacency[u], left, words)
                if rank > best:
                    best = rank
                    v = u
        cliques += 1
    start[cliques] = placed
    w.counters[WORK] -= count * (8 + 2 * words)
    return cliques


@inlined
def _fails(w: Workspace, v: int, cliques: int, probe: int) -> bool:
    """Whether choosing v empties an unused clique. If so, the cliques to blame get `probe`."""
    words = w.counters[WORDS]
    unused = w.sets[0]
    live = w.sets[1]
    start = w.lists[_START]
    grouped = w.lists[_GROUPED]
    clique = w.lists[_CLIQUE]
    left = w.lists[_LEFT]
    cause = w.lists[_CAUSE]
    queue = w.lists[_QUEUE]
    group = w.lists[_GROUP]
    seen = w.lists[_SEEN]
    for i in range(words):
        live[i] = unused[i]
    for c in range(cliques):
        left[c] = start[c + 1] - start[c]
    root = c = clique[v]
    left[root] = len(left) + 2
    done = 0
    queued = 0
    empty = -1
    work = 10 + cliques // 8
    while True:
        for i in range(words):
            word = w.adjacency[v, i] & live[i]
            live[i] ^= word
            while word:
                u = np.uint32(64 * i + lowest(word))
                word = without_lowest(word)
                hit = np.uint32(clique[u])
                cause[u] = c
                left[hit] -= 1
                queue[np.uint64(queued)] = hit
                queued += int(left[hit] == 1)
                empty = wide(hit) if left[hit] == 0 else empty
                work += 2
        work += 4 + words
        if empty >= 0 or done == queued:
            break
        c = queue[done]
        done += 1
        for u in grouped[start[c] : start[c + 1]]:
            if (live[u >> 6] >> (u & 63)) & 1:
                v = u
    w.counters[WORK] -= work
    if empty < 0:
        return False
    queue[0] = empty
    queued = 1
    seen[root] = seen[empty] = probe
    while queued:
        queued -= 1
        c = queue[queued]
        group[c] = probe
        for u in grouped[start[c] : start[c + 1]]:
            if not (live[u >> 6] >> (u & 63)) & 1 and seen[cause[u]] != probe:
                queue[queued] = cause[u]
                seen[cause[u]] = probe
                queued += 1
    return True
