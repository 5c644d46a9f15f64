"""Operations for programs, which `jax.numpy` does not offer in a form that suits them."""

from grals_jax.system.deferred import Array, jax, jnp, on_first_call


@on_first_call(lambda: jax.jit)
def machine_multiply_high(a: Array, b: Array) -> Array:
    """Return the upper 32 bits of the product of two uint32.

    The recorder knows this function by its name, and makes one instruction of it. It is spelled
    out for JAX because XLA's partitioner fails on `lax.mulhi`.
    """
    (a1, a0), (b1, b0) = ((x >> 16, x & 0xFFFF) for x in (a, b))
    middle = a1 * b0 + (a0 * b0 >> 16)
    return a1 * b1 + (middle >> 16) + ((a0 * b1 + (middle & 0xFFFF)) >> 16)


def rounded(product: Array) -> Array:
    """Return a float product unchanged, but keep XLA from fusing it with a sum that follows.

    A fused multiply-add rounds once instead of twice, so the forms of a program would disagree in
    the last bit. The select, which turns a NaN into 0, is one that no compiler may remove.
    """
    return jnp.where(product == product, product, jnp.float32(0))


def exp_of_minus(x: Array) -> Array:
    """Return exp(-x) to four digits, with the same bits in every form, as `jnp.exp` has not.

    An x outside [0, 64] counts as the nearer end. The result is a short series for exp(-x / 128),
    squared seven times.
    """
    small = jnp.clip(x, 0, 64) * (1 / 128)
    series = jnp.float32(1)
    for term in range(7, 0, -1):
        series = 1 - rounded(rounded(small * (1 / term)) * series)
    for _ in range(7):
        series = series * series
    return series
