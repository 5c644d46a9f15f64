"""From a graph or a covering problem to a MaxSAT formula.

There is a variable for each vertex or set, which is true if that is left out of the cover. An edge
or an element is a hard clause: its variables must not all be true. A clique of edges is a soft
clause that asks for one true variable, since it can never have two. A cover then costs the weight
of all vertices, less that of all cliques, plus that of the broken soft clauses.
"""

from array import array
from collections.abc import Generator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Graph, Indices, Mask, from_pairs
from grals_jax.presolve.weighted.bounds import Cliques
from grals_jax.provers.maxsat.messages import ClauseTable, MaxSatFormula
from grals_jax.provers.maxsat.regions import Labels, clusterings
from grals_jax.provers.tuning import TUNING
from grals_jax.trees.arguments import Weights
from grals_jax.trees.costs import costs, count_sets


class Demands(NamedTuple):
    """What a cover must meet: the edges of a graph, and groups that are not pairs."""

    pairs: Graph
    sizes: Indices
    members: Indices  # group after group


class Encoding(NamedTuple):
    """A formula, and what is needed to read its answers."""

    formula: MaxSatFormula
    vertices: Labels  # the vertex of each variable
    exclusive: Labels  # a label for each variable; a model keeps one true variable of each label

    def left_out(self, component: int, model: bytes) -> Labels:
        """The vertices that a model of one component leaves out of the cover."""
        true = self.formula.components[component] + np.flatnonzero(np.frombuffer(model, np.uint8))
        return self.vertices[true[np.unique(self.exclusive[true], return_index=True)[1]]]


def demands_of_graph(graph: Graph) -> Demands:
    return Demands(graph, np.empty(0, np.int32), np.empty(0, np.int32))


def demands_of_covering(kernel: Graph) -> Demands:
    """An element that lies in just two sets is an edge between them."""
    sets = count_sets(kernel)
    sizes = kernel.degrees[sets:]
    members = kernel.neighbours[kernel.offsets[sets] :]
    paired: Mask = np.repeat(sizes == 2, sizes)
    pairs = from_pairs(sets, members[paired][::2], members[paired][1::2])
    return Demands(
        replace(pairs, weights=costs(kernel)[:sets]), sizes[sizes != 2], members[~paired]
    )


def encode(demands: Demands, cliques: Cliques) -> Generator[float, None, Encoding]:
    """Build the formula. It yields its work, in nominal seconds, wherever it can be paused."""
    n = demands.pairs.capacity
    edges = demands.pairs.edges()
    groups = np.arange(n, dtype=np.int32)
    if len(cliques.members) == n:
        # In a partition, two true variables in one clique gain no more than one. So the solver
        # is spared the edges within cliques, and `left_out` drops the surplus.
        groups[cliques.members] = np.repeat(np.arange(len(cliques.sizes)), cliques.sizes)
        edges = edges[groups[edges[:, 0]] != groups[edges[:, 1]]]
    sizes = np.append(np.full(len(edges), 2, np.int32), demands.sizes)
    members = np.append(edges.ravel(), demands.members)
    follows = np.ones(len(members), np.bool_)
    follows[np.cumsum(sizes) - sizes] = False
    links = np.flatnonzero(follows)
    levels = []
    for labels in clusterings(groups, members[links - 1], members[links]):
        levels.append(labels)
        yield TUNING.seconds_per_link * (n + 2 * len(links) / len(levels))
    vertices = np.lexsort(levels)
    variable = np.argsort(vertices)
    hard, _ = _clauses(sizes, variable[members], n)
    yield TUNING.seconds_per_link * (4 * n + len(members))
    soft, order = _clauses(cliques.sizes, variable[cliques.members], n)
    cuts = [np.flatnonzero(np.diff(labels[vertices], prepend=-1, append=-1)) for labels in levels]
    weights = _packed(cliques.weights[order])
    formula = MaxSatFormula(
        hard, soft, weights, _packed(cuts[-1]), list(map(_packed, _spaced(cuts)))
    )
    return Encoding(formula, vertices, groups[vertices].astype(np.int64))


def clique_costs(cliques: Cliques) -> tuple[Indices, Weights]:
    """A member of each clique, and what the clique costs a cover at the least."""
    firsts = cliques.members[np.cumsum(cliques.sizes) - cliques.sizes]
    return firsts, (cliques.sizes - 1) * cliques.weights


def _clauses(sizes: Indices, members: Labels, variables: int) -> tuple[ClauseTable, Labels]:
    """The clauses in the order that `ClauseTable` asks for, and the old number of each."""
    firsts = np.minimum.reduceat(members, np.cumsum(sizes) - sizes) if len(sizes) else members
    order = np.argsort(firsts, kind="stable")
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    members = np.sort(np.repeat(rank, sizes) * variables + members) % variables
    before = np.searchsorted(firsts[order], np.arange(variables + 1))
    return ClauseTable(
        *map(_packed, (np.append(0, np.cumsum(sizes[order])), members, before))
    ), order


def _spaced(cuts: list[Labels]) -> list[Labels]:
    """The levels that are worth a search of their own, by the region that a variable is in."""
    chosen = []
    wanted = float(TUNING.smallest_region)
    for level in cuts[:-1]:
        typical = (np.diff(level) ** 2).sum() / level[-1]
        if typical >= wanted:
            chosen.append(level)
            wanted = TUNING.region_growth * typical
    return chosen


def _packed(values: NDArray[np.integer]) -> "array[int]":
    """`values` in a form that the child can read without NumPy."""
    return array("q", values.astype(np.int64).tobytes())
