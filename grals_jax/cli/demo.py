"""Solve a generated mesh, and compare the answer with a greedy one.

examples:
  grals demo
  grals demo --plot demo.png
"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from grals_jax.cli import process
from grals_jax.cli.arguments import add_plot_argument
from grals_jax.cli.console import Console
from grals_jax.options import Options

if TYPE_CHECKING:
    from grals_jax.solution import Solution

VERTICES = 20_000
STEPS = 2_000_000  # not a time, which a first run would spend on compiling
MOMENTS = 4
BAR = 40


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed", type=int, default=0, metavar="S", help="of the graph and the search (default: 0)"
    )
    add_plot_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    options = Options(max_steps=STEPS, seed=arguments.seed)
    with Console() as console:
        console.show("starting")
        from grals_jax.cli.progress import Progress
        from grals_jax.generators import mesh
        from grals_jax.io.plots import check_picture
        from grals_jax.presolve.greedy import greedy_cover
        from grals_jax.sets import graph_of
        from grals_jax.solver.job import Job, Request
        from grals_jax.solver.single import solve_one

        if arguments.plot is not None:
            check_picture(arguments.plot)
        spent = process.clock() - arguments.started
        with (
            process.deferred_signals() as signalled,
            Job(options, Progress(console, signalled), spent=spent) as job,
        ):
            found = solve_one(job, Request(mesh(VERTICES, options.seed)))
    graph = graph_of(found.graph)
    print(f"A random triangle mesh of {VERTICES:,} vertices and {graph.num_edges:,} edges.")
    print("A vertex cover touches every edge, and smaller is better.\n")
    print(_chart(int(greedy_cover(graph).sum()), found))
    print(f"\nThe cover is verified, and it is proven that none is smaller than {found.bound:,}.")
    print("For a graph of your own: grals solve FILE --output FILE.cover")
    if arguments.plot is not None:
        found.plot(arguments.plot)
    return 0


def _chart(greedy: int, found: Solution) -> str:
    """A few moments of the search, with a bar for the vertices that each cover had too many."""
    first, *later = (entry for entry in found.history if entry.seed is None)
    moments = later[:: -(len(later) // MOMENTS + 1)][::-1]
    rows = [("minimum-degree greedy", greedy), (f"{first.seconds:4.1f} s  first cover", first.size)]
    rows += [(f"{entry.seconds:4.1f} s  search", entry.size) for entry in moments]
    unit = max(greedy - found.size, first.size - found.size, 1) / BAR
    lines = []
    for name, size in rows:
        excess = size - found.size
        bar = f"{'#' * round(excess / unit)} {excess:+,}".strip() if excess else "the answer"
        lines.append(f"  {name:<22}{size:>7,}  {bar}")
    return "\n".join(lines)
