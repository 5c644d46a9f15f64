"""Mean-field annealing for a fixed number of steps, differentiable from end to end."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from grals_jax.engines.traced import costs_of, neighbour_sums, per_vertex, real_vertices
from grals_jax.errors import InputError
from grals_jax.graph import Graph


class Schedule(NamedTuple):
    """A value for each step. A scalar stands for the same value in all of them."""

    rate: ArrayLike
    momentum: ArrayLike
    penalty: ArrayLike
    temperature: ArrayLike


def cooling_schedule(steps: int) -> Schedule:
    """A schedule to start from: the temperature falls linearly, and the rest stays the same."""
    ones = jnp.ones(steps)
    return Schedule(1.0 * ones, 0.5 * ones, 1.2 * ones, jnp.linspace(0.3, 0.05, steps))


def unroll(
    graph: Graph, logits: ArrayLike, schedule: Schedule, *, weights: ArrayLike | None = None
) -> Array:
    """The logits after the schedule's steps. Those of padding are 0.

    With p = sigmoid(z), a step is mirror descent on `expected_cover_size` less T times the entropy:

        velocity ← momentum · velocity - rate · (1 - penalty · Σ (1 - p(u)) + T · z)
        z ← z + velocity

    The sum is over a vertex's neighbours u. A gradient takes memory for the vertices in each step,
    but for the edges only once. With weights the objective is the weighted one, so scale them to a
    mean of about 1 for `cooling_schedule`.
    """
    logits = per_vertex(graph, logits, "logits", padding=0)
    real = real_vertices(graph)
    columns = [jnp.asarray(column, logits.dtype) for column in schedule]
    shapes = {column.shape for column in columns} - {()}
    if len(shapes) != 1 or len(*shapes) != 1:
        raise InputError(
            f"the schedule's fields have shapes {[column.shape for column in columns]}. Give at "
            "least one as a vector with a value for each step, and the others alike or as scalars."
        )

    costs = costs_of(graph, weights)
    neighbour_sum = neighbour_sums(graph, costs)
    own = 1 if costs is None else costs

    def step(carry: tuple[Array, Array], now: Schedule) -> tuple[tuple[Array, Array], None]:
        logits, velocity = carry
        outside = jnp.where(real, jax.nn.sigmoid(-logits), 0)
        slope = own - now.penalty * neighbour_sum(outside) + now.temperature * logits
        velocity = jnp.where(real, now.momentum * velocity - now.rate * slope, 0)
        return (logits + velocity, velocity), None

    start = logits, jnp.zeros_like(logits)
    return lax.scan(step, start, Schedule(*jnp.broadcast_arrays(*columns)))[0][0]
