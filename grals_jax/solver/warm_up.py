"""A solve in miniature, which shows a first run what to compile ahead on its other cores."""

from dataclasses import replace

import numpy as np

from grals_jax.backends.core_code import code_of
from grals_jax.generators import erdos_renyi
from grals_jax.presolve.bounds import lower_bound
from grals_jax.presolve.greedy import greedy_cover
from grals_jax.presolve.merge import merge_covers
from grals_jax.prior import construct_from_prior
from grals_jax.problems import pose
from grals_jax.problems.families.base import Settings
from grals_jax.runtime.budget import Budget

# So that the reductions leave something for the exact solver.
VERTICES = 32
DEGREE = 12


def solve_in_miniature(problem: str, weighted: bool) -> None:
    """Call the routines that `problem` needs on a large graph, in about the same order."""
    graph = erdos_renyi(VERTICES, DEGREE)
    if weighted:
        graph = replace(graph, weights=np.arange(VERTICES, dtype=np.int64) % 3 + 10)
    # A set system has the routines of domination.
    name = "dominating-set" if problem in ("set-cover", "hitting-set") else problem
    family = pose(graph, name).family(Settings(), Budget(), None)
    family.lift(family.first_cover)
    if name in ("vertex-cover", "independent-set") and not weighted:
        from grals_jax.engines import anneal

        merge_covers(graph, construct_from_prior(graph, "gcn"), greedy_cover(graph))
        lower_bound(graph)
        code_of(anneal)  # the first engine to run; this also imports JAX for the others
