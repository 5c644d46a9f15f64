"""The numbers that a user gives for each vertex, for a network of their own to read."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from grals_jax.catalog.read_options import ReadOptions
from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.io.messages import naming
from grals_jax.sets import Input

T = TypeVar("T", bound=Input)

NPY_MAGIC = b"\x93NUMPY"


def with_features(source: T, options: ReadOptions) -> T:
    """Return `source` with the features that `options` give, as an array or as its .npy file."""
    given = options.features
    if given is None:
        return source
    if not isinstance(source, Graph):
        raise InputError("--features is for the vertices of a graph, and this input holds sets.")
    if not isinstance(given, str | os.PathLike):
        return replace(source, features=checked_features(given, source.capacity))
    with naming(os.fsdecode(given)):
        return replace(source, features=checked_features(read_npy(given), source.capacity))


def checked_features(values: object, vertices: int) -> NDArray[np.float32]:
    """Return `values` as a matrix with a row for each vertex. A vector is one column."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in "cSU":
            raise TypeError(array.dtype)
        with np.errstate(over="ignore"):
            features = array.astype(np.float32)
    except (TypeError, ValueError):
        raise InputError("the features are not an array of real numbers.") from None
    if features.ndim == 0 or len(features) != vertices:
        raise InputError(
            f"the features have the shape {features.shape}, and the graph has {vertices} vertices. "
            "Give a row for each vertex."
        )
    features = features.reshape(vertices, int(np.prod(features.shape[1:])))
    if len(faults := np.argwhere(~np.isfinite(features))):
        row, column = faults[0]
        raise InputError(
            f"the feature in row {row} and column {column}, counted from 0, is no finite float32."
        )
    return features


def read_npy(path: str | os.PathLike[str]) -> NDArray[np.generic]:
    """Return the array that `numpy.save` wrote. A pickle is never opened."""
    try:
        with open(path, "rb") as file:
            if file.read(len(NPY_MAGIC)) != NPY_MAGIC:
                raise InputError("this is no .npy file. Write it with `numpy.save`.")
        # Mapping the file checks the header against its length, before any memory is asked for.
        return np.array(np.load(path, mmap_mode="r", allow_pickle=False))
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}.") from None
    except Exception as error:  # NumPy's parser of the header raises errors of many kinds
        raise InputError(f"the file is damaged, or holds no plain array: {error}") from None
