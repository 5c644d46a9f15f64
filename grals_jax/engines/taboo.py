"""Configuration checking: which end of an uncovered edge to add."""

from grals_jax.system.deferred import Array, jnp

End = tuple[Array, Array, Array, Array]  # the vertex, its conf_change, its dscore and its age


def choose_end(first: End, second: End) -> Array:
    """Return the end that is not taboo; of two alike the one that gains more, or else the older."""
    (u, free_u, gain_u, age_u) = first
    (v, free_v, gain_v, age_v) = second
    better = (gain_u > gain_v) | ((gain_u == gain_v) & (age_u > age_v))
    return jnp.where(jnp.where(free_u == free_v, better, free_u), u, v)
