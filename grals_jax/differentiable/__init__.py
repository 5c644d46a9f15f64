"""Pure functions for research on differentiable heuristics. docs/research.md shows them at work.

All but `stack` work under `jit`, `grad` and `vmap`. A probability is that of being in the cover.
An array has an entry for each vertex, padding included, and those of padding are ignored. A
graph's `loops` are ignored too, since no JAX transformation keeps them.

`weights=` gives each vertex a cost, and defaults to the graph's own weights. Those stay on the
host, so a graph that is an argument of a jitted or mapped function has none: pass them beside it.
"""

from grals_jax.differentiable.decoding import log_probability, round_cover, sample_cover, sample_set
from grals_jax.differentiable.estimators import (
    score_function_mean,
    search_episode,
    searched_cover_size,
)
from grals_jax.differentiable.layer import solver_layer
from grals_jax.differentiable.objectives import Redundancy, expected_cover_size, expected_redundancy
from grals_jax.differentiable.stacking import stack
from grals_jax.differentiable.unrolled import Schedule, cooling_schedule, unroll
from grals_jax.engines.traced import arcs

__all__ = [
    "Redundancy",
    "Schedule",
    "arcs",
    "cooling_schedule",
    "expected_cover_size",
    "expected_redundancy",
    "log_probability",
    "round_cover",
    "sample_cover",
    "sample_set",
    "score_function_mean",
    "search_episode",
    "searched_cover_size",
    "solver_layer",
    "stack",
    "unroll",
]
