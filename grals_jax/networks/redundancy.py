"""The features of the `deep` network on whole arrays. `prior.features` has them as loops."""

import jax
import jax.numpy as jnp
import jraph
import numpy as np
from jax import Array, lax

from grals_jax.networks.operations import ArrayOperations
from grals_jax.prior.architecture import LOG_DEGREE
from grals_jax.prior.features import OVERLAP_NEIGHBOURS, OVERLAP_PROBES, SIZE_FREE, greedy_keys


@jax.jit
def deep_features(graph: jraph.GraphsTuple, uniform: Array) -> Array:
    """Return the columns that `REDUNDANCY_FEATURES` names. Each row of `uniform` draws a cover."""
    operations = ArrayOperations.of(graph)
    if not operations.count:
        return jnp.zeros((0, len(SIZE_FREE) + 6), np.float32)
    keys = greedy_keys(graph.nodes[None, :, LOG_DEGREE], uniform)
    figures = lax.map(lambda row: _figures(operations, _greedy_set(operations, row)), keys)
    means = figures.mean(axis=0)
    columns = [graph.nodes[:, SIZE_FREE], means[:, :2], jnp.log1p(means[:, 2:])]
    return jnp.hstack([*columns, _overlaps(operations)])


def _greedy_set(graph: ArrayOperations, keys: Array) -> Array:
    """Return the independent set that comes of taking each vertex that fits, by rising key.

    In each round, all vertices that wait for no undecided neighbour join at once.
    """
    own_keys = graph.at_senders(keys)
    other_keys = graph.at_receivers(keys)
    is_tied = other_keys == own_keys
    is_earlier = jnp.where(is_tied, graph.receivers < graph.senders, other_keys < own_keys)

    def has_arc(arcs: Array) -> Array:
        return graph.sum_by_sender(arcs.astype(np.int32)) > 0

    def one_round(masks: tuple[Array, Array]) -> tuple[Array, Array]:
        members, undecided = masks
        joining = undecided & ~has_arc(is_earlier & graph.at_receivers(undecided))
        blocked = has_arc(graph.at_receivers(joining))
        return members | joining, undecided & ~joining & ~blocked

    nobody = jnp.zeros(graph.count, bool)
    return lax.while_loop(lambda masks: masks[1].any(), one_round, (nobody, ~nobody))[0]


def _figures(graph: ArrayOperations, outside: Array) -> Array:
    """Return, for one cover: whether v is outside it, whether v is critical, its loss, and R_C."""
    loss = graph.sum_by_sender(graph.at_receivers(outside.astype(np.float32)))
    critical = (loss == 1).astype(np.float32)
    releases = jnp.where(outside, graph.sum_by_sender(graph.at_receivers(critical)), 0)
    return jnp.column_stack([outside.astype(np.float32), critical, loss, releases])


def _overlaps(graph: ArrayOperations) -> Array:
    """Return the share of N[u] that lies in N[v]: its mean and maximum over sampled neighbours."""
    _, neighbours = lax.sort((graph.senders, graph.receivers), num_keys=2)
    neighbours = jnp.pad(neighbours, (0, 1))  # so that a graph without edges can be indexed
    degrees = graph.sum_by_sender(jnp.ones(len(graph.senders), np.int32))
    starts = jnp.cumsum(degrees) - degrees
    vertices = jnp.arange(graph.count)

    def sampled(vertex: Array, number: Array, samples: int) -> tuple[Array, Array]:
        """Return a neighbour of the evenly spread sample, and whether the sample is that long."""
        place = number * (1 + jnp.maximum(degrees[vertex] - 1, 0) // samples)
        return neighbours.at[starts[vertex] + place].get(mode="clip"), place < degrees[vertex]

    def share_of(number: Array) -> tuple[Array, Array]:
        neighbour, exists = sampled(vertices, number, OVERLAP_NEIGHBOURS)
        neighbour = jnp.where(exists, neighbour, 0)
        probes, is_probe = sampled(
            neighbour[:, None], jnp.arange(OVERLAP_PROBES)[None], OVERLAP_PROBES
        )
        is_near = (probes == vertices[:, None]) | _in_rows(neighbours, starts, degrees, probes)
        shared = (is_probe & is_near).sum(axis=1) / jnp.maximum(is_probe.sum(axis=1), 1)
        share = (1 + degrees[neighbour] * shared) / (1 + degrees[neighbour])
        return jnp.where(exists, share, 0), exists

    shares, exist = lax.map(share_of, jnp.arange(OVERLAP_NEIGHBOURS))
    means = shares.sum(axis=0) / jnp.maximum(exist.sum(axis=0), 1)
    return jnp.column_stack([means, shares.max(axis=0)]).astype(np.float32)


def _in_rows(neighbours: Array, starts: Array, degrees: Array, sought: Array) -> Array:
    """Say, by binary search, which of the vertices `sought[v]` are neighbours of v."""

    def halve(span: tuple[Array, Array]) -> tuple[Array, Array]:
        first, length = span
        half = length // 2
        is_beyond = neighbours[first + half] <= sought
        return jnp.where(is_beyond, first + half, first), length - half

    rows = jnp.broadcast_to(starts[:, None], sought.shape), degrees[:, None]
    found, _ = lax.while_loop(lambda span: (span[1] > 1).any(), halve, rows)
    return (degrees[:, None] > 0) & (neighbours[found] == sought)
