"""Exact work on covering problems: reductions, small components, a bound, and merging.

It is all done on one bipartite `Graph`, with the sets first. A set's weight is its cost, which is
positive, and an element's is 0. A cover is a mask over both.
"""

from dataclasses import replace

import numpy as np

from grals_jax.graph import Mask
from grals_jax.presolve.covering.covers import coverage, merge_covers, pruned
from grals_jax.presolve.covering.reduction import Reduction, reduce
from grals_jax.sets import SetSystem


def unreduced(system: SetSystem) -> Reduction:
    """`system` in that form. Sets that cost nothing are chosen, and empty ones dropped."""
    cost = np.ones(system.num_sets, np.int64) if system.weights is None else system.weights
    graph = replace(system.incidence, weights=over_all_nodes(system, cost))
    free = over_all_nodes(system, cost == 0)
    return Reduction(graph).keeping(
        ~free & (coverage(graph, free) == 0) & (graph.degrees > 0), free
    )


def over_all_nodes(system: SetSystem, values: np.ndarray) -> np.ndarray:
    return np.pad(values, (0, system.num_elements))


def minimal_choice(system: SetSystem, chosen: Mask) -> Mask:
    """`chosen` without redundant sets. The dearest go first."""
    sets = np.flatnonzero(chosen)
    cost = None if system.weights is None else system.weights[sets]
    return pruned(system.incidence, over_all_nodes(system, chosen), sets, cost)[: system.num_sets]


def merge_choices(system: SetSystem, first: Mask, second: Mask) -> Mask:
    """A cover within the union of two, and no dearer than either."""
    union = replace(
        system, incidence=system.incidence.induced(_with_elements(system, first | second))
    )
    weights = None if system.weights is None else system.weights[first | second]
    union = replace(union, num_sets=int(np.count_nonzero(first | second)), weights=weights)
    reduction, merged = reduce(unreduced(union)), np.zeros(system.num_sets, bool)
    covers = (reduction.project(over_all_nodes(union, c[first | second])) for c in (second, first))
    merged[first | second] = reduction.lift(merge_covers(reduction.kernel, *covers))[
        : union.num_sets
    ]
    return merged


def _with_elements(system: SetSystem, sets: Mask) -> Mask:
    return ~over_all_nodes(system, ~sets)
