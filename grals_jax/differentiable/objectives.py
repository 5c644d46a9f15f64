"""Expectations over a set C that holds each vertex v independently, with probability p(v)."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from grals_jax.engines.traced import (
    arcs,
    at_ends,
    costs_of,
    neighbour_sums,
    opaque,
    per_vertex,
    real_vertices,
)
from grals_jax.graph import Graph


class Redundancy(NamedTuple):
    """A value for each vertex. Their sums are the expected |Z(C)|, |Q(C)| and, again, |Q(C)|."""

    zero_loss: Array  # the probability that the vertex is in C, and so are all its neighbours
    critical: Array  # the probability that it is in C, and so are all its neighbours but one
    releases: Array  # the expected R_C: its critical neighbours, or 0 where it is in C itself


def expected_cover_size(
    graph: Graph,
    probabilities: ArrayLike,
    penalty: ArrayLike = 1.0,
    *,
    weights: ArrayLike | None = None,
) -> Array:
    """Σ p(v) + penalty · Σ (1 - p(u))(1 - p(v)) over the edges: the mean of |C| + penalty · |U(C)|.

    With a penalty of 1 or more, its minimum is the size of a minimum cover. With weights, a vertex
    counts as its weight, and an uncovered edge as the weight of its lighter end.
    """
    inside = per_vertex(graph, probabilities, "probabilities", padding=1)
    outside = 1 - inside
    costs = costs_of(graph, weights)
    uncovered = (outside * neighbour_sums(graph, costs)(outside)).sum() / 2
    paid = inside if costs is None else costs * inside
    return jnp.where(real_vertices(graph), paid, 0).sum() + penalty * uncovered


def expected_redundancy(
    graph: Graph, probabilities: ArrayLike, *, weights: ArrayLike | None = None
) -> Redundancy:
    """The paper's measures of redundancy. Values and derivatives are exact at p = 0 and 1 too.

    With weights, each zero-loss, critical or released vertex counts as its weight.
    """
    inside = per_vertex(graph, probabilities, "probabilities", padding=1)
    costs = costs_of(graph, weights)
    return _redundancy(opaque(graph), inside, inside if costs is None else costs * inside)


@jax.jit
def _redundancy(graph: Graph, inside: Array, paid: Array) -> Redundancy:
    add_up = partial(jax.ops.segment_sum, num_segments=graph.capacity)
    senders, receivers, _ = arcs(graph)
    ends = at_ends(inside, receivers, padding=1)
    arc = jnp.arange(len(senders))
    first = arc == graph.offsets[senders]
    last = arc == at_ends(graph.offsets, senders + 1) - 1
    # Dividing one factor out of a product, or subtracting its logarithm, fails near 0.
    before, after = _products_before(jnp.stack([ends, ends[::-1]]), jnp.stack([first, last[::-1]]))
    others_inside = before * after[::-1]
    all_inside = add_up(jnp.where(first, others_inside * ends, 0), senders)
    only_outside = at_ends(paid, senders) * others_inside * (1 - ends)
    return Redundancy(
        zero_loss=real_vertices(graph) * paid * jnp.where(graph.degrees == 0, 1, all_inside),
        critical=add_up(only_outside, senders),
        releases=add_up(only_outside, receivers),
    )


def _products_before(factors: Array, starts_run: Array) -> Array:
    """Along each row, the product of the earlier factors of the same run."""

    def join(left: tuple[Array, Array], right: tuple[Array, Array]) -> tuple[Array, Array]:
        return jnp.where(right[1], right[0], left[0] * right[0]), left[1] | right[1]

    shifted = jnp.where(starts_run, 1, jnp.roll(factors, 1, axis=1))
    return lax.associative_scan(join, (shifted, starts_run), axis=1)[0]
