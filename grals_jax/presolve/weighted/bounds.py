"""Proven lower bounds on the weight of a cover."""

import numpy as np

from grals_jax.graph import Graph, Indices
from grals_jax.native import native
from grals_jax.presolve.weighted.cut import relaxation
from grals_jax.trees.arguments import Halt, Weights, weights_of


def lower_bound(graph: Graph, halt: Halt) -> int:
    """Return a weight below which `graph` has no cover.

    It is the better of the bounds by cliques and by the LP. The LP never gives more than half the
    total weight, so it is solved only if the cliques give less.
    """
    bound = clique_bound(graph, halt)
    if 2 * bound < int(weights_of(graph).sum()):
        return max(bound, relaxation(graph, halt)[0])
    return bound


def clique_bound(graph: Graph, halt: Halt) -> int:
    """Split the weights among cliques. Of each, a cover holds all vertices but one."""
    order = np.argsort(graph.degrees, kind="stable").astype(np.int32)
    return _split(graph.offsets, graph.neighbours, weights_of(graph).copy(), order, halt)


@native
def _split(
    offsets: Indices, neighbours: Indices, unspent: Weights, order: Indices, halt: Halt
) -> int:
    """Each vertex in turn grows a clique by the richest candidates, and spends all it has left."""
    candidates, bound = np.empty(len(order), np.int32), 0
    for v in order:
        if halt[0]:
            break
        share, unspent[v], count = unspent[v], 0, 0
        for u in neighbours[offsets[v] : offsets[v + 1]]:
            candidates[count] = u
            count += share > 0 and unspent[u] > 0
        while count:
            richest = candidates[0]
            for u in candidates[:count]:
                if unspent[u] > unspent[richest]:
                    richest = u
            spent = min(share, unspent[richest])
            unspent[richest] -= spent
            bound += spent
            listed, count, arc, end = count, 0, offsets[richest], offsets[richest + 1]
            for u in candidates[:listed]:
                step = 1
                while arc < end and neighbours[arc] < u:  # galloping, lest a hub's row be read
                    if arc + step < end and neighbours[arc + step] < u:
                        arc, step = arc + step, 2 * step
                    else:
                        arc, step = arc + 1, 1
                candidates[count] = u
                count += arc < end and neighbours[arc] == u
    return bound
