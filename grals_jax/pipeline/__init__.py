"""From a graph to a cover as one JAX program: features, network, first cover and search.

Both functions are pure, and work under `jit` and any nest of `vmap`s. docs/research.md shows them
at work. The modules of this package may change in any release.
"""

from grals_jax.pipeline.solving import first_cover, solve

__all__ = ["first_cover", "solve"]
