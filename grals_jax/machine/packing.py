"""How many lanes are laid out for the GPU kernel, as three arrays of 32-bit words.

- `memory` holds every array of every lane, field by field, so one copy fetches a field of all
  lanes. A bool takes one byte. Word 0 stays 0, and every empty array points at it.
- `table` has a row for each lane. For each field of the graph and the state it holds either the
  scalar, or the array's start and length, counted in entries.
- `orders` has a row for each lane, with its parameters and then its number of steps.

These functions work on NumPy's arrays and on JAX's alike.
"""

from __future__ import annotations

from collections.abc import Sequence
from types import ModuleType
from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import DTypeLike
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.generic] | jax.Array
MOST_ENTRIES = 2**31 - 1  # a start is an int32, and so is the length of an array in Warp


class Ragged(NamedTuple):
    """An array for each lane, as pieces of one. Lanes that only read a piece may share it."""

    entries: Array
    starts: NDArray[np.int64]
    lengths: NDArray[np.int64]


class Place(NamedTuple):
    """Where a field lies: its column of the table, and for arrays its words of the memory."""

    dtype: np.dtype[np.generic]
    column: int
    words: slice | None = None


def pack(fields: Sequence[Ragged | Array]) -> tuple[Array, Array, list[Place]]:
    """Return the table, the memory and each field's place. A scalar field has a value a lane."""
    pieces: list[Array] = [np.zeros(1, np.int32)]
    spans = {}
    used = 1
    arrays = {n: field for n, field in enumerate(fields) if isinstance(field, Ragged)}
    # Bools come first, because their starts count bytes, and would overflow soonest.
    for number in sorted(arrays, key=lambda n: arrays[n].entries.itemsize):
        entries = arrays[number].entries
        if 4 * used // entries.itemsize + len(entries) > MOST_ENTRIES:
            raise MemoryError("the states of one launch must take less than 8 GB")
        if entries.itemsize == 1:
            entries = _namespace([entries]).pad(entries.astype(np.uint8), (0, -len(entries) % 4))
        pieces.append(entries.view(np.int32))
        spans[number], used = slice(used, used + len(pieces[-1])), used + len(pieces[-1])
    columns: list[Array] = []
    places = []
    for number, field in enumerate(fields):
        if isinstance(field, Ragged):
            entries, starts, lengths = field
            places.append(Place(entries.dtype, len(columns), spans[number]))
            starts = starts + 4 * spans[number].start // entries.itemsize
            columns += [np.where(lengths, starts, 0).astype(np.int32), lengths.astype(np.int32)]
        else:
            places.append(Place(field.dtype, len(columns)))
            columns.append(field)
    return rows_of(columns), _namespace(pieces).concatenate(pieces), places


def rows_of(columns: Sequence[Array]) -> Array:
    """Return a row of words for each lane, from 32-bit or bool columns."""
    words = [x.astype(np.int32) if x.dtype == bool else x.view(np.int32) for x in columns]
    return _namespace(words).stack(words, axis=1)


def scalars_of(column: Array, dtype: DTypeLike) -> Array:
    """Return the values that a column of the table stands for."""
    return column != 0 if dtype == np.dtype(bool) else column.view(dtype)


def entries_of(words: Array, dtype: DTypeLike) -> Array:
    """Return the entries that some words of the memory stand for."""
    return words.view(np.uint8) != 0 if dtype == np.dtype(bool) else words.view(dtype)


def _namespace(arrays: Sequence[Array]) -> ModuleType:
    return jnp if any(isinstance(array, jax.Array) for array in arrays) else np
