"""Hold each engine on cores and on the GPU kernel to its definition, over a long run.

python -m benchmarks.compiling.identical [ENGINE ...] [--steps S]

The kernel runs on the default device, so on a GPU this is a longer self-check. A step of an
annealer is a whole sweep. The exit status is 1 if any field of any state differs.
"""

import argparse
import sys
from dataclasses import replace
from functools import partial

import jax
import numpy as np

from benchmarks.compiling.programs import ENGINES
from grals_jax.backends.base import Start
from grals_jax.backends.cores import Cores
from grals_jax.backends.devices import host_device
from grals_jax.backends.kernel import Kernel
from grals_jax.engines.base import program_of, typed
from grals_jax.generators import barabasi_albert, erdos_renyi
from grals_jax.graph import Graph, from_pairs
from grals_jax.machine import Scalar
from grals_jax.sets import closed_neighbourhoods

VERTICES, PADDED = 40, (96, 2048)  # one padded size, so that the definition is compiled once


def start_on(graph: Graph, dominating: bool) -> Start:
    """Return a start with random weights, whose cover is every vertex."""
    weights = np.random.default_rng(0).integers(1, 20, VERTICES)
    if dominating:
        graph, weights = closed_neighbourhoods(graph).incidence, np.pad(weights, (0, VERTICES))
    return Start(
        replace(graph, weights=weights).padded(*PADDED), np.arange(PADDED[0]) < VERTICES, 0
    )


def main() -> int:
    names = [name for name, engine in ENGINES.items() if program_of(engine)]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("engines", nargs="*", metavar="ENGINE", help=", ".join(names))
    parser.add_argument("--steps", type=int, default=100_000)
    options = parser.parse_args()
    if unknown := set(options.engines) - set(names):
        parser.error(f"{unknown.pop()} is none of {', '.join(names)}")

    graphs = {"hubs": barabasi_albert(VERTICES, 4), "dense": erdos_renyi(VERTICES, 20)}
    graphs["empty"] = from_pairs(VERTICES, *np.zeros((2, 0), np.int32))
    print("| Engine | Graph | cores | kernel |\n|---|---|---|---|")
    failed = False
    for name in options.engines or names:
        engine = ENGINES[name]
        params, define = typed(engine.Params()), jax.jit(partial(Scalar.execute, engine.program))
        starts = [start_on(graph, name == "covering") for graph in graphs.values()]
        runners = [backend.start(engine, starts, params) for backend in (Cores(), Kernel())]
        for runner in runners:
            runner.advance([params] * len(starts), np.full(len(starts), options.steps))
        for lane, (shape, start) in enumerate(zip(graphs, starts, strict=True)):
            first = jax.device_put((start.graph, engine.init(*start, params)), host_device())
            expected = define(*first, params, options.steps)
            same = [all(map(np.array_equal, expected, runner.state(lane))) for runner in runners]
            failed |= not all(same)
            cells = name, shape, *("identical" if x else "DIFFERENT" for x in same)
            print(f"| {' | '.join(cells)} |", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
