"""Write a seeded random graph.

families:
  er         Erdos-Renyi: edges drawn uniformly
  ba         Barabasi-Albert: preferential attachment, with hubs
  rb         model RB: cliques joined by random edges; hard for its size
  geometric  points in a square, joined when they are near
  mesh       the Delaunay triangulation of points in a square

examples:
  grals generate mesh 100000 --output mesh.gr
  grals generate ba 50000 --degree 8 --seed 3 | grals solve - --json
"""

import argparse
import re

from grals_jax.cli.arguments import add_writing_arguments
from grals_jax.cli.console import Console
from grals_jax.cli.results import check_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("family", metavar="FAMILY", help="er, ba, rb, geometric or mesh")
    parser.add_argument(
        "vertices", type=_sizes, metavar="VERTICES", help="or a range, such as 200-300"
    )
    parser.add_argument(
        "--degree", type=float, metavar="D", help="the mean, for er, ba and geometric (default: 10)"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="(default: 0)")
    parser.add_argument(
        "--output", "-o", default="-", metavar="FILE", help="(default: standard output)"
    )
    add_writing_arguments(parser, "by the suffix, or dimacs on standard output")


def run(arguments: argparse.Namespace) -> int:
    from grals_jax.generators import drawn_size, generate
    from grals_jax.io import write_graph

    output = arguments.output
    family = arguments.family
    least, most = arguments.vertices
    n = least if least == most else drawn_size(least, most, arguments.seed)
    check_output(output)
    with Console(arguments.quiet) as console:
        console.announce_compiling()
        graph = generate(family, n, degree=arguments.degree, seed=arguments.seed)
        # An edge list would lose the isolated vertices.
        format = arguments.to or ("dimacs" if output == "-" else None)
        for note in write_graph(output, graph, format):
            if not note.startswith("The labels"):  # which are only numbers here
                console.note(note)
    return 0


def _sizes(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(-?[0-9_]{1,30})|([0-9]{1,12})-([0-9]{1,12})", text.strip())
    if match is None or (match[2] and int(match[2]) > int(match[3])):
        raise argparse.ArgumentTypeError(f"expected a number or a range such as 200-300: {text!r}")
    return int(match[1] or match[2]), int(match[1] or match[3])
