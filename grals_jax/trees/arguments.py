"""What native routines are passed: a flag to halt, a budget of work, and values of exact types."""

from collections.abc import Callable
from typing import TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from grals_jax.graph import Graph

T = TypeVar("T", bound=np.generic)

Weights = NDArray[np.int64]
Halt = NDArray[np.uint8]  # one element, which another thread sets to end the work early
NEVER: Halt = np.zeros(1, np.uint8)
UNLIMITED = 1 << 62  # a work budget that is never spent

# Numba compiles a helper again for each width of an argument, and for each literal.
wide = cast(Callable[[int | np.integer], int], np.int64)


def per_vertex(values: ArrayLike | None, dtype: type[T], count: int) -> NDArray[T]:
    """Return `values` as the contiguous array of `dtype` that native code is compiled for.

    Native code checks no index, so a length other than `count` raises `ValueError` here.
    """
    array = np.require(np.asarray(values), dtype, ["C", "W"])
    if array.shape != (count,):
        raise ValueError(f"expected a value for each of {count} vertices, not shape {array.shape}")
    return array


def weights_of(graph: Graph) -> Weights:
    """Return the graph's weights as the int64 array that native code is compiled for."""
    return per_vertex(graph.weights, np.int64, graph.capacity)
