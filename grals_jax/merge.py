"""Joining solutions from separate runs into one that is at least as good as each."""

import time
from typing import Any

from grals_jax.errors import InputError
from grals_jax.io import as_input
from grals_jax.options import Options
from grals_jax.problems import constraints_on, pose
from grals_jax.problems.given import given_solution
from grals_jax.sets import graph_of
from grals_jax.solution import Improvement, Solution
from grals_jax.solver.run import bounded
from grals_jax.weights import total


def merge(
    graph: object,
    *covers: object,
    problem: str | None = None,
    include: object = None,
    exclude: object = None,
    **read_options: Any,
) -> Solution:
    """A minimal cover within the union of `covers`, and no larger or heavier than any of them.

    Of two vertex covers it is at most the best that keeps what they share. More are merged in turn.
    Each is a `Solution`, labels, a bool mask or a solution file. `problem` is by default that of
    the first `Solution`. `weighted`, `weights`, `directed`, `include` and `exclude` are as for
    `solve`, and each of `covers` must meet the constraints.
    """
    if not covers:
        raise InputError("there is nothing to merge. Give the covers after the graph.")
    solutions = [cover for cover in covers if isinstance(cover, Solution)]
    problem = Options(problem or (solutions[0].problem if solutions else "vertex-cover")).problem
    started = time.monotonic()
    source = as_input(graph, problem, **read_options)
    were_weighted = any(solution.graph.weights is not None for solution in solutions)
    if were_weighted and source.weights is None and read_options.get("weighted") is None:
        raise InputError(
            "these solutions were found under weights. Give merge the same weights, or "
            "weighted=False to merge by size."
        )
    were_directed = any(graph_of(solution.graph).arcs is not None for solution in solutions)
    if were_directed and graph_of(source).arcs is None and read_options.get("directed") is None:
        raise InputError(
            "these solutions were found along directed arcs. Give merge directed=True, or "
            "directed=False to ignore the directions."
        )
    if include is None and exclude is None and any(solution.constraints for solution in solutions):
        raise InputError(
            "these solutions were found under constraints. Give merge the same include and "
            "exclude, or include=[] to merge without any."
        )
    constraints = constraints_on(source, include, exclude)
    posed = pose(source, problem, constraints)
    masks = [given_solution(posed, c, f"solution {i}") for i, c in enumerate(covers, 1)]
    proven = bounded(source, problem, constraints).incumbent.bound
    cover = posed.merged([posed.cover_of(mask) for mask in masks])
    chosen = posed.verified(cover)
    (bound, stopped) = posed.verdict(cover, proven, "merged")
    seconds = time.monotonic() - started
    return Solution(
        graph=source,
        mask=chosen,
        problem=problem,
        method="merge",
        bound=bound,
        stopped=stopped,
        seconds=seconds,
        seed_sizes=[total(source.weights, mask) for mask in masks],
        history=[Improvement(seconds, None, total(source.weights, chosen))],
        constraints=constraints,
    )
