"""Join solutions from separate runs into one that is at least as good as each.

examples:
  grals merge roads.gr monday.cover tuesday.cover --output best.cover

Where the solutions differ, the better choice is made part by part. So the result is often better
than all of them.
"""

import argparse
from dataclasses import replace

from grals_jax.catalog.read_options import add_read_arguments
from grals_jax.cli import listing, process, results
from grals_jax.cli.arguments import (
    OUTPUT_HELP,
    add_constraint_arguments,
    add_graph_argument,
    add_problem_argument,
    add_result_arguments,
    side_files,
)
from grals_jax.cli.console import Console
from grals_jax.cli.inputs import read_input


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_graph_argument(parser)
    parser.add_argument(
        "solutions", nargs="+", metavar="SOLUTION", help="in any form that --output writes"
    )
    add_problem_argument(parser)
    add_constraint_arguments(parser)
    parser.add_argument("--output", "-o", metavar="FILE", help=OUTPUT_HELP)
    add_result_arguments(parser)
    add_read_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    from grals_jax.merge import merge

    lists = {"include": arguments.include, "exclude": arguments.exclude}
    results.check_output(
        arguments.output, arguments.file, *side_files(arguments), as_json=arguments.json
    )
    with Console(arguments.quiet) as console:
        graph = read_input(arguments, console, *arguments.solutions, *lists.values())
        solution = merge(graph, *arguments.solutions, problem=arguments.problem, **lists)
        solution = replace(solution, seconds=process.clock() - arguments.started)
        listing.deliver(solution, arguments.file, arguments.output, arguments.json, console)
    return 0
