"""Proven lower bounds on the size of a cover.

Each splits the graph into disjoint parts whose minimum covers are known: a clique needs all its
vertices but one, and a path or a cycle needs one for every two edges, rounded up.
"""

import numpy as np

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import native
from grals_jax.presolve.calling import NEVER, Halt
from grals_jax.presolve.layout import components
from grals_jax.presolve.matching import match

_WORK, _WORK_PER_ARC = 10_000_000, 3  # for each of the matchings, the growing and the regrouping
_PATIENCE = 40  # passes of regrouping without a gain


def matching_bound(graph: Graph) -> int:
    """The size of a maximal matching: a weak bound, from less than one pass over the edges."""
    return _maximal_matching(graph.offsets, graph.neighbours)


def lower_bound(graph: Graph, halt: Halt | None = None) -> int:
    """For each component, the better of a cover by cycles, and one by cliques and then cycles.

    The first is at least the LP's bound, unless its matching is cut short by `halt` or its budget.
    """
    halt = NEVER if halt is None else halt
    by_cycles = _cycle_shares(graph, halt)
    if halt[0] or not graph.num_edges:
        return int(by_cycles.sum())
    clique = _clique_partition(graph, halt)
    loose = np.bincount(clique)[clique] < 3
    by_cliques = clique != np.arange(graph.capacity)
    if not halt[0] and not loose.all():
        rest = _cycle_shares(graph.induced(loose), halt)
        if rest.sum() >= by_cliques[loose].sum():
            by_cliques[loose] = rest
    if halt[0]:
        return int(max(by_cycles.sum(), by_cliques.sum()))
    order, starts = components(graph)
    sums = [np.add.reduceat(s[order], starts[:-1], dtype=int) for s in (by_cycles, by_cliques)]
    return int(np.maximum(*sums).sum())


def _cycle_shares(graph: Graph, halt: Halt) -> Mask:
    """Marks as many vertices of each component as its paths and cycles need."""
    work = _WORK + _WORK_PER_ARC * len(graph.neighbours)
    return _alternate(match(graph.offsets, graph.neighbours, graph.capacity, work, halt)[0])


def _clique_partition(graph: Graph, halt: Halt) -> Indices:
    """For each vertex, the one that leads its clique."""
    arrays, arcs = (graph.offsets, graph.neighbours), len(graph.neighbours)
    by_degree = np.argsort(np.minimum(graph.degrees, 65535).astype(np.uint16), kind="stable")
    clique = _grow_cliques(*arrays, by_degree.astype(np.int32), 2 * _WORK + 8 * arcs, halt)
    rng, vertices = np.random.default_rng(0), np.arange(graph.capacity)
    fewest, stale = graph.capacity + 1, 0
    for turn in range(_WORK // (arcs + 16 * graph.capacity)):
        sizes = np.bincount(clique, minlength=graph.capacity)
        count = np.count_nonzero(sizes)
        fewest, stale = (count, 0) if count < fewest else (fewest, stale + 1)
        if halt[0] or stale == _PATIENCE:
            break
        # Culberson's iterated greedy: taken clique by clique, first fit never needs more cliques.
        rank = rng.permutation(vertices) + (turn % 2) * graph.capacity * sizes
        clique = _first_fit(*arrays, np.argsort(rank[clique], kind="stable").astype(np.int32))
    return clique


@native
def _maximal_matching(offsets: Indices, neighbours: Indices) -> int:
    matched, size = np.zeros(len(offsets) - 1, np.bool_), 0
    for v in range(len(matched)):
        if not matched[v]:
            for u in neighbours[offsets[v] : offsets[v + 1]]:
                if not matched[u]:
                    matched[u] = matched[v] = True
                    size += 1
                    break
    return size


@native
def _alternate(mate: Indices) -> Mask:
    """Mark every other arc of the paths and cycles along which `mate` leads, by its first end."""
    n = len(mate)
    marked, seen, entered = np.zeros(n, np.bool_), np.zeros(n, np.bool_), np.zeros(n, np.bool_)
    for v in mate:
        if v >= 0:
            entered[v] = True
    for cycles in range(2):
        for start in range(n):
            v, odd = start, True
            while (cycles or not entered[start]) and not seen[v] and mate[v] >= 0:
                seen[v], marked[v] = True, odd
                v, odd = mate[v], not odd
    return marked


@native
def _grow_cliques(
    offsets: Indices, neighbours: Indices, order: Indices, work: int, halt: Halt
) -> Indices:
    """Grow a clique from each free vertex in turn, by the candidate that keeps most of the others.

    Once the work is spent, the candidate of least degree will do.
    """
    n = len(order)
    clique, candidates = np.empty(n, np.int32), np.empty(n, np.int32)
    level = np.zeros(n, np.int32)  # the members that a candidate is adjacent to; -1 once placed
    for v in range(n):
        clique[v] = v
    for leader in order:
        if level[leader] < 0 or halt[0]:
            continue
        v, size = leader, 0
        while v >= 0:
            clique[v], level[v], count = leader, -1, 0
            for u in neighbours[offsets[v] : offsets[v + 1]]:
                if level[u] == size:
                    level[u], candidates[count] = size + 1, u
                    count += 1
            v, size, best = -1, size + 1, -n
            for u in candidates[:count]:
                degree, links = offsets[u + 1] - offsets[u], 0
                if work > 0 and count > 2:
                    work -= degree
                    for w in neighbours[offsets[u] : offsets[u + 1]]:
                        links += level[np.uint32(w)] == size
                if links * n - degree > best:
                    v, best = u, links * n - degree
        for u in neighbours[offsets[leader] : offsets[leader + 1]]:
            level[u] = min(level[u], 0)
    return clique


@native
def _first_fit(offsets: Indices, neighbours: Indices, order: Indices) -> Indices:
    """Put each vertex in turn into the oldest clique that it is wholly adjacent to."""
    n = len(order)
    founded, clique = np.empty(n, np.int32), np.empty(n, np.int32)  # its leader's place in `order`
    sizes, met = np.zeros(n + 1, np.int32), np.zeros(n + 1, np.int32)
    for v in range(n):
        founded[v] = n
    for turn, v in enumerate(order):
        oldest = turn
        for u in neighbours[offsets[v] : offsets[v + 1]]:
            c = np.uint32(founded[np.uint32(u)])
            met[c] += 1
            if met[c] == sizes[c] and c < oldest:
                oldest = c
        for u in neighbours[offsets[v] : offsets[v + 1]]:
            met[np.uint32(founded[np.uint32(u)])] = 0
        founded[v], clique[v] = oldest, order[oldest]
        sizes[oldest] += 1
    return clique
