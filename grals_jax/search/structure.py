"""The kinds of graph that the schedules tell apart. Each has its only definition here."""

import numpy as np

from grals_jax.graph import Graph
from grals_jax.prior.cycles import is_tree_like
from grals_jax.search.tuning.common import STRUCTURE
from grals_jax.search.tuning.unweighted import GUIDED


def is_large(graph: Graph) -> bool:
    """Say whether `graph` has too many vertices for one engine to search it well, at any degree."""
    return graph.capacity > STRUCTURE.large_vertices


def is_small(graph: Graph) -> bool:
    """Say whether one engine should search `graph` whole. Some are neither small nor large."""
    if _mean_degree(graph) >= STRUCTURE.whole_graph_degree:
        return not is_large(graph)
    return graph.capacity <= STRUCTURE.small_vertices


def has_high_degree(graph: Graph) -> bool:
    """Say whether the mean degree is high, whatever the number of vertices."""
    return _mean_degree(graph) >= STRUCTURE.high_degree


def suits_bit_rows(graph: Graph) -> bool:
    """Say whether enough pairs are adjacent for the engines on rows of bits to pay."""
    least_degree = STRUCTURE.bit_row_density * graph.capacity
    return has_high_degree(graph) and _mean_degree(graph) >= least_degree


def may_hide_a_set(graph: Graph) -> bool:
    """Say whether so many pairs are adjacent that vertex penalties may find a hidden set."""
    least_arcs = STRUCTURE.hiding_density * graph.capacity * graph.capacity
    return not is_large(graph) and has_high_degree(graph) and len(graph.neighbours) >= least_arcs


def start_matters(graph: Graph) -> bool:
    """Say whether the annealer would still show, after seconds, from which cover it began."""
    return is_large(graph) and is_tree_like(graph)


def has_low_uneven_degrees(graph: Graph) -> bool:
    """Say whether the degrees are such that the annealer does better without a belief network."""
    degrees = graph.degrees
    are_low = 2 * np.count_nonzero(degrees < GUIDED.low_degree) > len(degrees)
    return bool(are_low and degrees.std() > GUIDED.uneven_spread * degrees.mean())


def _mean_degree(graph: Graph) -> float:
    return len(graph.neighbours) / max(graph.capacity, 1)
