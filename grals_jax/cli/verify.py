"""Check a solution against its graph.

examples:
  grals verify roads.gr roads.cover
  grals verify friends.csv clique.json --problem clique

Exit status: 0 if the solution is valid, 1 if it is not, 2 if a file cannot be read.
"""

from __future__ import annotations

import argparse
import json
from typing import TYPE_CHECKING, Any

from grals_jax.cli.arguments import add_graph_argument, add_problem_argument, add_result_arguments
from grals_jax.cli.console import Console
from grals_jax.cli.inputs import read_input
from grals_jax.options import PROBLEMS
from grals_jax.read_options import add_read_arguments

if TYPE_CHECKING:
    from grals_jax.graph import Graph, Mask


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_graph_argument(parser)
    parser.add_argument("solution", metavar="SOLUTION", help="in any form that --output writes")
    add_problem_argument(parser)
    add_result_arguments(parser)
    add_read_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    with Console(arguments.quiet) as console:
        graph, problem = read_input(arguments, console, arguments.solution), arguments.problem
        from grals_jax.io import UnknownVertex, read_solution

        try:
            facts = _judged(graph, read_solution(arguments.solution, graph), problem)
        except UnknownVertex as error:
            facts = {"valid": False, "size": None, "verdict": f"Invalid: {error}"}
    header = {"format_version": 1, "file": arguments.file, "problem": problem}
    print(json.dumps(header | facts) if arguments.json else facts["verdict"])
    return 0 if facts["valid"] else 1


def _judged(graph: Graph, chosen: Mask, problem: str) -> dict[str, Any]:
    from grals_jax.solving.verification import fault, names, spare_vertices

    size = int(chosen.sum())
    if cause := fault(graph, chosen, problem):
        verdict = f"Invalid {PROBLEMS[problem]}: {cause}."
        others = [other for other in PROBLEMS if size > 1 and not fault(graph, chosen, other)]
        hint = f" It is valid with --problem {others[0]}." if others else ""
        return {"valid": False, "size": size, "verdict": verdict + hint}
    spare, covering = spare_vertices(graph, chosen, problem), problem == "vertex-cover"
    quality, move = ("minimal", "leave") if covering else ("maximal", "join")
    if len(spare):
        remark = f"It is not {quality}: vertex {names(graph, spare[0])[0]} can {move} it."
    else:
        best = "minimum" if covering else "maximum"
        remark = f"It is {quality}: no vertex can {move} it. That does not prove it {best}."
    verdict = f"Valid {PROBLEMS[problem]} of size {size}. {remark}"
    return {"valid": True, "size": size, quality: not len(spare), "verdict": verdict}
