"""Proven lower bounds on the size of a cover.

Each splits the graph into disjoint parts whose minimum covers are known: a clique needs all its
vertices but one, and a path or a cycle needs one for every two edges, rounded up.
"""

import numpy as np

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import native
from grals_jax.prefetch import prefetch
from grals_jax.presolve.layout import components
from grals_jax.presolve.matching import match
from grals_jax.trees.arguments import NEVER, Halt

_WORK = 10_000_000  # beyond one pass: for a matching, for regrouping, and thrice for growing
_PATIENCE = 40  # passes of regrouping without a gain
_TRIAL, _FAR = 8, 1.4  # passes, after which so many cliques for each independent vertex end it


def matching_bound(graph: Graph) -> int:
    """The size of a maximal matching: a weak bound, from less than one pass over the edges."""
    return _maximal_matching(graph.offsets, graph.neighbours)


def lower_bound(graph: Graph, halt: Halt | None = None, upper: int = 0) -> int:
    """Return a size below which `graph` has no cover.

    Each component is split in two ways, and the better counts: into cliques and then cycles, and
    into cycles alone. The result is at least the LP's bound, unless a matching is cut short by
    `halt` or its budget. Above five million edges only cliques are tried. `upper`, the size of a
    known cover, saves work on a bound that stays far from it.
    """
    halt = NEVER if halt is None else halt
    if not graph.num_edges:
        return 0
    clique = clique_partition(graph, halt, graph.capacity - upper)
    shares = clique != np.arange(graph.capacity)
    if halt[0] or len(graph.neighbours) > _WORK:
        return int(shares.sum())
    loose = np.bincount(clique)[clique] < 3
    rest = _cycle_shares(graph.induced(loose), halt)
    if rest.sum() >= shares[loose].sum():
        shares[loose] = rest
    if halt[0] or loose.all():
        return int(shares.sum())
    order, starts = components(graph)
    best = np.add.reduceat(shares[order], starts[:-1], dtype=int)
    sizes = np.diff(starts)
    if (2 * best < sizes)[sizes > 1].any():  # the LP never gives more than half
        by_cycles = _cycle_shares(graph, halt)
        best = np.maximum(best, np.add.reduceat(by_cycles[order], starts[:-1], dtype=int))
    return int(best.sum())


def _cycle_shares(graph: Graph, halt: Halt) -> Mask:
    """Marks as many vertices of each component as its paths and cycles need."""
    return _alternate(match(graph.offsets, graph.neighbours, graph.capacity, _WORK, halt)[0])


def clique_partition(graph: Graph, halt: Halt, independent: int) -> Indices:
    """Split the vertices into few cliques, and return for each the leader of its clique.

    `independent` is the size of a known independent set. If the cliques stay far more numerous
    than that, the attempts to regroup them end early.
    """
    arrays, arcs = (graph.offsets, graph.neighbours), len(graph.neighbours)
    by_degree = np.argsort(np.minimum(graph.degrees, 65535).astype(np.uint16), kind="stable")
    clique, level = np.arange(graph.capacity, dtype=np.int32), np.zeros(graph.capacity, np.int32)
    _grow_cliques(*arrays, by_degree.astype(np.int32), clique, level, 3 * _WORK, halt)
    rng = np.random.default_rng(0)
    fewest, stale = graph.capacity + 1, 0
    for turn in range(_WORK // (arcs + 16 * graph.capacity)):
        sizes = np.bincount(clique, minlength=graph.capacity)
        count = int(np.count_nonzero(sizes))
        fewest, stale = (count, 0) if count < fewest else (fewest, stale + 1)
        hopeless = turn >= _TRIAL and count > _FAR * independent
        if halt[0] or stale == _PATIENCE or hopeless:
            break
        # Culberson's iterated greedy: taken clique by clique, first fit never needs more cliques.
        rank = rng.permutation(graph.capacity) + (turn % 2) * graph.capacity * sizes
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
    offsets: Indices,
    neighbours: Indices,
    order: Indices,
    clique: Indices,
    level: Indices,
    work: int,
    halt: Halt,
) -> None:
    """Grow a clique from each free vertex in turn, by the candidate that keeps most of the others.

    Once the work is spent, the candidate of least degree will do. A vertex's `level` counts the
    members that it is adjacent to, and is -1 once it is in a clique.
    """
    n = len(order)
    candidates = np.empty(n, np.int32)
    for turn, leader in enumerate(order):
        prefetch(neighbours, offsets[order[min(turn + 4, n - 1)]])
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
                oldest = int(c)
        for u in neighbours[offsets[v] : offsets[v + 1]]:
            met[np.uint32(founded[np.uint32(u)])] = 0
        founded[v], clique[v] = oldest, order[oldest]
        sizes[oldest] += 1
    return clique
