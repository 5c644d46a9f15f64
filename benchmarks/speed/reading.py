"""How fast edge lists are read, and whether a data folder reads as its tables say.

python -m benchmarks.speed.reading speed [--edges M] [--ids dense|gaps|huge]
python -m benchmarks.speed.reading scattered [--edges M]
python -m benchmarks.speed.reading weighted [--edges M]
python -m benchmarks.speed.reading check DATA
"""

from __future__ import annotations

import argparse
import csv
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from grals_jax.errors import InputError
from grals_jax.generators import erdos_renyi
from grals_jax.io import as_input, read_any, read_graph
from grals_jax.sets import SetSystem, counts_of

_LARGEST_ID = {"dense": 1, "gaps": 3, "huge": 10**9}  # in multiples of the number of vertices


def write_edge_list(path: Path, edges: int, ids: str) -> None:
    """A random graph of mean degree 10 in random order, which is the worst order for the cache."""
    rng, n = np.random.default_rng(0), edges // 5
    labels = rng.choice(n * _LARGEST_ID[ids], n, replace=False)
    pairs = labels[rng.permutation(erdos_renyi(n, 10).edges())]
    with path.open("w") as file:
        for block in np.array_split(pairs, edges // 10**5 + 1):
            file.write("%d %d\n" * len(block) % tuple(block.ravel().tolist()))


def cpu_seconds(action: Callable[[], object], repeats: int) -> float:
    """The least of several runs, so that compilation and the machine's other work are left out."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        action()
        times.append(time.process_time() - start)
    return min(times)


def speed(edges: int, ids: str, repeats: int) -> bool:
    ours, numpys = [], []
    print("edges\tread_graph s\tnumpy.loadtxt s")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.txt")
        for size in (edges // 10, edges):
            write_edge_list(path, size, ids)
            ours.append(cpu_seconds(partial(read_graph, path), repeats))
            numpys.append(cpu_seconds(partial(np.loadtxt, path, dtype=np.int64), repeats))
            print(f"{size}\t{ours[-1]:.3f}\t{numpys[-1]:.3f}")
    against_numpy, scaling = ours[1] / numpys[1], ours[1] / ours[0]
    print(f"against numpy.loadtxt: {against_numpy:.2f} times (target: at most 2)")
    print(f"ten times the size: {scaling:.1f} times the time (target: at most 13)")
    return against_numpy <= 2 and scaling <= 13


def compared(readers: dict[str, Callable[[], object]], repeats: int) -> bool:
    """Time each reader against the first. They take turns, so that they meet the same load."""
    rounds = [[cpu_seconds(read, 1) for read in readers.values()] for _ in range(repeats)]
    times = np.min(rounds, axis=0)
    for name, seconds in zip(readers, times, strict=True):
        print(f"{name}\t{seconds:.3f} s\t{seconds / times[0]:.2f} times (target: at most 2)")
    return bool(times.max() <= 2 * times[0])


def scattered(edges: int, repeats: int) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        readers: dict[str, Callable[[], object]] = {}
        for ids in ("dense", "huge"):
            write_edge_list(path := Path(folder, ids), edges, ids)
            readers[f"{ids} ids"] = partial(read_graph, path)
        return compared(readers, repeats)


def weighted(edges: int, repeats: int) -> bool:
    """One DIMACS graph of mean degree 10: bare, with weights on its vertices, and on its edges."""
    rng, n = np.random.default_rng(0), edges // 5
    pairs, vertices = rng.permutation(erdos_renyi(n, 10).edges()) + 1, range(1, n + 1)
    lines = "e %d %d\n" * len(pairs) % tuple(pairs.ravel().tolist())
    bodies = {
        "no weights": lines,
        "whole vertex weights": "".join(f"n {v} {v % 200 + 1}\n" for v in vertices) + lines,
        "fractional vertex weights": "".join(f"n {v} {v % 997 / 8}\n" for v in vertices) + lines,
        "edge weights": lines.replace("\n", " 1.75\n"),
    }
    with tempfile.TemporaryDirectory() as folder:
        readers: dict[str, Callable[[], object]] = {}
        for name, body in bodies.items():
            (path := Path(folder, name)).write_text(f"p edge {n} {len(pairs)}\n{body}")
            readers[name] = partial(read_graph, path, weighted="vertex" in name)
        return compared(readers, repeats)


def expectations(data: Path) -> Iterator[tuple[Path, str, str]]:
    """Each file, its problem, and "n m", "refused", or "read" where the tables give no counts."""
    with (data / "MANIFEST.tsv").open(encoding="utf-8") as manifest:
        for row in csv.DictReader(manifest, delimiter="\t"):
            path = data / row["file"]
            if path.is_dir():
                yield from ((file, "vertex-cover", "read") for file in sorted(path.iterdir()))
            else:
                yield path, row["problem"], f"{row['n']} {row['m']}"
    with (data / "awkward" / "EXPECTED.tsv").open(encoding="utf-8") as table:
        for row in csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE):
            counts = f"{row['vertices']} {row['edges']}"
            expected = "refused" if row["cover"] == "refuse" else counts
            yield data / "awkward" / row["file"], "vertex-cover", expected


def outcome(path: Path, problem: str) -> str:
    """The counts. Sets must also be told by their content alone, and be refused as a graph."""
    source = as_input(path, problem)
    found = "{} {}".format(*counts_of(source))
    if not isinstance(source, SetSystem):
        return found
    try:
        read_graph(path)
    except InputError as error:
        if f"--problem {problem}" in str(error) and counts_of(read_any(path)) == counts_of(source):
            return found
    return "sets that are not told from a graph"


def check(data: Path) -> bool:
    outcomes = []
    for path, problem, expected in expectations(data):
        try:
            found = outcome(path, problem)
            found = "read" if expected == "read" else found
        except InputError as error:
            found = "refused" if expected == "refused" and path.exists() else str(error)
        outcomes.append(found == expected)
        if found != expected:
            print(f"{path}: expected {expected}, found {found}")
    print(f"{sum(outcomes)} of {len(outcomes)} files are as expected")
    return all(outcomes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    timing = commands.add_parser("speed")
    timing.add_argument("--edges", type=int, default=10_000_000)
    timing.add_argument("--ids", choices=_LARGEST_ID, default="dense")
    timing.add_argument("--repeats", type=int, default=5)
    for name in ("scattered", "weighted"):
        ratio = commands.add_parser(name)
        ratio.add_argument("--edges", type=int, default=10_000_000)
        ratio.add_argument("--repeats", type=int, default=3)
    commands.add_parser("check").add_argument("data", type=Path)
    arguments = parser.parse_args()
    if arguments.command == "speed":
        sys.exit(not speed(arguments.edges, arguments.ids, arguments.repeats))
    if arguments.command != "check":
        measure = scattered if arguments.command == "scattered" else weighted
        sys.exit(not measure(arguments.edges, arguments.repeats))
    sys.exit(not check(arguments.data))


if __name__ == "__main__":
    main()
