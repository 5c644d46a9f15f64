"""Describe a graph: its size, degrees and components, and what reductions leave.

examples:
  grals info roads.gr
  grals info table.csv --columns from,to --json
"""

from __future__ import annotations

import argparse
import json
from typing import TYPE_CHECKING, Any

from grals_jax.cli.arguments import add_graph_argument, add_result_arguments
from grals_jax.cli.console import Console
from grals_jax.cli.inputs import read_input
from grals_jax.options import Options
from grals_jax.read_options import add_read_arguments

if TYPE_CHECKING:
    from grals_jax.graph import Graph

_TABLE = """\
vertices    {vertices:,} ({isolated:,} isolated, {self_loops:,} with a self-loop)
edges       {edges:,}
degrees     {min_degree:,} to {max_degree:,}, median {median_degree:g}, mean {mean_degree:.2f}
components  {components:,}, the largest of {largest_component:,} vertices
reductions  leave {kernel_vertices:,} vertices and {kernel_edges:,} edges
cover       {verdict} {bound:,} vertices"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_graph_argument(parser)
    add_result_arguments(parser)
    add_read_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    with Console(arguments.quiet) as console:
        graph = read_input(arguments, console)
        console.show("reducing")
        facts = _facts(graph)
    if arguments.json:
        print(json.dumps({"format_version": 1, "file": arguments.file, **facts}))
    else:
        verdict = "needs at least" if facts["kernel_vertices"] else "needs exactly"
        print(_TABLE.format(verdict=verdict, **facts))
    return 0


def _facts(graph: Graph) -> dict[str, Any]:
    import numpy as np

    from grals_jax.presolve.bounds import lower_bound
    from grals_jax.presolve.calling import NEVER
    from grals_jax.presolve.layout import components
    from grals_jax.solving.first_cover import kernel_of

    degrees = graph.degrees if graph.capacity else np.zeros(1, int)
    sizes, reduction = np.diff(components(graph)[1]), kernel_of(graph, Options(), NEVER)
    return {
        "vertices": graph.capacity,
        "edges": graph.num_edges,
        "isolated": int(np.count_nonzero(graph.degrees == 0)),
        "self_loops": len(graph.loops),
        "min_degree": int(degrees.min()),
        "median_degree": float(np.median(degrees)),
        "mean_degree": round(float(degrees.mean()), 4),
        "max_degree": int(degrees.max()),
        "components": len(sizes),
        "largest_component": int(sizes.max(initial=0)),
        "kernel_vertices": reduction.kernel.capacity,
        "kernel_edges": reduction.kernel.num_edges,
        "bound": reduction.offset + lower_bound(reduction.kernel),
        "notes": list(graph.notes),
    }
