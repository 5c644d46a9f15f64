"""The steps a second of each engine on a core, against another version or another Python.

python -m benchmarks.compiling.engines --checkout FOLDER [--graphs FILE ...]
    against that source tree
python -m benchmarks.compiling.engines --python PROGRAM [--graphs FILE ...]
    against that Python and its JAX

The two take turns on one core, from the same cover and for the same steps. The last columns give
their best covers, to show whether a step is as good. Without files, the graphs are generated.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from benchmarks.tools.command import row
from grals_jax import generators
from grals_jax.graph import Graph, Mask
from grals_jax.io import read_graph
from grals_jax.presolve import reduce_by_paper_rules
from grals_jax.presolve.greedy import greedy_cover
from grals_jax.sets import closed_neighbourhoods

ENGINES = "grals", "weighting", "anneal", "weighted", "covering"
TURNS = 8
COOLING = {"anneal": ("beta", 3.5, 9.0), "weighted": ("temperature", 0.4, 0.05)}  # over the turns
STEPS = {"grals": 100_000, "weighting": 50_000, "covering": 10_000}  # in a turn
WORK = 20_000_000  # in a turn of an annealer: its arcs, and ten for each vertex


def generated(engine: str) -> Iterator[tuple[str, Graph]]:
    """Yield graphs of the kinds on which the solver uses the engine."""
    if engine == "weighting":
        yield "random, 750, degree 110", generators.erdos_renyi(750, 110)
        yield "random, 2,000, degree 200", generators.erdos_renyi(2000, 200)
        yield "random, 200, degree 20", generators.erdos_renyi(200, 20)
        yield "mesh, 1,500", generators.mesh(1500)
    else:
        yield "mesh, 100,000", generators.mesh(100_000)
        yield "random, 4,096, degree 10", generators.erdos_renyi(4096, 10)
        yield "hubs, 20,000, degree 30", generators.barabasi_albert(20_000, 30)


def problem(engine: str, graph: Graph) -> tuple[Graph, Mask]:
    """Return the engine's input: with random weights, or as dominating set, if it is for those."""
    weights, cover = np.ones(graph.capacity, np.int64), greedy_cover(graph)
    if engine == "weighted":
        weights = np.random.default_rng(0).integers(1, 201, graph.capacity)
    if engine == "covering":
        cover = np.append(~cover, np.zeros_like(cover))  # a maximal independent set dominates
        graph, weights = closed_neighbourhoods(graph).incidence, np.append(weights, 0 * weights)
    return replace(graph, weights=weights), cover


def requests(engine: str, graph: Graph, file: Path) -> Iterator[dict[str, object]]:
    """Yield the start of a search, and then its turns."""
    yield {"engine": engine, "file": str(file), "params": {}, "steps": 0}
    if engine not in COOLING:
        yield from [{"params": {}, "steps": STEPS[engine]}] * TURNS
        return
    name, first, last = COOLING[engine]
    sweeps = max(WORK // (len(graph.neighbours) + 10 * graph.capacity), 1)
    for value in np.linspace(first, last, TURNS):
        yield {"params": {name: value}, "steps": sweeps}


def stepper(python: str, checkout: Path) -> subprocess.Popen[str]:
    command = [python, "-P", str(Path(__file__).with_name("stepper.py"))]
    settings, pipe = {**os.environ, "PYTHONPATH": str(checkout)}, subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=settings)


def answer(process: subprocess.Popen[str], request: dict[str, object]) -> list[float]:
    assert process.stdin and process.stdout
    print(json.dumps(request), file=process.stdin, flush=True)
    if not (line := process.stdout.readline()):
        raise SystemExit("one of the two searches failed")
    return [float(word) for word in line.split()]


def compare(
    engine: str, name: str, graph: Graph, both: Sequence[subprocess.Popen[str]], file: Path
) -> float:
    """Print a row, and return how many times as fast as the other this installation is."""
    graph, cover = problem(engine, graph)
    arrays = {key: getattr(graph, key) for key in ("offsets", "neighbours", "weights")}
    np.savez(file, cover=cover, **arrays)
    turns = list(requests(engine, graph, file))
    answers = np.array([[answer(process, request) for process in both] for request in turns])
    ours, theirs = answers[1:, :, 0].sum(axis=0) * 1e6 / sum(int(str(t["steps"])) for t in turns)
    row(engine, name, ours, theirs, theirs / ours, *answers[-1, :, 1].astype(int))
    return float(theirs / ours)


def main() -> None:
    here = Path(__file__).parents[2]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--checkout", type=Path, default=here)
    parser.add_argument("--python", default=sys.executable)
    parser.add_argument("--engines", nargs="+", choices=ENGINES, default=ENGINES)
    parser.add_argument("--graphs", nargs="+", type=Path, default=[], help="their kernels are used")
    options = parser.parse_args()
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-1:])
    given = [(path.name, reduce_by_paper_rules(read_graph(path)).kernel) for path in options.graphs]
    row("engine", "graph", "µs here", "µs there", "speed-up", "best here", "best there")
    with (
        tempfile.TemporaryDirectory() as folder,
        stepper(sys.executable, here) as ours,
        stepper(options.python, options.checkout.resolve()) as theirs,
    ):
        for engine in options.engines:
            gains = [
                compare(engine, name, graph, (ours, theirs), Path(folder) / "search.npz")
                for name, graph in given or generated(engine)
            ]
            row(engine, "geometric mean", "", "", geometric_mean(gains))


if __name__ == "__main__":
    main()
