"""Proven lower bounds on the size of a cover.

Each splits the graph into disjoint parts whose minimum covers are known: a clique needs all its
vertices but one, and a path or a cycle needs one for every two edges, rounded up.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import native
from grals_jax.native.prefetch import prefetch
from grals_jax.presolve.layout import components
from grals_jax.presolve.matching import match
from grals_jax.trees.arguments import NEVER, Halt

_WORK = 10_000_000  # beyond one pass: for a matching, for regrouping, and thrice for growing
_LEADERS_AT_ONCE = 1 << 15  # from which cliques are grown between two pauses
_PATIENCE = 40  # passes of regrouping without a gain
# After so many passes, regrouping ends if there are so many cliques for each independent vertex.
_TRIAL_PASSES = 8
_HOPELESS_RATIO = 1.4


def matching_bound(graph: Graph) -> int:
    """The size of a maximal matching: a weak bound, from less than one pass over the edges."""
    return _maximal_matching(graph.offsets, graph.neighbours)


def lower_bound(graph: Graph, halt: Halt | None = None, upper: int = 0) -> int:
    """Return a size below which `graph` has no cover. It is the last of `rising_bounds`."""
    return deque(rising_bounds(graph, NEVER if halt is None else halt, upper), maxlen=1)[0]


def rising_bounds(graph: Graph, halt: Halt, upper: int) -> Iterator[int]:
    """Yield a lower bound after each piece of work, so that the caller can pause or stop there.

    Each component is split in two ways, and the better counts: into cliques and then cycles, and
    into cycles alone. The last bound is at least the LP's, unless a matching is cut short by `halt`
    or its budget. Above five million edges only cliques are tried. `upper`, the size of a known
    cover, saves work on a bound that stays far from it.
    """
    if not graph.num_edges:
        yield 0
        return
    vertices = np.arange(graph.capacity, dtype=np.int32)
    for clique in improving_partitions(graph, halt, graph.capacity - upper):
        shares = clique != vertices
        yield int(np.count_nonzero(shares))
    if halt[0] or len(graph.neighbours) > _WORK:
        return
    loose = np.bincount(clique)[clique] < 3
    rest = _cycle_shares(graph.induced(loose), halt)
    if rest.sum() >= shares[loose].sum():
        shares[loose] = rest
    yield int(np.count_nonzero(shares))
    if halt[0] or loose.all():
        return
    order, starts = components(graph)
    best = np.add.reduceat(shares[order], starts[:-1], dtype=int)
    sizes = np.diff(starts)
    if (2 * best < sizes)[sizes > 1].any():  # the LP never gives more than half
        by_cycles = _cycle_shares(graph, halt)
        best = np.maximum(best, np.add.reduceat(by_cycles[order], starts[:-1], dtype=int))
    yield int(best.sum())


def _cycle_shares(graph: Graph, halt: Halt) -> Mask:
    """Marks as many vertices of each component as its paths and cycles need."""
    return _alternate(match(graph.offsets, graph.neighbours, graph.capacity, _WORK, halt)[0])


def clique_partition(graph: Graph, halt: Halt, independent: int) -> Indices:
    """Return the last of `improving_partitions`."""
    return deque(improving_partitions(graph, halt, independent), maxlen=1)[0]


def improving_partitions(graph: Graph, halt: Halt, independent: int) -> Iterator[Indices]:
    """Split the vertices into ever fewer cliques, and yield for each the leader of its clique.

    An array is valid until the next is asked for. `independent` is the size of a known independent
    set. If the cliques stay far more numerous than that, the attempts to regroup them end early.
    """
    n = graph.capacity
    rows = graph.offsets, graph.neighbours
    by_degree = np.argsort(np.minimum(graph.degrees, 65535).astype(np.uint16), kind="stable")
    clique = np.arange(n, dtype=np.int32)
    level = np.zeros(n, np.int32)
    work = 3 * _WORK
    for first in range(0, max(n, 1), _LEADERS_AT_ONCE):
        leaders = by_degree[first : first + _LEADERS_AT_ONCE].astype(np.int32)
        work = _grow_cliques(*rows, leaders, clique, level, work, halt)
        yield clique

    rng = np.random.default_rng(0)
    fewest = n + 1
    stale = 0
    for turn in range(_WORK // (len(graph.neighbours) + 16 * n)):
        sizes = np.bincount(clique, minlength=n)
        count = int(np.count_nonzero(sizes))
        stale = 0 if count < fewest else stale + 1
        fewest = min(fewest, count)
        is_hopeless = turn >= _TRIAL_PASSES and count > _HOPELESS_RATIO * independent
        if halt[0] or stale == _PATIENCE or is_hopeless:
            return
        # Culberson's iterated greedy: taken clique by clique, first fit never needs more cliques.
        rank = rng.permutation(n) + (turn % 2) * n * sizes
        clique = _first_fit(*rows, np.argsort(rank[clique], kind="stable").astype(np.int32))
        yield clique


@native
def _maximal_matching(offsets: Indices, neighbours: Indices) -> int:
    matched = np.zeros(len(offsets) - 1, np.bool_)
    size = 0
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
    marked = np.zeros(n, np.bool_)
    seen = np.zeros(n, np.bool_)
    entered = np.zeros(n, np.bool_)
    for v in mate:
        if v >= 0:
            entered[v] = True
    for cycles in range(2):
        for start in range(n):
            v = start
            odd = True
            while (cycles or not entered[start]) and not seen[v] and mate[v] >= 0:
                seen[v] = True
                marked[v] = odd
                v = mate[v]
                odd = not odd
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
) -> int:
    """Grow a clique from each free vertex of `order`, by the candidate that keeps most others.

    Once the work is spent, the candidate of least degree will do. A vertex's `level` counts the
    members that it is adjacent to, and is -1 once it is in a clique. Return the work that is left.
    """
    n = len(clique)
    candidates = np.empty(n, np.int32)
    for turn, leader in enumerate(order):
        prefetch(neighbours, offsets[order[min(turn + 4, len(order) - 1)]])
        if level[leader] < 0 or halt[0]:
            continue
        v = leader
        size = 0
        while v >= 0:
            clique[v] = leader
            level[v] = -1
            count = 0
            for u in neighbours[offsets[v] : offsets[v + 1]]:
                if level[u] == size:
                    level[u] = size + 1
                    candidates[count] = u
                    count += 1
            v = -1
            size = size + 1
            best = -n
            for u in candidates[:count]:
                degree = offsets[u + 1] - offsets[u]
                links = 0
                if work > 0 and count > 2:
                    work -= degree
                    for w in neighbours[offsets[u] : offsets[u + 1]]:
                        links += level[np.uint32(w)] == size
                if links * n - degree > best:
                    v = u
                    best = links * n - degree
        for u in neighbours[offsets[leader] : offsets[leader + 1]]:
            level[u] = min(level[u], 0)
    return work


@native
def _first_fit(offsets: Indices, neighbours: Indices, order: Indices) -> Indices:
    """Put each vertex in turn into the oldest clique that it is wholly adjacent to."""
    n = len(order)
    # Its leader's place in `order`.
    founded = np.empty(n, np.int32)
    clique = np.empty(n, np.int32)
    sizes = np.zeros(n + 1, np.int32)
    met = np.zeros(n + 1, np.int32)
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
