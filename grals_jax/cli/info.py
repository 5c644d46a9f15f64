"""Describe a graph or a set system, and what reductions leave of it.

examples:
  grals info roads.gr
  grals info table.csv --columns from,to --json
  grals info scp41.txt --weighted
"""

from __future__ import annotations

import argparse
import json
from typing import TYPE_CHECKING, cast

from grals_jax.catalog.read_options import add_read_arguments
from grals_jax.cli.arguments import add_graph_argument, add_problem_argument, add_result_arguments
from grals_jax.cli.console import Console
from grals_jax.cli.inputs import read_input

if TYPE_CHECKING:
    from grals_jax.sets import Input
    from grals_jax.solver.run import Run

_DEGREES = "{min_degree:,} to {max_degree:,}, median {median_degree:g}, mean {mean_degree:.2f}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_graph_argument(parser)
    add_problem_argument(parser, default=None)
    add_result_arguments(parser)
    add_read_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    with Console(arguments.quiet) as console:
        source = read_input(arguments, console)
        console.show("reducing")
        from grals_jax.solver.run import bounded

        outlook = bounded(source, arguments.problem or _usual_problem(source))
        facts = (
            _structure(source)
            | _outlook(outlook)
            | {"read_as": source.origin, "notes": list(source.notes)}
        )
    if arguments.json:
        header = {"format_version": 1, "file": arguments.file, "problem": outlook.problem.name}
        print(json.dumps(header | facts))
    else:
        print("\n".join(f"{name:<12}{text}" for name, text in _rows(facts, outlook).items()))
    return 0


def _usual_problem(source: Input) -> str:
    from grals_jax.sets import SetSystem

    if isinstance(source, SetSystem):
        return "hitting-set" if source.is_hitting else "set-cover"
    return "vertex-cover"


def _structure(source: Input) -> dict[str, object]:
    """In a set system, a "vertex" is a set, and its degree is the number of its elements."""
    import numpy as np

    from grals_jax.presolve.layout import components
    from grals_jax.sets import counts_of, graph_of
    from grals_jax.weights import total

    graph = graph_of(source)
    (n, m) = counts_of(source)
    degrees = graph.degrees[:n] if n else np.zeros(1, int)
    (order, starts) = components(graph)
    sizes = np.diff(np.append(0, np.cumsum(order < n))[starts])
    return {
        "vertices": n,
        "edges": m,
        "isolated": int(np.count_nonzero(degrees[:n] == 0)),
        "self_loops": len(graph.loops),
        "min_degree": int(degrees.min()),
        "median_degree": float(np.median(degrees)),
        "mean_degree": round(float(degrees.mean()), 4),
        "max_degree": int(degrees.max()),
        "components": len(sizes),
        "largest_component": int(sizes.max(initial=0)),
        "total_weight": total(source.weights, np.ones(n, bool)),
    }


def _outlook(outlook: Run) -> dict[str, object]:
    """A clique problem has no kernel: it is searched in complements."""
    counts = outlook.problem.kernel_counts(outlook.family.kernel) or (None, None)
    return {"kernel_vertices": counts[0], "kernel_edges": counts[1], "bound": outlook.bound}


def _rows(facts: dict[str, object], outlook: Run) -> dict[str, str]:
    from grals_jax.weights import written

    problem = outlook.problem.facts
    is_weighted = outlook.graph.weights is not None
    items, demands = problem.parts
    loops = "" if problem.covering else f", {facts['self_loops']:,} with a self-loop"
    largest = f"the largest of {facts['largest_component']:,} {items}"
    rows = {
        "read as": str(facts["read_as"]),
        items: f"{facts['vertices']:,} ({facts['isolated']:,} isolated{loops})",
        demands: f"{facts['edges']:,}",
        "set sizes" if items == "sets" else "degrees": _DEGREES.format(**facts),
        "components": f"{facts['components']:,}, {largest}",
    }
    if is_weighted:
        rows["weights"] = f"{written(cast(float, facts['total_weight']))} in all"
    if facts["kernel_vertices"] is not None:
        left = outlook.problem.unmet or demands
        rows["reductions"] = (
            f"leave {facts['kernel_vertices']:,} {items} and {facts['kernel_edges']:,} {left}"
        )
    bound = written(outlook.bound)
    amount = f"a weight of {bound}" if is_weighted else f"{bound} {items}"
    verb, side = ("needs", "at least") if problem.minimises else ("can have", "at most")
    extent = "exactly" if outlook.solution().optimal else side
    name = "cover" if problem.noun.endswith("cover") else "solution"
    return rows | {name: f"{verb} {extent} {amount}"}
