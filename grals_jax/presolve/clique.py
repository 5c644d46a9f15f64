"""Maximum clique without the complement of a large graph.

A clique lies within its first vertex in the degeneracy order, its root, and the root's later
neighbours, which in a sparse graph are few. Most roots are ruled out by colouring; each of the
others is a small vertex cover problem.
"""

from dataclasses import dataclass

import numpy as np

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import native
from grals_jax.trees.arguments import NEVER, UNLIMITED, Halt, per_vertex
from grals_jax.trees.bitsets import LARGEST, WORDS, WORK, Workspace, contains, flip, workspace
from grals_jax.trees.branching import BEST, search
from grals_jax.trees.complement import complement
from grals_jax.trees.degeneracy import Oriented, orient

__all__ = [
    "CliqueSearch",
    "clique_bound",
    "complement",
    "greedy_clique",
    "orient",
    "search_cliques",
]

_GREEDY_WORK, _GREEDY_WORK_PER_ARC = 20_000_000, 2


@dataclass(frozen=True)
class CliqueSearch:
    """The best clique found, and the roots that may have a larger one, by falling bound."""

    clique: Mask
    roots: Indices
    bounds: Indices  # on the size of a clique with each root, which is counted
    later: Oriented

    @property
    def bound(self) -> int:
        """No clique is larger."""
        return int(self.bounds.max(initial=np.count_nonzero(self.clique)))

    def neighbourhood(self, root: int) -> tuple[Mask, Graph]:
        """The root's later neighbours, and the complement of the graph on them.

        Those that a cover of the complement leaves out form a clique with the root.
        """
        later, members = self.later, np.zeros(len(self.clique), np.bool_)
        members[later.arcs[later.offsets[root] : later.offsets[root + 1]]] = True
        return members, complement(later.graph.induced(members))


def clique_bound(later: Oriented) -> int:
    """Return a size that no clique exceeds. It is at most the degeneracy plus one."""
    return int(later.bounds.max(initial=0))


def greedy_clique(later: Oriented, halt: Halt | None = None) -> Mask:
    """A maximal clique: the best of those grown from each promising root by its latest vertices."""
    work = _GREEDY_WORK + _GREEDY_WORK_PER_ARC * len(later.graph.neighbours)
    arrays = (later.offsets, later.arcs, later.order, later.bounds)
    return _maximal(later.graph, _greedy(*arrays, work, NEVER if halt is None else halt))


def search_cliques(
    later: Oriented, work: float, known: Mask | None = None, halt: Halt | None = None
) -> CliqueSearch:
    """Solve the roots that could beat the clique `known`, until the exact solver's work is spent.

    No root gets more than a quarter of the work that is left. The clique is maximal.
    """
    halt, n = NEVER if halt is None else halt, later.graph.capacity
    clique = greedy_clique(later, halt) if known is None else per_vertex(known, np.bool_, n)
    members, bounds = np.flatnonzero(clique).astype(np.int32), later.bounds.copy()
    w = workspace(min(LARGEST, int(np.diff(later.offsets).max(initial=0))))
    w.counters[WORK] = int(min(work, UNLIMITED))
    members = _search_roots(w, later.offsets, later.arcs, later.order, bounds, members, halt)
    clique = _maximal(later.graph, members)
    roots = np.flatnonzero(bounds > np.count_nonzero(clique)).astype(np.int32)
    roots = roots[np.argsort(-bounds[roots], kind="stable")]
    return CliqueSearch(clique, roots, bounds[roots], later)


def _maximal(graph: Graph, members: Indices) -> Mask:
    """The clique `members`, extended until no vertex can join."""
    clique = np.zeros(graph.capacity, np.bool_)
    candidates, waiting = np.arange(graph.capacity), members.tolist()
    while len(candidates):
        v = waiting.pop() if waiting else candidates[0]
        clique[v] = True
        row = graph.neighbours[graph.offsets[v] : graph.offsets[v + 1]]
        whole = len(candidates) == graph.capacity
        candidates = row if whole else np.intersect1d(candidates, row, assume_unique=True)
    return clique


@native
def _greedy(
    offsets: Indices, arcs: Indices, order: Indices, bounds: Indices, work: int, halt: Halt
) -> Indices:
    n, size = len(order), 0
    best, members, chosen = np.empty(n, np.int32), np.empty(n, np.int32), np.zeros(n, np.int32)
    for i in range(n - 1, -1, -1):
        root, count = order[i], 0
        if bounds[root] <= size:
            continue
        if size and (work < 0 or halt[0]):
            break
        for v in arcs[offsets[root] : offsets[root + 1]]:
            links = 0
            for u in arcs[offsets[v] : offsets[v + 1]]:
                links += chosen[np.uint32(u)]
            work -= 4 + offsets[v + 1] - offsets[v]
            if links == count:
                members[count], chosen[v] = v, 1
                count += 1
        members[count] = root
        for v in members[:count]:
            chosen[v] = 0
        if count >= size:
            best, members, size = members, best, count + 1
    return best[:size]


@native
def _search_roots(
    w: Workspace,
    offsets: Indices,
    arcs: Indices,
    order: Indices,
    bounds: Indices,
    clique: Indices,
    halt: Halt,
) -> Indices:
    """Returns the best clique, and sets the bound of each root that it settles to 0."""
    place = np.zeros(len(order), np.int32)  # among the root's later neighbours, from 1
    for turn in range(len(order) - 1, -1, -1):
        root = order[turn]
        members = arcs[offsets[root] : offsets[root + 1]]
        n, floor = len(members), len(clique) - 1
        if w.counters[WORK] < 0 or halt[0]:
            break
        if bounds[root] <= len(clique) or n > len(w.adjacency):
            continue
        words = w.counters[WORDS] = (n + 63) // 64
        for i, v in enumerate(members):
            place[v] = i + 1
            for word in range(words):
                w.adjacency[i, word] = -1  # bits from n on are never alive
            flip(w.adjacency[i], i)
            for u in arcs[offsets[v] : offsets[v + 1]]:
                if place[np.uint32(u)]:
                    flip(w.adjacency[i], place[u] - 1)
                    flip(w.adjacency[place[u] - 1], i)
            w.counters[WORK] -= 8 + offsets[v + 1] - offsets[v]
        for v in members:
            place[v] = 0
        reserve = w.counters[WORK] - w.counters[WORK] // 4
        w.counters[WORK] -= reserve
        size, proved = search(w, n, floor, halt)
        w.counters[WORK] += reserve
        if proved:
            bounds[root] = 0
        if size > floor:
            clique = np.empty(size + 1, np.int32)
            clique[size] = root
            for i, v in enumerate(members):
                if contains(w.frames[0, BEST], i):
                    size -= 1
                    clique[size] = v
    return clique
