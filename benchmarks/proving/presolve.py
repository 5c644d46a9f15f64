"""What the host algorithms achieve, and in how much processor time.

python -m benchmarks.proving.presolve kernels DATA [FOLDER...]
    kernel, time and bound of each graph
python -m benchmarks.proving.presolve rules DATA [FOLDER...]
    what each rule contributes
python -m benchmarks.proving.presolve scale FAMILY EDGES
    every phase on a generated graph

DATA holds the folders and a MANIFEST.tsv, whose `best_known` sizes no bound may pass.
"""

from __future__ import annotations

import argparse
import csv
import resource
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

import numpy as np

from grals_jax.generators import generate
from grals_jax.graph import Graph
from grals_jax.io import read_graph
from grals_jax.presolve import ALL, Rule, reduce, reduce_by_paper_rules
from grals_jax.presolve.bounds import lower_bound
from grals_jax.presolve.clique import search_cliques
from grals_jax.presolve.covers import uncovered_edge
from grals_jax.presolve.greedy import greedy_cover
from grals_jax.presolve.merge import merge_covers
from grals_jax.prior.construct import gcn_init_vc
from grals_jax.trees.complement import complement

T = TypeVar("T")
Instances = Iterator[tuple[str, Graph, int | None]]


def timed(function: Callable[..., T], *args: object, **options: object) -> tuple[T, float]:
    start = time.process_time()
    return function(*args, **options), time.process_time() - start


def instances(data: Path, folders: list[str]) -> Instances:
    """Each graph as a vertex cover problem, with the size of its best known cover."""
    with (data / "MANIFEST.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    for row in rows:
        path = data / row["file"]
        if path.parent.name in folders and row["problem"] in ("vertex-cover", "clique"):
            graph, known = read_graph(path), int(row["best_known"] or 0) or None
            if row["problem"] == "clique":
                graph, known = complement(graph), known and graph.capacity - known
            yield path.name, graph, known


def kernels(graphs: Instances) -> bool:
    print("graph\tvertices\tkernel\tkernel edges\treduce s\tbound\tbound s\tgreedy\tbest known")
    sound = True
    for name, graph, known in graphs:
        reduction, reducing = timed(reduce, graph)
        kernel = reduction.kernel
        bound, bounding = timed(lower_bound, kernel)
        bound += reduction.offset
        cover = reduction.lift(greedy_cover(kernel))
        size = int(cover.sum())
        row = (name, graph.capacity, kernel.capacity, kernel.num_edges, f"{reducing:.2f}", bound)
        print(*row, f"{bounding:.2f}", size, known or "", sep="\t", flush=True)
        if uncovered_edge(graph, cover) or max(bound, lower_bound(graph)) > min(
            size, known or size
        ):
            print(f"{name}: the cover is invalid, or a bound is too high", file=sys.stderr)
            sound = False
    return sound


def rules(graphs: Instances) -> bool:
    choices = {"degree alone": Rule.DEGREE, "all": ALL}
    choices |= {f"all but {rule.name}": ALL & ~rule for rule in Rule if rule != Rule.DEGREE}
    totals = {label: np.zeros(3) for label in choices}
    for _, graph, _ in graphs:
        for label, choice in choices.items():
            reduction, seconds = timed(reduce, graph, rules=choice)
            totals[label] += (reduction.kernel.capacity, reduction.kernel.capacity == 0, seconds)
    print("rules\tkernel vertices\tgraphs solved\ts")
    for label, (vertices, solved, seconds) in totals.items():
        print(f"{label.lower()}\t{vertices:.0f}\t{solved:.0f}\t{seconds:.1f}")
    return True


def phases(graph: Graph) -> Iterator[tuple[str, float]]:
    greedy, seconds = timed(greedy_cover, graph)
    yield "greedy_cover", seconds
    scores = np.random.default_rng(0).random(graph.capacity, np.float32)
    constructed, seconds = timed(gcn_init_vc, graph, scores)
    yield "construct", seconds
    yield "merge_covers", timed(merge_covers, graph, greedy, constructed)[1]
    for function in (reduce_by_paper_rules, reduce, lower_bound):
        yield function.__name__, timed(function, graph)[1]
    yield "search_cliques", timed(lambda: search_cliques(graph, 0.25))[1]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    commands = parser.add_subparsers(dest="command", required=True)
    reports = {"kernels": kernels, "rules": rules}
    for name in reports:
        command = commands.add_parser(name)
        command.add_argument("data", type=Path)
        command.add_argument("folders", nargs="*", default=["train"])
    command = commands.add_parser("scale")
    command.add_argument("family")
    command.add_argument("edges", type=float)
    options = parser.parse_args()

    list(phases(generate("er", 200, degree=5)))  # loads the compiled code
    if options.command != "scale":
        return not reports[options.command](instances(options.data, options.folders))
    for name, seconds in phases(generate(options.family, int(options.edges) // 5, degree=10)):
        print(f"{name}\t{seconds:.2f} s", flush=True)
    print(f"peak memory\t{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")
    return 0


if __name__ == "__main__":
    sys.exit(main())
