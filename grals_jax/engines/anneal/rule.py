"""The annealer's state, and the rule by which a vertex enters a replica."""

from types import ModuleType
from typing import Generic, NamedTuple

import numpy as np

from grals_jax.engines import rng
from grals_jax.engines.arrays import namespace, real_vertices, stable_order
from grals_jax.graph import Graph
from grals_jax.machine import Field
from grals_jax.machine.arithmetic import exp_of_minus
from grals_jax.system.deferred import Array, ArrayLike, jnp

REPLICAS = 32
BLOCK = 1024  # vertices, whose arcs stay in the cache while they are visited out of turn
EVERY = np.uint32(2**32 - 1)

TOGETHER = ()


class Params(NamedTuple):
    beta: float = 6.0  # the inverse temperature. Below ln 32, nothing gets any hotter


class State(NamedTuple, Generic[Field]):
    words: Field  # bit r of a vertex's word: whether it is in replica r's independent set
    order: Field  # in which the sequential program visits the vertices
    rng: Field


class Count(NamedTuple):
    """In which replicas a vertex has at least one, two and three neighbours."""

    one: Array
    two: Array
    three: Array

    def plus(self, other: "Count") -> "Count":
        return Count(
            self.one | other.one,
            self.two | other.two | (self.one & other.one),
            self.three | other.three | (self.two & other.one) | (self.one & other.two),
        )


def single(word: Array) -> Count:
    """Return the count of one neighbour, which is in the replicas of `word`."""
    return Count(word, jnp.zeros_like(word), jnp.zeros_like(word))


def heat_of(params: Params) -> Array:
    """Return the bound below which a random 24-bit number lets one random replica go uphill."""
    chance = jnp.minimum(REPLICAS * exp_of_minus(jnp.float32(params.beta)), 1)
    return (chance * 2**24).astype(jnp.uint32)


def uphill_replica(noise: Array, heat: Array) -> Array:
    """Return the bit of the one replica that a vertex may enter against two neighbours, or 0."""
    luck = noise * rng.MULTIPLIER
    return jnp.where(luck >> np.uint32(8) < heat, np.uint32(1) << (luck & np.uint32(31)), 0)


def entering_replicas(word: Array, count: Count, noise: Array, uphill: Array) -> Array:
    """Return the replicas that a vertex enters. More neighbours never make them more."""
    return ~word & (~count.one | (~count.two & noise) | (~count.three & uphill))


def init(graph: Graph, cover: ArrayLike, seed: ArrayLike, params: Params) -> State[Array]:
    """Return the state in which every replica is the complement of `cover`."""
    xp = namespace(graph, cover, seed)
    outside = real_vertices(graph, xp) & ~xp.asarray(cover)
    return State(outside * EVERY, _visiting_order(graph, xp), rng.first_word(seed))


def _visiting_order(graph: Graph, xp: ModuleType) -> Array:
    """Sort each block of consecutive vertices by degree, and leave the padding at the end."""
    kinds = 256  # of degree; all higher ones count as the highest
    degrees = xp.where(real_vertices(graph, xp), xp.minimum(graph.degrees, kinds - 1), kinds - 1)
    return stable_order(xp.arange(graph.capacity, dtype=np.int32) // BLOCK * kinds + degrees)


def best_cover(state: State[Array]) -> Array:
    """Return the complement of the largest replica. Padding counts as covered."""
    words = state.words
    sizes = namespace(words).stack([(words >> r & 1).sum() for r in range(REPLICAS)])
    return words >> sizes.argmax().astype(np.uint32) & 1 == 0
