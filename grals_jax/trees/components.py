"""Solving many small graphs without weights in turn: components, or the roots of cliques."""

import numpy as np

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import native
from grals_jax.trees.arguments import UNLIMITED, Halt, wide
from grals_jax.trees.bitsets import LARGEST, WORDS, WORK, Workspace, contains, flip, workspace
from grals_jax.trees.branching import BEST, search
from grals_jax.trees.clique_walk import SETTLED, Roots, load_complement

WORK_PER_SECOND = 400_000_000  # roughly, on one core


def solve_components(
    graph: Graph,
    parts: tuple[Indices, Indices],
    cover: Mask,
    largest: int,
    work: float,
    earning: int,
    halt: Halt,
) -> Mask:
    """Improve `cover` in place, and return a mask of the components where it is proven minimum.

    The smallest go first, until `work` is spent. Each solved vertex adds `earning` to the work.
    """
    order, starts = parts
    sizes = np.diff(starts)
    solved = np.zeros(graph.capacity, np.bool_)
    small = np.flatnonzero(sizes <= largest)
    if len(small):
        small = small[np.argsort(sizes[small], kind="stable")]
        w = workspace(int(sizes[small[-1]]))
        w.counters[WORK] = int(min(work, UNLIMITED))
        arrays = (graph.offsets, graph.neighbours, order, starts[small], sizes[small])
        _solve_each(w, *arrays, cover, solved, earning, halt)
    return solved


def solve_roots(roots: Roots, order: Indices, floor: int, work: float, halt: Halt) -> Indices:
    """Settle the `roots` in `order` that `work` suffices for. None gets over a quarter of the rest.

    Return the largest clique found that has more than `floor` vertices, or else no vertices.
    """
    w = workspace(min(LARGEST, int(np.diff(roots.offsets).max(initial=0))))
    w.counters[WORK] = int(min(work, UNLIMITED))
    return _solve_roots(w, roots, order, floor, halt)


@native
def _solve_roots(w: Workspace, roots: Roots, order: Indices, floor: int, halt: Halt) -> Indices:
    clique = np.empty(0, np.int32)
    for root in order:
        if w.counters[WORK] < 0 or halt[0]:
            break
        members = roots.arcs[roots.offsets[root] : roots.offsets[root + 1]]
        n = len(members)
        if roots.bounds[root] <= floor or n > len(w.adjacency):
            continue
        w.counters[WORDS] = (n + 63) // 64
        w.counters[WORK] -= load_complement(w.adjacency, roots, members) + 8 * n
        reserve = w.counters[WORK] - w.counters[WORK] // 4
        w.counters[WORK] -= reserve
        size, proved = search(w, n, floor - 1, halt)
        w.counters[WORK] += reserve
        if proved:
            roots.bounds[root] = SETTLED
        if size >= floor:
            floor = size + 1
            clique = np.empty(size + 1, np.int32)
            clique[size] = root
            for i, v in enumerate(members):
                if contains(w.frames[0, BEST], i):
                    size -= 1
                    clique[size] = v
    return clique


@native
def _solve_each(
    w: Workspace,
    offsets: Indices,
    neighbours: Indices,
    order: Indices,
    starts: Indices,
    sizes: Indices,
    cover: Mask,
    solved: Mask,
    earning: int,
    halt: Halt,
) -> None:
    """With `earning`, each solved vertex adds that much work, and one component gets only half."""
    place = np.empty(len(cover), np.int32)
    for component in range(len(starts)):
        if w.counters[WORK] < 0 or halt[0]:
            return
        n = wide(sizes[component])
        outside = 0
        members = order[starts[component] : starts[component] + n]
        for i in range(1, n):  # low degrees first, where the bound's cliques start
            v = members[i]
            j = i
            degree = offsets[v + 1] - offsets[v]
            while j and offsets[members[j - 1] + 1] - offsets[members[j - 1]] > degree:
                members[j] = members[j - 1]
                j = j - 1
            members[j] = v
        words = w.counters[WORDS] = (n + 63) // 64
        for i, v in enumerate(members):
            place[v] = i
            if not cover[v]:
                outside += 1
        for i, v in enumerate(members):
            for word in range(words):
                w.adjacency[i, word] = 0
            for u in neighbours[offsets[v] : offsets[v + 1]]:
                flip(w.adjacency[i], place[u])
        reserve = w.counters[WORK] // 2 if earning and component + 1 < len(starts) else 0
        w.counters[WORK] -= reserve
        size, proved = search(w, n, outside, halt)
        w.counters[WORK] += reserve - n * n // 8
        if proved:
            w.counters[WORK] += earning * n
        for i, v in enumerate(members):
            solved[v] = proved
            if size > outside:
                cover[v] = not contains(w.frames[0, BEST], i)
