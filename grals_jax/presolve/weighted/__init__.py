"""Exact work on graphs whose vertices have int64 weights, from 0 and below 2^61 in total."""

from grals_jax.presolve.weighted.cut import merge_weighted
from grals_jax.presolve.weighted.kernel import reduce

__all__ = ["merge_weighted", "reduce"]
