"""From probabilities to sets, and to covers. No gradient passes through a set."""

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from grals_jax.engines.traced import costs_of, per_vertex, real_vertices
from grals_jax.graph import Graph
from grals_jax.machine import Cell, Machine, Tiled


def sample_set(graph: Graph, probabilities: ArrayLike, key: Array) -> Array:
    """A mask that holds each vertex independently. It may leave edges uncovered."""
    return jax.random.bernoulli(key, per_vertex(graph, probabilities, "probabilities", padding=0))


def log_probability(graph: Graph, logits: ArrayLike, members: ArrayLike) -> Array:
    """How likely `sample_set` is to give `members`, if the probabilities are sigmoid(logits)."""
    logits = per_vertex(graph, logits, "logits", padding=-jnp.inf)
    inside = per_vertex(graph, members, "members", padding=0) > 0
    return jax.nn.log_sigmoid(jnp.where(inside, logits, -logits)).sum()


def sample_cover(
    graph: Graph, probabilities: ArrayLike, key: Array, *, weights: ArrayLike | None = None
) -> Array:
    """`sample_set`, made a minimal cover. Its mean size is at most `expected_cover_size`."""
    return round_cover(graph, sample_set(graph, probabilities, key), weights=weights)


def round_cover(
    graph: Graph, probabilities: ArrayLike, *, weights: ArrayLike | None = None
) -> Array:
    """A minimal cover no larger than `expected_cover_size`, by conditional expectation.

    The objective is linear in each p(v), with slope 1 - Σ (1 - p(u)) over v's neighbours. So
    setting p(v) to 0 if that is positive, and to 1 if not, never raises it. A vertex never leaves
    the cover beside one that has left, so at the end the objective is the size of a cover. The
    least likely vertex goes first, and a second pass of the same rule drops the redundant ones.

    With weights, the cover's weight is at most the weighted objective.
    """
    inside = per_vertex(graph, lax.stop_gradient(probabilities), "probabilities", padding=0)
    costs = lax.stop_gradient(costs_of(graph, weights))
    return _round(graph, jnp.clip(inside, 0, 1), costs) if graph.capacity else jnp.zeros(0, bool)


@jax.jit
def _round(graph: Graph, inside: Array, costs: Array | None) -> Array:
    order = jnp.argsort(inside, stable=True).astype(jnp.int32)
    # The spare arc lets a graph without edges be indexed.
    offsets = graph.offsets
    neighbours = jnp.pad(graph.neighbours, (0, 1))
    passes = 2 if costs is None else 3
    start = 1 - inside, jnp.zeros(passes * graph.capacity, inside.dtype)
    tables = offsets, neighbours, order, costs
    outside, _ = Tiled.execute(_in_passes, tables, start, graph.capacity, passes * graph.capacity)
    return (outside == 0) & real_vertices(graph)


def _in_passes(
    machine: Machine,
    tables: tuple[Cell, Cell, Cell, Cell | None],
    state: tuple[Cell, Cell],
    capacity: int,
    steps: Array,
) -> None:
    (offsets, neighbours, order, costs) = tables
    (outside, sums) = state
    turns = machine.variable(jnp.int32(0))

    @machine.repeat(steps)
    def _() -> None:
        turn = machine.claim(turns)
        v = order[turn % capacity]

        @machine.for_each(offsets[v], offsets[v + 1])
        def _(arc: Array) -> None:
            u = neighbours[arc]
            if costs is None:
                sums.accumulate(turn, outside[u])
            else:
                # An edge's price, as a share of v's cost. In the first pass v may leave beside a
                # lighter vertex that has left. The second only takes vertices back, and so ends
                # with a cover. The third drops the redundant ones.
                share = jnp.where(costs[u] < costs[v], costs[u] / costs[v], 1)
                sums.accumulate(turn, outside[u] * jnp.where(turn < 2 * capacity, share, 1))

        stays_in = (costs is not None) & (turn // capacity == 1) & (outside[v] == 0)
        outside[v] = (sums[turn] < 1) & ~stays_in
