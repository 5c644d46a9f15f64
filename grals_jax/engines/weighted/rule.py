"""The weighted annealer's state, and the rule by which a vertex enters the set."""

import math
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from grals_jax.engines import rng
from grals_jax.engines.arrays import namespace, sum_over_neighbours
from grals_jax.graph import Graph

INSIDE = np.int32(2**30)  # the loss of a member, which is above every threshold
MOST_AROUND = 2**29  # the cost of a vertex and its neighbours together
_BITS_OF_HALF_RANGE = np.float32(2**23).view(np.int32)

TOGETHER = ()


class Params(NamedTuple):
    temperature: Any = 0.1  # as a share of the weights around a vertex


class State(NamedTuple):
    cost: Any  # the weights, as int32
    scale: Any  # of the costs around each vertex
    loss: Any  # the cost of a vertex's neighbours in the set, less its own; or INSIDE
    best: Any  # the heaviest set at the end of a sweep
    behind: Any  # by how much the set is lighter than that
    rng: Any


def threshold(word: Array, scale: Array, params: Params) -> Array:
    """A vertex enters if its loss is below this: at no loss, half of the time.

    The bits of a float are nearly its logarithm, which makes the variate exponential.
    """
    uniform = ((word >> np.uint32(8)).astype(jnp.int32) | 1).astype(jnp.float32)
    variate = _BITS_OF_HALF_RANGE - lax.bitcast_convert_type(uniform, jnp.int32)
    return variate.astype(jnp.float32) * (params.temperature * (math.log(2) / 2**23)) * scale


def enters(loss: Array, word: Array, scale: Array, params: Params) -> Array:
    return (loss < INSIDE) & (loss.astype(jnp.float32) < threshold(word, scale, params))


def init(graph: Graph, cover: Any, seed: Any, params: Params) -> State:
    """The state in which the set is the complement of `cover`.

    The weights stay on the host, so under a JAX transformation every vertex costs 1.
    """
    xp = namespace(graph, cover, seed)
    inside = ~cover & (xp.arange(graph.capacity) < graph.num_vertices)
    cost = xp.ones(graph.capacity, np.int32) if graph.weights is None else _costs(graph)
    scale = (cost + sum_over_neighbours(graph, cost)) / (graph.degrees + 1)
    loss = xp.where(inside, INSIDE, sum_over_neighbours(graph, cost * inside) - cost)
    return State(cost, scale.astype(np.float32), loss, inside, xp.float32(0), rng.first_word(seed))


def _costs(graph: Graph) -> Any:
    """The weights, divided by a power of two if their sums need it. None becomes 0."""
    weights, ends = np.asarray(graph.weights), np.asarray(graph.offsets)
    # The running sum may wrap around, but its differences are right.
    running = np.append(0, np.cumsum(weights[graph.neighbours[: ends[-1]]]))
    around = int((weights + np.diff(running[ends])).max(initial=0))
    return np.maximum(weights >> (2 * around // MOST_AROUND).bit_length(), 1).astype(np.int32)


def best_cover(state: State) -> Any:
    return ~state.best


def present_cover(state: State) -> Any:
    return state.loss != INSIDE
