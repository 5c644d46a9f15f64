"""Minimum vertex cover and its relatives in JAX. Names load on first use, to keep `--help` fast."""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from grals_jax.errors import InputError

if TYPE_CHECKING:
    from grals_jax import differentiable, engines, networks, pipeline
    from grals_jax.batch import solve_batch
    from grals_jax.generators import generate
    from grals_jax.graph import Graph
    from grals_jax.io import as_graph, read_graph, write_graph
    from grals_jax.learn import evaluate, train
    from grals_jax.merge import merge
    from grals_jax.prior import load_checkpoint, score_vertices
    from grals_jax.solution import Solution
    from grals_jax.solve import solve

__version__ = "0.1.0"

_HOMES = {
    "Graph": "graph",
    "Solution": "solution",
    "as_graph": "io",
    "evaluate": "learn",
    "generate": "generators",
    "load_checkpoint": "prior",
    "merge": "merge",
    "read_graph": "io",
    "score_vertices": "prior",
    "solve": "solve",
    "solve_batch": "batch",
    "train": "learn",
    "write_graph": "io",
}

__all__ = [
    "Graph",
    "InputError",
    "Solution",
    "as_graph",
    "differentiable",
    "engines",
    "evaluate",
    "generate",
    "load_checkpoint",
    "merge",
    "networks",
    "pipeline",
    "read_graph",
    "score_vertices",
    "solve",
    "solve_batch",
    "train",
    "write_graph",
]


class _Package(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name in ("differentiable", "engines", "networks", "pipeline"):
            return import_module(f"{__name__}.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __setattr__(self, name: str, value: Any) -> None:
        # Importing `grals_jax.solve` would otherwise put that module in the function's place.
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return __all__


sys.modules[__name__].__class__ = _Package
