"""Exact work on the host: reductions, small components, lower bounds and merging."""

from grals_jax.presolve.kernel import ALL, reduce, reduce_by_paper_rules
from grals_jax.presolve.reduction import Reduction
from grals_jax.presolve.rules import Rule

__all__ = ["ALL", "Reduction", "Rule", "reduce", "reduce_by_paper_rules"]
