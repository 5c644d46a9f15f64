"""Whether a step under `vmap` costs the same on a large graph as on a small one.

python -m benchmarks.compiling.lanes [--engine NAME] [--lanes L] [--steps S]

A step that copied or selected a whole array would take about a hundred times as long on the larger.
"""

import argparse
import sys
import time
from collections.abc import Callable

import jax
import numpy as np

from benchmarks.compiling.programs import ENGINES, in_lanes
from grals_jax.engines import rng
from grals_jax.engines.base import Engine, P, S, typed
from grals_jax.generators import erdos_renyi
from grals_jax.graph import Graph
from grals_jax.presolve.greedy import greedy_cover

SMALL, LARGE, DEGREE = 2_000, 200_000, 10
TARGET = 6


class Lockstep:
    """Seeds that search one graph from its greedy cover, compiled for the default device."""

    def __init__(self, engine: Engine[P, S], graph: Graph, lanes: int) -> None:
        params, self.lanes = typed(engine.Params()), lanes
        first = engine.init(graph, greedy_cover(graph), 0, params)
        state, params = jax.tree.map(
            lambda x: np.broadcast_to(x, (lanes, *np.shape(x))), (first, params)
        )
        state = state._replace(rng=np.array([rng.first_word(seed) for seed in range(lanes)]))
        self.graph, self.state, self.params = jax.device_put((graph, state, params))
        arguments = self.graph, self.state, self.params, np.zeros(lanes, np.int32)
        self.run = in_lanes(engine, shared_graph=True).lower(*arguments).compile()
        self.seconds(1, time.perf_counter)  # the first call loads the code

    def seconds(self, steps: int, clock: Callable[[], float]) -> float:
        started, counts = clock(), np.full(self.lanes, steps, np.int32)
        self.state = jax.block_until_ready(self.run(self.graph, self.state, self.params, counts))
        return clock() - started


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--engine", choices=["grals", "weighting"], default="grals")
    parser.add_argument("--lanes", type=int, default=32)
    parser.add_argument("--steps", type=int, default=2000)
    options = parser.parse_args()
    clock = time.process_time if jax.default_backend() == "cpu" else time.perf_counter
    times = []
    for n in (SMALL, LARGE):
        search = Lockstep(ENGINES[options.engine], erdos_renyi(n, DEGREE), options.lanes)
        times.append(search.seconds(options.steps, clock) / options.steps)
        print(f"{n:>9,} vertices: {times[-1] * 1e6:.0f} µs a step of all lanes", flush=True)
    print(f"ratio {times[1] / times[0]:.2f}, against a target of at most {TARGET}")
    return int(times[1] > TARGET * times[0])


if __name__ == "__main__":
    sys.exit(main())
