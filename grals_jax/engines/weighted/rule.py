"""The weighted annealer's state, and the chance by which a move is made."""

import math
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from grals_jax.engines import rng
from grals_jax.engines.arrays import namespace, real_vertices, sum_over_neighbours
from grals_jax.graph import Graph
from grals_jax.machine import Field
from grals_jax.machine.arithmetic import rounded
from grals_jax.system.deferred import Array, ArrayLike, jnp, lax

Count = TypeVar("Count", int, Array)

INSIDE = np.int32(2**30)  # what a member counts as blocked by
MOST_AROUND = 2**29  # the cost of a vertex and its neighbours together
_BITS_OF_HALF_RANGE = np.float32(2**23).view(np.int32)

TOGETHER = ()


class Params(NamedTuple):
    temperature: float = 0.2  # times a vertex's cost, this is its heat
    reach: float = 3.0  # the most that a refill is expected to win back, in heats


class State(NamedTuple, Generic[Field]):
    cost: Field  # the weights, as int32
    blocked: Field  # the cost of a vertex's neighbours in the set, or INSIDE
    best: Field  # the heaviest set at the end of a sweep
    behind: Field  # by how much the set is lighter than that
    rng: Field
    moved: Field  # scratch lists, for one move
    freed: Field


def variate(word: Array) -> Array:
    """Return a number that exceeds x with probability exp(-x) / 2, from a word's high bits.

    A move is made if its loss is below this many times the heat. The bits of a float stand in for
    its logarithm.
    """
    uniform = ((word >> np.uint32(8)).astype(jnp.int32) | 1).astype(jnp.float32)
    bits = _BITS_OF_HALF_RANGE - lax.bitcast_convert_type(uniform, jnp.int32)
    return rounded(bits.astype(jnp.float32) * (math.log(2) / 2**23))


def init(graph: Graph, cover: ArrayLike, seed: ArrayLike, params: Params) -> State[Array]:
    """Return the state in which the set is the complement of `cover`.

    The weights stay on the host, so under a JAX transformation every vertex costs 1.
    """
    ones = namespace(graph, cover, seed).ones(graph.capacity, np.int32)
    return init_with_costs(graph, cover, seed, ones if graph.weights is None else _costs(graph))


def init_with_costs(
    graph: Graph, cover: ArrayLike, seed: ArrayLike, cost: ArrayLike
) -> State[Array]:
    """Like `init`, for costs that `whole_costs` gave."""
    xp = namespace(graph, cover, seed)
    inside = real_vertices(graph, xp) & ~xp.asarray(cover)
    return State(
        cost=xp.asarray(cost),
        blocked=xp.where(inside, INSIDE, sum_over_neighbours(graph, cost * inside)),
        best=inside,
        behind=xp.float32(0),
        rng=rng.first_word(seed),
        moved=xp.zeros(graph.capacity, np.int32),
        freed=xp.zeros(graph.capacity, np.int32),
    )


def whole_costs(graph: Graph, weights: Array) -> Array:
    """Return traced float weights from 0 as int32 costs from 1, as finely as their sums allow."""
    from grals_jax.engines.traced import neighbour_sums

    shares = weights / jnp.maximum(weights.max(), np.finfo(np.float32).tiny)
    most_around = jnp.maximum((shares + neighbour_sums(graph)(shares)).max(), 1)
    costs = jnp.round(shares * (MOST_AROUND / 2 / most_around)).astype(np.int32)
    return jnp.clip(costs, 1, MOST_AROUND)


def sweep_cost(vertices: Count, arcs: Count) -> Count:
    """Return how many steps of a sequential search take about as long as one sweep."""
    return 1 + (8 * vertices + arcs) // 150


def _costs(graph: Graph) -> NDArray[np.int32]:
    """Return the weights, divided by a power of two if their sums need it, but at least 1."""
    weights = np.asarray(graph.weights)
    ends = np.asarray(graph.offsets)
    # The running sum may wrap around, but its differences are right.
    running = np.append(0, np.cumsum(weights[graph.neighbours[: ends[-1]]]))
    around = int((weights + np.diff(running[ends])).max(initial=0))
    return np.maximum(weights >> (2 * around // MOST_AROUND).bit_length(), 1).astype(np.int32)


def best_cover(state: State[Array]) -> Array:
    """Return the mask of the lightest cover that was held at the end of a sweep."""
    return ~state.best


def present_cover(state: State[Array]) -> Array:
    """Return the mask of the cover that the present set leaves."""
    return state.blocked != INSIDE
