"""The LP rule: every vertex that some optimum of the linear relaxation sets to 0 or 1.

An independent set whose neighbours can be matched into it is a crown, and some minimum cover
holds those neighbours and none of the set. The crowns come from a matching between two copies of
the graph (Nemhauser and Trotter), and from its strong components (Iwata, Oka and Yoshida).
"""

import numpy as np

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import native
from grals_jax.presolve.greedy import greedy_cover
from grals_jax.presolve.matching import match
from grals_jax.presolve.reduction import Reduction
from grals_jax.presolve.tuning import TUNING
from grals_jax.trees.arguments import Halt


def without_crown(reduction: Reduction, halt: Halt) -> Reduction:
    """Decide the largest crown of the kernel.

    A crown is at least half independent, so a large graph that is far from that is not examined.
    """
    graph = reduction.kernel
    arcs = len(reduction.kernel.neighbours)
    if (
        arcs > TUNING.unweighted.quick_arcs
        and greedy_cover(graph).mean() > TUNING.unweighted.crown_cover_share
    ):
        return reduction
    outside, cover = find_crown(
        graph, TUNING.matching_work + TUNING.matching_work_per_arc * arcs, halt
    )
    return reduction.deciding(outside | cover, cover)


def find_crown(graph: Graph, work: int, halt: Halt) -> tuple[Mask, Mask]:
    """A crown's independent set and its neighbours: the largest, if the work suffices."""
    mate, outside, maximum = match(graph.offsets, graph.neighbours, graph.capacity, work, halt)
    return outside, _grow(graph.offsets, graph.neighbours, mate, outside, maximum, halt)


@native
def _grow(
    offsets: Indices, neighbours: Indices, mate: Indices, outside: Mask, maximum: bool, halt: Halt
) -> Mask:
    """Extend `outside`, and return its neighbours.

    Leaving v out means leaving out the mate of each neighbour. Tarjan's search meets the strong
    components of this implication with their consequences first, and takes each consistent one.
    """
    n = len(outside)
    cover = np.zeros(n, np.bool_)
    # A finished number is above n.
    number = np.zeros(n, np.int32)
    low = np.empty(n, np.int32)
    path = np.empty(n, np.int32)
    open_ = np.empty(n, np.int32)
    cursor = np.empty(n, np.int32)
    for v in range(n):
        if outside[v]:
            number[v] = n + 1
            for u in neighbours[offsets[v] : offsets[v + 1]]:
                cover[u] = True
                number[u] = n + 1
    count = opened = 0
    for root in range(n if maximum else 0):
        depth = -1
        v = root if number[root] == 0 else -1
        while (v >= 0 or depth >= 0) and not halt[0]:
            if v >= 0:
                depth = depth + 1
                count = count + 1
                path[depth] = v
                open_[opened] = v
                number[v] = count
                low[v] = count
                cursor[v] = 0
                opened += 1
            top = path[depth]
            v = -1
            for u in neighbours[offsets[top] + cursor[top] : offsets[top + 1]]:
                cursor[top] += 1
                if number[mate[u]] == 0:
                    v = mate[u]
                    break
                low[top] = min(low[top], number[mate[u]])
            if v >= 0:
                continue
            depth -= 1
            if low[top] < number[top]:
                low[path[depth]] = min(low[path[depth]], low[top])
                continue
            last = opened
            while number[top] <= n:
                opened -= 1
                number[open_[opened]] = n + 1
                outside[open_[opened]] = True
            consistent = True
            for w in open_[opened:last]:
                if consistent:
                    for u in neighbours[offsets[w] : offsets[w + 1]]:
                        consistent &= outside[mate[u]] and not outside[u]
            for w in open_[opened:last]:
                outside[w] = consistent
                if consistent:
                    for u in neighbours[offsets[w] : offsets[w + 1]]:
                        cover[u] = True
    return cover
