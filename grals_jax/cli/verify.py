"""Check a solution against its input.

examples:
  grals verify roads.gr roads.cover
  grals verify friends.csv clique.json --problem clique
  grals verify scp41.txt scp41.cover --problem set-cover --weighted

Exit status: 0 if the solution is valid, 1 if it is not, 2 if a file cannot be read.
"""

from __future__ import annotations

import argparse
import json
from typing import TYPE_CHECKING

from grals_jax.catalog.problems import PROBLEMS
from grals_jax.catalog.read_options import add_read_arguments
from grals_jax.cli.arguments import (
    add_constraint_arguments,
    add_graph_argument,
    add_problem_argument,
    add_result_arguments,
)
from grals_jax.cli.console import Console
from grals_jax.cli.inputs import read_input

if TYPE_CHECKING:
    from grals_jax.graph import Mask
    from grals_jax.problems.base import CoverProblem
    from grals_jax.sets import Input


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_graph_argument(parser)
    parser.add_argument(
        "solution",
        metavar="SOLUTION",
        help="as --output writes it, a 0 or 1 for each vertex, or 'name value' lines",
    )
    add_problem_argument(parser)
    add_constraint_arguments(parser)
    add_result_arguments(parser)
    add_read_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    with Console(arguments.quiet) as console:
        files = arguments.solution, arguments.include, arguments.exclude
        graph = read_input(arguments, console, *files)
        problem = arguments.problem
        from grals_jax.io import UnknownVertex, read_solution
        from grals_jax.problems import constraints_on, pose

        posed = pose(graph, problem, constraints_on(graph, arguments.include, arguments.exclude))
        try:
            facts = _judged(
                graph, posed, read_solution(arguments.solution, graph, problem), problem
            )
        except UnknownVertex as error:
            facts = {"valid": False, "size": None, "weight": None, "verdict": f"Invalid: {error}"}
    header = {"format_version": 1, "file": arguments.file, "problem": problem}
    print(json.dumps(header | facts) if arguments.json else facts["verdict"])
    return 0 if facts["valid"] else 1


def _judged(graph: Input, posed: CoverProblem, chosen: Mask, name: str) -> dict[str, object]:
    """The verdict on `chosen`, and the facts that --json prints beside it."""
    from grals_jax.sets import nouns
    from grals_jax.weights import total, written

    problem = PROBLEMS[name]
    size = int(chosen.sum())
    weight = total(graph.weights, chosen)
    facts = {"size": size, "weight": weight}
    if cause := posed.fault(chosen):
        verdict = f"Invalid {problem.noun}: {cause}.{_hint(graph, chosen, name)}"
        return {"valid": False, **facts, "verdict": verdict}
    spare = posed.spare(chosen).nonzero()[0]
    item = nouns(graph)[0]
    quality, move = ("minimal", "leave") if problem.minimises else ("maximal", "join")
    if len(spare):
        remark = f"It is not {quality}: {item} {posed.names(spare[0])[0]} can {move} it."
    else:
        best = "minimum" if problem.minimises else "maximum"
        remark = f"It is {quality}: no {item} can {move} it. That does not prove it {best}."
    weighing = "" if graph.weights is None else f" and weight {written(weight)}"
    verdict = f"Valid {problem.noun} of size {size}{weighing}. {remark}"
    return {"valid": True, **facts, quality: not len(spare), "verdict": verdict}


def _hint(graph: Input, chosen: Mask, name: str) -> str:
    """The other problems of a graph that `chosen` does solve, in case --problem was forgotten."""
    from grals_jax.problems import pose

    if PROBLEMS[name].on_sets or chosen.sum() < 2 or not pose(graph, name).fault(chosen):
        return ""
    others = [other for other, problem in PROBLEMS.items() if not problem.on_sets]
    solved = [other for other in others if not pose(graph, other).fault(chosen)]
    return f" It is valid with --problem {' or '.join(solved)}." if solved else ""
