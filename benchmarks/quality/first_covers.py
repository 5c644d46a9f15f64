"""The first cover: how soon it comes, in how much memory, and how small it is.

python -m benchmarks.quality.first_covers time FILE...
    the command up to GCNInitVC's cover
python -m benchmarks.quality.first_covers scale FAMILY
    3 and 30 million generated edges (er, ba)
python -m benchmarks.quality.first_covers greedy FOLDER...
    against greedy and NetworkX's approximation
python -m benchmarks.quality.first_covers reducible FOLDER
    the command on graphs that leave no kernel
"""

import argparse
import heapq
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import networkx as nx

import grals_jax
from benchmarks.tools.command import pinned, row, solved
from grals_jax.generators import generate
from grals_jax.io import write_graph
from grals_jax.presolve import reduce

CONSTRUCT = "--method", "grals", "--max-steps", 0


def files(folders: list[str]) -> Iterator[Path]:
    return (path for folder in folders for path in sorted(Path(folder).iterdir()))


def time(paths: list[str]) -> None:
    row("graph", "size", "wall s", "GB")
    for path in map(Path, paths):
        report, seconds, gigabytes = solved(path, *CONSTRUCT)
        row(path.name, report["size"], seconds, gigabytes)


def scale(families: list[str]) -> None:
    """The last run of each family is the default method's, for its peak memory."""
    row("family", "edges", "run", "size", "wall s", "GB")
    for family in families:
        with tempfile.TemporaryDirectory() as folder:
            path, outcomes = Path(folder) / "graph.gr", []
            command = ["grals_jax", "solve", path, "--json", "--quiet"]
            for edges in (3_000_000, 30_000_000):
                write_graph(path, generate(family, edges // 5, degree=10))
                outcomes.append(outcome := pinned([*command, *CONSTRUCT]))
                row(family, edges, "first cover", outcome.report["size"], *outcome[1:])
            small, large = outcomes
            ratios = large.seconds / small.seconds, large.gigabytes / small.gigabytes
            row(family, "ratio", "", "", *ratios)
            outcome = pinned([*command, "--time-limit", 60])
            row(family, edges, "auto, 60 s", outcome.report["size"], *outcome[1:])


def _textbook_greedy(graph: Any) -> int:
    """Minimum-degree greedy, written apart from the product's so that its ties fall otherwise."""
    degree, size = dict(graph.degree), 0
    heap = sorted((d, v) for v, d in degree.items())
    while heap:
        d, v = heapq.heappop(heap)
        if degree.get(v) == d:
            covered = [u for u in graph[v] if u in degree]
            size += len(covered)
            for u in [v, *covered]:
                del degree[u]
            for w in (w for u in covered for w in graph[u] if w in degree):
                degree[w] -= 1
                heapq.heappush(heap, (degree[w], w))
    return size


def greedy(folders: list[str]) -> None:
    row("graph", "ours", "greedy", "NetworkX")
    larger = 0
    for path in files(folders):
        graph = grals_jax.read_graph(path)
        other = nx.Graph(graph.edges().tolist())
        theirs = _textbook_greedy(other), len(nx.approximation.min_weighted_vertex_cover(other))
        size = grals_jax.solve(graph.edges(), max_steps=0).size
        larger += size > min(theirs)
        row(path.name, size, *theirs)
    print("ours is larger on", larger)


def reducible(folders: list[str]) -> None:
    row("graph", "edges", "optimal", "wall s")
    for path in files(folders):
        if not reduce(grals_jax.read_graph(path)).kernel.capacity:
            report, seconds, _ = solved(path)
            row(path.name, report["edges"], report["optimal"], seconds)


def main() -> None:
    commands = {command.__name__: command for command in (time, scale, greedy, reducible)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=commands)
    parser.add_argument("on", nargs="+")
    arguments = parser.parse_args()
    commands[arguments.what](arguments.on)


if __name__ == "__main__":
    main()
