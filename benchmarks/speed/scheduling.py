"""How well the scheduler uses the machine.

python -m benchmarks.speed.scheduling starving LARGE SMALL...
    small graphs in a batch beside a large one
python -m benchmarks.speed.scheduling mix FILE...
    cores,kernel on two cores against one core
python -m benchmarks.speed.scheduling regions FILE...
    region search against GRALS at equal steps
python -m benchmarks.speed.scheduling overhead FILE...
    where the workers' time goes
"""

import argparse
import os
import sys
import threading
import time
from collections import Counter
from pathlib import Path
from types import FrameType

import grals_jax
from benchmarks.tools.command import measured, row, solved
from benchmarks.tools.driving import searched
from grals_jax.options import Options
from grals_jax.runtime.budget import Budget
from grals_jax.solver.run import Run

# A sample belongs to the first of these that a frame of the worker's stack is in.
PLACES = {
    "provers": "provers",
    "presolve/merge": "merges",
    "presolve": "reductions",
    "backends": "engines",
    "engines": "engines",
}


def starving(files: list[Path], seconds: float) -> None:
    command = [sys.executable, "-m", "grals_jax", "batch", *files, "-q", "--time-limit", seconds]
    lines = [line.split("\t") for line in measured(command).printed.decode().splitlines()]
    together = {file: size for file, size, _ in lines}
    row("graph", f"in the batch of {seconds:g} s", "alone in 3 s")
    for path in files[1:]:
        row(path.name, together[str(path)], solved(path, "--time-limit", 3).report["size"])


def mix(files: list[Path], seconds: float) -> None:
    row("graph", "cores on one core", "cores,kernel on two", "larger by %")
    for path in files:
        one, two = (
            solved(path, "--time-limit", seconds, "--backend", backend, cores=cores).report["size"]
            for backend, cores in (("cores", 1), ("cores,kernel", 2))
        )
        row(path.name, one, two, 100 * (two - one) / one)


def regions(files: list[Path], steps: int) -> None:
    """Both start from the first cover of `auto`, on its kernel."""
    row("graph", "first cover", "regions", "GRALS")
    for path in files:
        run = Run(grals_jax.read_graph(path), Options(max_steps=0))
        run.prepare(Budget(steps=0))
        start = run.family.kernel, run.family.first_cover
        sizes = [searched(*start, method, Budget(steps)).size for method in ("regions", "grals")]
        row(path.name, run.incumbent.size, *(run.family.offset + size for size in sizes))


def overhead(files: list[Path], seconds: float) -> None:
    """Sample a lone worker's stack from a second core. What is left over is mostly Python."""
    names = [*dict.fromkeys(PLACES.values()), "all else"]
    row("graph", *(f"{name} %" for name in names))
    sys.setswitchinterval(1e-5)  # or else a sample would wait until Python code has ended
    for path in files:
        graph, samples = grals_jax.read_graph(path), Counter[str]()
        cores = sorted(os.sched_getaffinity(0))

        def work(graph: grals_jax.Graph = graph, core: int = cores[0]) -> None:
            os.sched_setaffinity(0, [core])
            grals_jax.solve(graph, time_limit=seconds, backend="cores")

        (solver := threading.Thread(target=work)).start()
        while solver.is_alive():
            time.sleep(0.002)
            frames = sys._current_frames()
            for thread in threading.enumerate():
                if thread.name.startswith("grals-core") and thread.ident in frames:
                    samples[_place_of(frames[thread.ident])] += 1
        row(path.name, *(100 * samples[name] / max(samples.total(), 1) for name in names))


def _place_of(frame: FrameType | None) -> str:
    files = []
    while frame:
        files.append(frame.f_code.co_filename)
        frame = frame.f_back
    found = (name for part, name in PLACES.items() if any(f"grals_jax/{part}" in f for f in files))
    return next(found, "all else")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("what", choices=["starving", "mix", "regions", "overhead"])
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--steps", type=int, default=10_000_000)
    arguments = parser.parse_args()
    if arguments.what == "regions":
        regions(arguments.files, arguments.steps)
    else:
        commands = {"starving": starving, "mix": mix, "overhead": overhead}
        commands[arguments.what](arguments.files, arguments.seconds)


if __name__ == "__main__":
    main()
