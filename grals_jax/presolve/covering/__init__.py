"""Exact work on covering problems: reductions, small components, a bound, and merging.

It is all done on the form that `trees.costs` describes.
"""

from dataclasses import replace

import numpy as np

from grals_jax.graph import Mask
from grals_jax.presolve.covering.covers import coverage, merge_covers, pruned
from grals_jax.presolve.covering.reduction import CoveringReduction, reduce, restricted
from grals_jax.sets import SetSystem

__all__ = ["merge_choices", "minimal_choice", "over_all_nodes", "reduce", "restricted", "unreduced"]


def unreduced(system: SetSystem) -> CoveringReduction:
    """Return `system` as a bipartite graph with costs, ready for `reduce`.

    Sets that cost nothing are chosen at once, and empty ones are dropped.
    """
    cost = np.ones(system.num_sets, np.int64) if system.weights is None else system.weights
    graph = replace(system.incidence, weights=over_all_nodes(system, cost))
    free = over_all_nodes(system, cost == 0)
    return CoveringReduction(graph).keeping(
        ~free & (coverage(graph, free) == 0) & (graph.degrees > 0), free
    )


def over_all_nodes(system: SetSystem, values: np.ndarray) -> np.ndarray:
    """Extend `values`, one for each set, by a zero for each element."""
    return np.pad(values, (0, system.num_elements))


def minimal_choice(system: SetSystem, chosen: Mask) -> Mask:
    """`chosen` without redundant sets. The dearest go first."""
    sets = np.flatnonzero(chosen)
    cost = None if system.weights is None else system.weights[sets]
    return pruned(system.incidence, over_all_nodes(system, chosen), sets, cost)[: system.num_sets]


def merge_choices(system: SetSystem, first: Mask, second: Mask) -> Mask:
    """A cover within the union of two and the sets that cost nothing, and no dearer than either."""
    whole = unreduced(system)
    covers = [whole.project(over_all_nodes(system, cover)) for cover in (second, first)]
    union = reduce(restricted(whole.kernel, covers[0] | covers[1]))
    merged = whole.lift(union.lift(merge_covers(union.kernel, *map(union.project, covers))))
    return merged[: system.num_sets]
