import jax.numpy as jnp
import numpy as np

from grals_jax.engines import rng


def test_scaling_a_word_takes_the_high_half_of_the_exact_product():
    random = np.random.default_rng(0)
    words = np.append(random.integers(2**32, size=5000, dtype=np.uint64), np.uint64(2**32 - 1))
    bounds = np.append(random.integers(2**31, size=5000, dtype=np.uint64), np.uint64(2**31 - 1))
    scaled = rng.scaled(jnp.asarray(words.astype(np.uint32)), jnp.asarray(bounds.astype(np.int32)))
    assert np.array_equal(scaled, words * bounds >> np.uint64(32))


def test_every_member_of_a_sample_is_uniform():
    words = jnp.asarray(np.random.default_rng(0).integers(2**32, size=(20_000, 1), dtype=np.uint32))
    samples = np.asarray(rng.sample(words, jnp.arange(32), jnp.int32(10)))
    shares = np.array([np.bincount(member) for member in samples.T]) / len(words)
    assert np.allclose(shares, 0.1, atol=0.01)
