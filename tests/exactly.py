"""The presolver's exact solver, applied to a whole graph."""

from grals_jax.presolve.greedy import greedy_cover
from grals_jax.presolve.layout import components
from grals_jax.trees.arguments import NEVER
from grals_jax.trees.bitsets import LARGEST
from grals_jax.trees.components import solve_components


def solve_exactly(graph, work, upper=None, halt=NEVER):
    """A cover no larger than `upper`, and whether it is proven minimum."""
    cover = greedy_cover(graph) if upper is None else upper.copy()
    solved = solve_components(graph, components(graph), cover, LARGEST, work, 0, halt)
    return cover, bool(solved.all())
