"""The first search for a heaviest clique, which needs no complement of a large graph.

A greedy clique gives a `CliqueTree` its floor, and an exact search settles most of its roots.
Each of the others is a small vertex cover problem. Without weights, each vertex weighs 1.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import native
from grals_jax.presolve.tuning import TUNING
from grals_jax.trees import clique_tree, components
from grals_jax.trees.arguments import NEVER, Halt, Weights
from grals_jax.trees.clique_tree import CliqueTree
from grals_jax.trees.complement import complement
from grals_jax.trees.degeneracy import Oriented


@dataclass(frozen=True)
class CliqueSearch:
    """The best clique found, and the roots that may have a heavier one, by falling bound."""

    clique: Mask
    roots: Indices
    bounds: Weights  # on the weight of a clique with each root, which is counted
    tree: CliqueTree  # paused, for a prover to go on with

    @property
    def bound(self) -> int:
        """No clique is heavier."""
        return int(self.bounds.max(initial=self.tree.graph.weight_of(self.clique)))

    def neighbourhood(self, root: int) -> tuple[Mask, Graph]:
        """Return the root's later neighbours, and the complement of the graph on them.

        Those that a cover of the complement leaves out form a clique with the root.
        """
        members = np.zeros(len(self.clique), np.bool_)
        members[self.tree.members(root)] = True
        return members, complement(self.tree.graph.induced(members))


def search_cliques(
    graph: Graph, seconds: float, known: Mask | None = None, halt: Halt = NEVER
) -> CliqueSearch:
    """Seek a maximal clique that beats the `known` one, for so many nominal `seconds`."""
    tree = CliqueTree(graph, 0)
    cliques = [] if known is None else [maximal_clique(graph, np.flatnonzero(known))]
    if graph.weights is None or tree.widest >= TUNING.greedy_clique_width:
        cliques.append(greedy_clique(tree.later, halt))
    if graph.weights is not None:
        cliques.append(maximal_clique(graph, np.empty(0, np.int32)))
    clique = max(cliques, key=graph.weight_of)
    tree.floor = graph.weight_of(clique)
    heavier = _search_roots(tree, seconds, halt)
    if heavier is not None:
        clique = maximal_clique(graph, heavier)
        tree.floor = graph.weight_of(clique)
    roots = tree.open_roots()
    return CliqueSearch(clique, roots, tree.root_bounds[roots], tree)


def _search_roots(tree: CliqueTree, seconds: float, halt: Halt) -> Indices | None:
    """Settle what roots the time allows, and return a clique above the tree's floor, if any.

    Without weights, branch and reduce is far faster than the tree's own walk where a neighbourhood
    is nearly a clique.
    """
    if tree.graph.weights is not None:
        return tree.improve(seconds * clique_tree.WORK_PER_SECOND, halt)
    work = seconds * components.WORK_PER_SECOND
    clique = components.solve_roots(tree.roots, tree.order, tree.floor, work, halt)
    return clique if len(clique) else None


def greedy_clique(later: Oriented, halt: Halt = NEVER) -> Mask:
    """Return a maximal clique: the largest of those grown from each root by its latest vertices."""
    arcs = len(later.graph.neighbours)
    work = TUNING.greedy_clique_work + TUNING.greedy_clique_work_per_arc * arcs
    members = _greedy(later.offsets, later.arcs, later.order, later.bounds, work, halt)
    return maximal_clique(later.graph, members)


def maximal_clique(graph: Graph, members: NDArray[np.integer]) -> Mask:
    """Return the clique `members`, extended by the heaviest vertex that fits while any does."""
    clique = np.zeros(graph.capacity, np.bool_)
    candidates = np.arange(graph.capacity, dtype=np.int32)
    waiting = members.tolist()
    while len(candidates):
        if waiting:
            v = waiting.pop()
        elif graph.weights is None:
            v = candidates[0]
        else:
            v = candidates[graph.weights[candidates].argmax()]
        clique[v] = True
        row = graph.neighbours[graph.offsets[v] : graph.offsets[v + 1]]
        is_first = len(candidates) == graph.capacity
        candidates = row if is_first else np.intersect1d(candidates, row, assume_unique=True)
    return clique


@native
def _greedy(
    offsets: Indices, arcs: Indices, order: Indices, bounds: Indices, work: int, halt: Halt
) -> Indices:
    n = len(order)
    size = 0
    best = np.empty(n, np.int32)
    members = np.empty(n, np.int32)
    chosen = np.zeros(n, np.int32)
    for i in range(n - 1, -1, -1):
        root = order[i]
        count = 0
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
                members[count] = v
                chosen[v] = 1
                count += 1
        members[count] = root
        for v in members[:count]:
            chosen[v] = 0
        if count >= size:
            best, members = members, best
            size = count + 1
    return best[:size]
