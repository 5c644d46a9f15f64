"""The solver, as labelling and evaluation use it."""

from typing import Any

from grals_jax.graph import Graph
from grals_jax.solution import Solution
from grals_jax.solve import solve


def solve_fully(graph: Graph, **options: Any) -> Solution:
    """`solve` with one seed. Ctrl-C is passed on: a cover cut short is no label and no measure."""
    solution = solve(graph, seeds=1, **options)
    if solution.stopped == "interrupted":
        raise KeyboardInterrupt
    return solution
