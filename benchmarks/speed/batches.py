"""Batches: the two test sets of the learning literature, many small graphs, and repeated calls.

    python -m benchmarks.speed.batches er DATA       # DATA/learned/er-700-800, 300 s for all
    python -m benchmarks.speed.batches satlib DATA   # DATA/learned/satlib, 300 s for all
    python -m benchmarks.speed.batches small --backend vmap
    python -m benchmarks.speed.batches repeat

With --first N, a set's first N graphs run in their share of the time.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import grals_jax
from grals_jax.problems import pose
from grals_jax.problems.given import given_solution

SETS = {"er": "er-700-800", "satlib": "satlib"}
SET_SECONDS, SMALL_SECONDS, SMALL_GRAPHS = 300, 30, 1000

# `grals`, which also says how many engines it has compiled or loaded for the cores.
_COMMAND = """
import sys
from grals_jax import cli
from grals_jax.cli import batch

def counted(arguments, run=batch.run):
    status = run(arguments)
    from grals_jax.backends import core_code
    print(len(core_code.loaded), file=sys.stderr)
    return status

batch.run = counted
cli.main()
"""


def run_batch(files: list[Path], seconds: float, backend: str) -> dict[str, Any]:
    """Time the whole command, and check each answer on the graph read anew."""
    flags = ["--problem", "independent-set", "--time-limit", str(seconds), "--backend", backend]
    command = [sys.executable, "-c", _COMMAND, "batch", *map(str, files), *flags, "--json", "-q"]
    started = time.monotonic()
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    wall = time.monotonic() - started
    if done.returncode:
        sys.exit(done.stderr or done.stdout)
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    for line in lines:
        graph = grals_jax.read_graph(line["file"])
        given_solution(pose(graph, "independent-set"), line["solution"], line["file"])
    return {
        "graphs": len(files),
        "answered": len(lines),
        "proven": sum(line["optimal"] for line in lines),
        "unsearched": sum(not line["optimal"] and not line["steps"] for line in lines),
        "mean independent set": round(statistics.mean(line["size"] for line in lines), 3),
        "mean bound": round(statistics.mean(line["bound"] for line in lines), 3),
        "time limit": round(seconds, 2),
        "wall seconds": round(wall, 2),
        "compilations of the search": int(done.stderr.split()[-1]),
    }


def small_graphs(folder: Path, count: int) -> list[Path]:
    """Graphs of 20 to 200 vertices, of every family, from sparse to dense."""
    random, files = np.random.default_rng(0), []
    for seed in range(count):
        family = ("er", "ba", "rb", "geometric", "mesh")[seed % 5]
        n = int(random.integers(20, 201))
        degree = None if family in ("rb", "mesh") else random.uniform(3, 0.3 * n)
        files.append(folder / f"{family}-{seed}.gr")
        grals_jax.write_graph(files[-1], grals_jax.generate(family, n, degree=degree, seed=seed))
    return files


def repeated_calls(backend: str) -> dict[str, Any]:
    """A call's overhead is all its time but the search: reducing, bounding and verifying too."""
    walls, processor = [], []
    for seed in range(11):
        graph = grals_jax.generate("er", 1000, seed=seed)
        started, used = time.monotonic(), time.process_time()
        solution = grals_jax.solve(graph, max_steps=1000, backend=backend)
        walls.append(time.monotonic() - started - solution.search_seconds)
        processor.append(time.process_time() - used)
    return {
        "first call, overhead in ms": round(1000 * walls[0]),
        "second call, overhead in ms": round(1000 * walls[1], 1),
        "later calls, median overhead in ms": round(1000 * statistics.median(walls[1:]), 1),
        "later calls, median processor ms": round(1000 * statistics.median(processor[1:]), 1),
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("what", choices=[*SETS, "small", "repeat"])
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--backend", default="auto")
    parser.add_argument("--first", type=int, metavar="N")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS")
    arguments = parser.parse_args()
    if arguments.what == "repeat":
        figures = repeated_calls(arguments.backend)
    elif arguments.what == "small":
        count = arguments.first or SMALL_GRAPHS
        seconds = arguments.time_limit or SMALL_SECONDS * count / SMALL_GRAPHS
        with tempfile.TemporaryDirectory() as folder:
            figures = run_batch(small_graphs(Path(folder), count), seconds, arguments.backend)
    else:
        place = Path("learned", SETS[arguments.what])
        if not arguments.data or not (every := sorted((arguments.data / place).glob("*.gr*"))):
            parser.error(f"give a data folder that holds {place}")
        files = every[: arguments.first]
        seconds = arguments.time_limit or SET_SECONDS * len(files) / len(every)
        figures = run_batch(files, seconds, arguments.backend)
    for name, value in figures.items():
        print(f"{name:<36}{value}")


if __name__ == "__main__":
    main()
