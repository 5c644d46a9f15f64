"""Proven lower bounds on the weight of a cover."""

from typing import NamedTuple

import numpy as np

from grals_jax.graph import Graph, Indices
from grals_jax.native import inlined, native
from grals_jax.presolve.weighted.cut import relaxation
from grals_jax.trees.arguments import Halt, Weights, weights_of


class Cliques(NamedTuple):
    """Weighted cliques, such that those around a vertex add up to exactly its weight.

    An independent set meets a clique at most once, so its weight is that of the cliques it meets.
    """

    sizes: Indices
    members: Indices  # clique after clique
    weights: Weights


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
    cliques = split_weights(graph, halt)
    return int((cliques.sizes - 1) @ cliques.weights)


def split_weights(graph: Graph, halt: Halt) -> Cliques:
    """Divide the weights of `graph` among cliques. If `halt` is set, some weight stays unspent."""
    # Each clique spends the last of some vertex's weight, and lies among that one's neighbours.
    n = graph.capacity
    sizes = np.empty(n, np.int32)
    members = np.empty(n + len(graph.neighbours), np.int32)
    shares = np.empty(n, np.int64)
    order = np.argsort(graph.degrees, kind="stable").astype(np.int32)
    unspent = weights_of(graph).copy()
    count, used = _split(
        graph.offsets, graph.neighbours, unspent, order, sizes, members, shares, halt
    )
    return Cliques(sizes[:count], members[:used], shares[:count])


@native
def _split(
    offsets: Indices,
    neighbours: Indices,
    unspent: Weights,
    order: Indices,
    sizes: Indices,
    members: Indices,
    shares: Weights,
    halt: Halt,
) -> tuple[int, int]:
    """Each vertex in turn spends its weight on cliques that it grows by the richest candidates.

    Returns how many cliques and how many members were written.
    """
    candidates = np.empty(len(order), np.int32)
    cliques = 0
    used = 0
    for leader in order:
        while unspent[leader] > 0 and not halt[0]:
            count = 0
            for u in neighbours[offsets[leader] : offsets[leader + 1]]:
                candidates[count] = u
                count += int(unspent[u] > 0)  # a branch here would be too random to predict
            first = used
            share = unspent[leader]
            members[used] = leader
            used += 1
            while count:
                richest = candidates[0]
                for u in candidates[:count]:
                    if unspent[u] > unspent[richest]:
                        richest = u
                share = min(share, unspent[richest])
                members[used] = richest
                used += 1
                row = neighbours[offsets[richest] : offsets[richest + 1]]
                count = _keep_common(candidates[:count], row)
            for u in members[first:used]:
                unspent[u] -= share
            sizes[cliques] = used - first
            shares[cliques] = share
            cliques += 1
    return cliques, used


@inlined
def _keep_common(candidates: Indices, row: Indices) -> int:
    """Move the `candidates` that are in `row` to the front, and count them. Both ascend."""
    count = 0
    at = 0
    for u in candidates:
        step = 1
        while at < len(row) and row[at] < u:  # galloping, lest a hub's row be read
            if at + step < len(row) and row[at + step] < u:
                at += step
                step *= 2
            else:
                at += 1
                step = 1
        if at < len(row) and row[at] == u:
            candidates[count] = u
            count += 1
    return count
