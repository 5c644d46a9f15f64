"""Whole-array steps that the `init` functions share.

Given NumPy arrays they run on the host, so that starting a search needs no call to JAX.
"""

from types import ModuleType

import numpy as np

from grals_jax.graph import Graph, Indices
from grals_jax.native import native
from grals_jax.system.deferred import Array, jnp


def namespace(*things: object) -> ModuleType:
    """Return `jax.numpy` if any of these graphs and arrays is JAX's, and otherwise NumPy."""
    for thing in things:
        parts = thing.tree_flatten()[0] if isinstance(thing, Graph) else (thing,)
        if any(isinstance(part, Array) for part in parts):
            return jnp
    return np


def real_vertices(graph: Graph, xp: ModuleType) -> Array:
    """Return the mask of the vertices that are not padding."""
    return xp.arange(graph.capacity, dtype=np.int32) < graph.num_vertices


def sum_over_neighbours(graph: Graph, values: Array) -> Array:
    """Return, for each vertex, the sum of its neighbours' values, modulo 2^32."""
    if (xp := namespace(graph, values)) is np:
        sums = xp.empty(graph.capacity, np.int32)
        _sum_rows(_words(graph.offsets), _words(graph.neighbours), _words(values), sums)
        return sums
    running = jnp.cumsum(jnp.asarray(values)[graph.neighbours], dtype=np.int32)
    return jnp.diff(jnp.concatenate([jnp.zeros(1, np.int32), running])[graph.offsets])


def stable_order(keys: Array) -> Array:
    """Return the indices that sort `keys`, whose range must not be much wider than their count."""
    if (xp := namespace(keys)) is not np or not len(keys):
        return xp.argsort(keys, stable=True).astype(np.int32)
    words = _words(keys)
    order = xp.empty(len(keys), np.int32)
    lowest = int(words.min())
    _count_out(words, lowest, np.zeros(int(words.max()) - lowest + 2, np.int32), order)
    return order


def _words(array: object) -> Indices:
    """Return the array in the one type for which the loops below are compiled."""
    return np.require(array, np.int32, ["C", "W"])


@native
def _sum_rows(offsets: Indices, neighbours: Indices, values: Indices, sums: Indices) -> None:
    for v in range(len(sums)):
        total = 0
        for arc in range(offsets[v], offsets[v + 1]):
            total += values[np.uint32(neighbours[np.uint32(arc)])]
        sums[v] = total


@native
def _count_out(keys: Indices, lowest: int, starts: Indices, order: Indices) -> None:
    """A counting sort. `starts` is zero, and has one more entry than the keys' range."""
    for i in range(len(keys)):
        starts[keys[i] - lowest + 1] += 1
    for key in range(1, len(starts)):
        starts[key] += starts[key - 1]
    for i in range(len(keys)):
        order[starts[keys[i] - lowest]] = i
        starts[keys[i] - lowest] += 1
