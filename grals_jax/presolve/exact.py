"""Minimum covers with proof, component by component, under a budget of work."""

import numpy as np

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.greedy import greedy_cover
from grals_jax.native import native
from grals_jax.presolve.bitsets import LARGEST, WORDS, WORK, Workspace, contains, flip, workspace
from grals_jax.presolve.branching import BEST, search
from grals_jax.presolve.calling import NEVER, UNLIMITED, Halt, per_vertex, wide
from grals_jax.presolve.layout import components

WORK_PER_SECOND = 400_000_000  # roughly, on one core

_SMALL_WORK, _SMALL_WORK_PER_VERTEX = 10_000_000, 1000


def solve_exactly(
    graph: Graph, work: float, upper: Mask | None = None, halt: Halt | None = None
) -> tuple[Mask, bool]:
    """A cover no larger than the cover `upper`, and whether it is proved minimum.

    A component of more than 2,048 vertices is left as it is in `upper`, which defaults to greedy.
    """
    cover = greedy_cover(graph) if upper is None else per_vertex(upper, np.bool_, graph.capacity)
    cover = cover.copy()
    solved = _solve(
        graph, components(graph), cover, LARGEST, work, 0, NEVER if halt is None else halt
    )
    return cover, bool(solved.all())


def solve_small_components(
    graph: Graph, parts: tuple[Indices, Indices], largest: int, effort: float, halt: Halt
) -> tuple[Mask, Mask]:
    """The vertices of those `parts` that a little work solves, and their minimum cover."""
    cover = np.ones(graph.capacity, np.bool_)
    earning = int(effort * _SMALL_WORK_PER_VERTEX)
    solved = _solve(graph, parts, cover, largest, effort * _SMALL_WORK, earning, halt)
    return solved, cover & solved


def _solve(
    graph: Graph,
    parts: tuple[Indices, Indices],
    cover: Mask,
    largest: int,
    work: float,
    earning: int,
    halt: Halt,
) -> Mask:
    """Improve `cover` in place, the smallest components first. Marks those that are proved."""
    order, starts = parts
    sizes, solved = np.diff(starts), np.zeros(graph.capacity, np.bool_)
    small = np.flatnonzero(sizes <= largest)
    if len(small):
        small = small[np.argsort(sizes[small], kind="stable")]
        w = workspace(int(sizes[small[-1]]))
        w.counters[WORK] = int(min(work, UNLIMITED))
        arrays = (graph.offsets, graph.neighbours, order, starts[small], sizes[small])
        _solve_each(w, *arrays, cover, solved, earning, halt)
    return solved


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
        n, outside = wide(sizes[component]), 0
        members = order[starts[component] : starts[component] + n]
        for i in range(1, n):  # low degrees first, where the bound's cliques start
            v, j = members[i], i
            degree = offsets[v + 1] - offsets[v]
            while j and offsets[members[j - 1] + 1] - offsets[members[j - 1]] > degree:
                members[j], j = members[j - 1], j - 1
            members[j] = v
        words = w.counters[WORDS] = (n + 63) // 64
        for i, v in enumerate(members):
            place[v] = i
            outside += not cover[v]
        for i, v in enumerate(members):
            for word in range(words):
                w.adjacency[i, word] = 0
            for u in neighbours[offsets[v] : offsets[v + 1]]:
                flip(w.adjacency[i], place[u])
        reserve = w.counters[WORK] // 2 if earning and component + 1 < len(starts) else 0
        w.counters[WORK] -= reserve
        size, proved = search(w, n, outside, halt)
        w.counters[WORK] += reserve + proved * earning * n - n * n // 8
        for i, v in enumerate(members):
            solved[v] = proved
            if size > outside:
                cover[v] = not contains(w.frames[0, BEST], i)
