"""Runs one method on one graph, with no reductions, no prover and no scheduler around it."""

import numpy as np

from grals_jax.catalog import load
from grals_jax.catalog.methods import METHODS
from grals_jax.graph import Graph, Mask
from grals_jax.runtime.budget import Budget
from grals_jax.runtime.requests import LaneGroup, Steps
from grals_jax.search.base import Search
from grals_jax.search.local import as_method
from grals_jax.solver.scheduler import open_backend


def serve(steps: Steps, backend: str = "cores") -> set[str]:
    """Meet every request of `steps` in turn, and return the names of the engines that ran."""
    hardware, engines = open_backend(backend), set()
    for request in filter(None, steps):
        engines.add(getattr(request.run.engine, "__name__", "").rpartition(".")[2])
        (request.run.lane_group or LaneGroup(hardware, [request.run])).advance(
            [request], request.budget
        )
    return engines


def searched(
    graph: Graph, cover: Mask, method: str, budget: Budget, backend: str = "cores", seed: int = 0
) -> Search:
    """Return a search of `graph` from `cover`, after `method` has spent `budget` on it."""
    search = Search(graph, cover, np.random.default_rng(seed))
    serve(as_method(load(METHODS[method]))(search, budget), backend)
    return search
