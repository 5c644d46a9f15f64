"""What `grals doctor` measures. A failure is a finding here, so nothing raises."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from functools import lru_cache
from importlib import import_module
from typing import NamedTuple, cast

import numpy as np

from grals_jax.backends.base import Backend, BackendError, Runner, Start
from grals_jax.backends.cores import Cores
from grals_jax.backends.devices import first_line
from grals_jax.backends.kernel import Kernel
from grals_jax.backends.vmap import Vmap
from grals_jax.engines.base import Engine, P, S
from grals_jax.generators import erdos_renyi
from grals_jax.graph import Graph, Mask
from grals_jax.presolve.greedy import greedy_cover
from grals_jax.sets import closed_neighbourhoods

BACKENDS: dict[str, Callable[[], Backend]] = {"cores": Cores, "kernel": Kernel, "vmap": Vmap}
PASSED = "passed"
DEGREE = 10


class Measurement(NamedTuple):
    """One engine on one back end. What a failure kept from being measured is None."""

    kind: str
    engine: str
    device: str | None = None
    lanes: int | None = None
    steps_per_second: float | None = None  # of all lanes together
    self_check: str | None = None  # only the kernel back end has one
    error: str | None = None


def outcome_of(check: Callable[[], object]) -> str:
    try:
        check()
    except Exception as error:
        return f"failed: {first_line(error)}"
    return PASSED


def measure(kind: str, name: str, vertices: int, seconds: float) -> Measurement:
    """Time an engine with as many lanes as the back end would give it in a solve."""
    found = Measurement(kind, name)
    try:
        engine = cast(Engine[object, object], import_module(f"grals_jax.engines.{name}"))
        backend = BACKENDS[kind]()
        (graph, cover) = _problem(vertices, name == "covering")
        found = found._replace(device=backend.device)
        if isinstance(backend, Kernel):
            backend.check(engine, afresh=True)
            found = found._replace(self_check=PASSED)
        if not (lanes := backend.lanes_for(engine, graph)):
            raise BackendError("the graph is too large for the device's memory")
        params = engine.Params()
        runner = backend.start(engine, [Start(graph, cover, seed) for seed in range(lanes)], params)
        rate = _steps_per_second(runner, [params] * lanes, seconds)
        return found._replace(lanes=lanes, steps_per_second=lanes * rate)
    except Exception as error:
        return found._replace(error=first_line(error))


@lru_cache(maxsize=1)
def _problem(vertices: int, dominating: bool) -> tuple[Graph, Mask]:
    graph = erdos_renyi(vertices, DEGREE)
    if not dominating:
        return graph, greedy_cover(graph)
    # The vertices outside a minimal cover dominate the graph.
    return closed_neighbourhoods(graph).incidence, np.pad(~greedy_cover(graph), (0, vertices))


def _steps_per_second(runner: Runner[P, S], params: list[P], seconds: float) -> float:
    """Return a lane's rate in the first of ever longer chunks that takes half of `seconds`."""
    steps = 1
    runner.advance(params, np.zeros(len(params), np.int64))  # the first call loads the code
    while True:
        started = time.perf_counter()
        runner.advance(params, np.full(len(params), steps))
        if (took := time.perf_counter() - started) >= seconds / 2 or steps >= 2**25:
            return steps / took
        steps = math.ceil(steps * min(10, seconds / max(took, 1e-6)))
