"""The speed of a GRALS step on CPU cores, and what it costs to get an engine going there.

python -m benchmarks.compiling.steps native FOLDER
    against the same moves in Numba, on each graph's kernel
python -m benchmarks.compiling.steps cores FILE
    two seeds on two cores, against one on one
python -m benchmarks.compiling.steps costs
    each engine's compilation, start and size of state
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from benchmarks.compiling import native_grals
from benchmarks.compiling.engines import ENGINES, problem
from benchmarks.tools.command import row, solved
from grals_jax.backends import core_code
from grals_jax.backends.base import Start
from grals_jax.backends.cores import Cores
from grals_jax.engines import grals
from grals_jax.generators import erdos_renyi
from grals_jax.io import read_graph
from grals_jax.presolve import reduce_by_paper_rules
from grals_jax.presolve.greedy import greedy_cover

STEPS, TURNS = 200_000, 6


def against_native(path: Path) -> None:
    """The two take turns, so that both meet the same noise, and must end in the same state."""
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:1])
    params, ratios = grals.Params(), []
    row("graph", "our µs", "Numba µs", "ratio")
    for file in sorted(path.iterdir()):
        graph = reduce_by_paper_rules(read_graph(file)).kernel
        start = Start(graph, greedy_cover(graph), 1)
        runner = Cores().start(grals, [start], params)
        state = native_grals.run(graph, grals.init(*start, params), params, 0)
        ours = theirs = 0.0
        for _ in range(TURNS):
            started = time.thread_time()
            runner.advance([params], np.array([STEPS]))
            between = time.thread_time()
            state = native_grals.run(graph, state, params, STEPS)
            ours, theirs = ours + between - started, theirs + time.thread_time() - between
        if not np.array_equal(state.order, runner.state(0).order):
            raise SystemExit(f"{file}: the two searches made different moves")
        ratios.append(ours / theirs)
        row(file.name, ours / (STEPS * TURNS) * 1e6, theirs / (STEPS * TURNS) * 1e6, ratios[-1])
    row("geometric mean", "", "", geometric_mean(ratios))


def on_two_cores(path: Path) -> None:
    options = "--method", "grals", "--time-limit", 10
    solved(path, "--method", "grals", "--max-steps", 1)  # so that neither run compiles
    one, two = (solved(path, *options, "--seeds", k, cores=k).report["steps"] for k in (1, 2))
    row("one core", "two cores", "ratio")
    row(one, two, two / one)


def costs() -> None:
    """Compile each engine into an empty cache, and start it on 4,096 vertices of degree 10."""

    def seconds(work: Callable[[], object], times: int = 1) -> float:
        started = time.process_time()
        for _ in range(times):
            work()
        return (time.process_time() - started) / times

    print(f"Importing JAX, to compile: {seconds(partial(import_module, 'jax')):.2f} s")
    row("engine", "compile s", "checked s", "from disk ms", "start µs", "one step µs", "state kB")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["GRALS_CACHE_DIR"] = folder
        for name in ENGINES:
            engine = import_module(f"grals_jax.engines.{name}")
            params, start = engine.Params(), Start(*problem(name, erdos_renyi(4096, 10)), 0)
            engine.init(*start, params)  # so that loading its Numba routines is not counted
            loads = [seconds(partial(core_code.load, engine, c)) for c in (False, True, False)]
            begin = partial(Cores().start, engine, [start], params)
            runner = begin()
            one_step = seconds(partial(runner.advance, [params], np.array([1])), 100)
            size = sum(field.nbytes for field in runner.state(0))
            row(
                name,
                *loads[:2],
                loads[2] * 1e3,
                round(seconds(begin, 100) * 1e6),
                one_step * 1e6,
                round(size / 1e3),
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    commands = parser.add_subparsers(required=True)
    for name, work in (("native", against_native), ("cores", on_two_cores), ("costs", costs)):
        command = commands.add_parser(name)
        command.set_defaults(work=work)
        if work is not costs:
            command.add_argument("path", type=Path)
    arguments = vars(parser.parse_args())
    arguments.pop("work")(**arguments)


if __name__ == "__main__":
    main()
