"""Write a graph in another format.

examples:
  grals convert roads.graphml roads.gr.xz
  grals convert table.csv - --columns from,to --to metis
  grals convert roads.gr roads.graph --weights costs.txt

The suffix of OUTPUT names the format, and a further .gz, .bz2 or .xz compresses it.
"""

import argparse

from grals_jax.catalog.read_options import add_read_arguments
from grals_jax.cli.arguments import add_graph_argument, add_writing_arguments
from grals_jax.cli.console import Console
from grals_jax.cli.inputs import read_input
from grals_jax.cli.results import check_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_graph_argument(parser)
    parser.add_argument("output", metavar="OUTPUT", help="the new file; - for standard output")
    add_writing_arguments(parser, "by the suffix, or edgelist")
    add_read_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    from grals_jax.io import write_graph
    from grals_jax.sets import graph_of

    check_output(arguments.output, arguments.file, arguments.weights, arguments.vertices)
    with Console(arguments.quiet) as console:
        graph = graph_of(read_input(arguments, console))
        for note in write_graph(arguments.output, graph, arguments.to):
            console.note(note)
    return 0
