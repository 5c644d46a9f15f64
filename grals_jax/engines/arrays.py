"""Whole-array steps that `init` functions share.

They run in NumPy when given NumPy arrays, so that starting a search on the host compiles nothing.
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from grals_jax.graph import Graph


def namespace(*trees: Any) -> Any:
    """`jax.numpy` if any of the arrays is JAX's, and otherwise NumPy."""
    return jnp if any(isinstance(x, jax.Array) for x in jax.tree.leaves(trees)) else np


def sum_over_neighbours(graph: Graph, values: Any) -> Any:
    """For each vertex, the sum of its neighbours' values, modulo 2^32."""
    xp = namespace(graph, values)
    arcs = graph.neighbours[: graph.offsets[-1]] if xp is np else graph.neighbours
    running = xp.cumsum(xp.asarray(values)[arcs], dtype=np.int32)
    return xp.diff(xp.concatenate([xp.zeros(1, np.int32), running])[graph.offsets])


def stable_order(keys: Any) -> Any:
    return namespace(keys).argsort(keys, stable=True).astype(np.int32)
