"""Random numbers cheap enough for the inside of a step, seeded from `jax.random`."""

from typing import TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from grals_jax.machine import Cell
from grals_jax.machine.arithmetic import machine_multiply_high
from grals_jax.system.deferred import Array, ArrayLike, jax, jnp

Words = TypeVar("Words", Array, NDArray[np.uint32])

MULTIPLIER = np.uint32(747796405)
INCREMENT = np.uint32(2891336453)
GOLDEN = np.uint32(0x9E3779B1)  # a prime near the golden ratio's fraction of 2^32
SPREAD = np.uint32(0x3C6EF372)  # twice the golden ratio's fraction


def first_word(seed: ArrayLike) -> Array:
    """Return the generator's state for a seed: an integer below 2^32, or a `jax.random.key`."""
    if not isinstance(seed, Array):
        return cast(Array, scramble(np.array([seed], np.uint32) + INCREMENT)[0])
    if jnp.issubdtype(seed.dtype, jax.dtypes.prng_key):
        return jax.random.bits(seed, dtype=jnp.uint32)
    return scramble(seed.astype(jnp.uint32) + INCREMENT)


def next_word(state: Cell) -> Array:
    """Step a linear congruential generator, and return its word. Only the high bits are good."""
    state.value = word = state.value * MULTIPLIER + INCREMENT
    return word


def next_noise(state: Cell) -> Array:
    """Return a word whose bits are all good: the two halves of a wide product, folded together."""
    word = next_word(state)
    return machine_multiply_high(word, GOLDEN) ^ (word * GOLDEN)


def scramble(word: Words) -> Words:
    """Return a hash of the word in which every bit is as good as random."""
    word = (word ^ (word >> np.uint32(16))) * np.uint32(0x21F0AAAD)
    word = (word ^ (word >> np.uint32(15))) * np.uint32(0x735A2D97)
    return word ^ (word >> np.uint32(15))


def scaled(word: Array, bound: Array) -> Array:
    """Turn a random word into a uniform integer in [0, bound)."""
    return machine_multiply_high(word, bound.astype(jnp.uint32)).astype(jnp.int32)


def below(state: Cell, bound: Array) -> Array:
    """Draw a uniform integer in [0, bound)."""
    return scaled(next_word(state), bound)


def sample(word: Array, i: Array, bound: Array) -> Array:
    """Return member i of the sample of [0, bound) that one random word stands for.

    The members are a random progression: each is uniform, and costs two multiplications.
    """
    return scaled(word + i.astype(jnp.uint32) * (word * SPREAD), bound)
