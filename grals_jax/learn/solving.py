"""The solver, as labelling and evaluation use it."""

from grals_jax.graph import Graph
from grals_jax.prior import Prior
from grals_jax.solution import Solution
from grals_jax.solve import solve


def solve_fully(
    graph: Graph,
    method: str,
    prior: Prior | None,
    seed: int,
    max_steps: int | None = None,
    time_limit: float | None = None,
    problem: str = "vertex-cover",
    construction: str | None = None,
) -> Solution:
    """`solve` with one seed. Ctrl-C is passed on: a cover cut short is no label and no measure."""
    solution = solve(
        graph.bare() if isinstance(prior, str) else graph,  # a baseline is known to need no more
        problem=problem,
        method=method,
        construction=construction,
        prior=prior,
        seed=seed,
        seeds=1,
        max_steps=max_steps,
        time_limit=time_limit,
    )
    if solution.stopped == "interrupted":
        raise KeyboardInterrupt
    return solution
