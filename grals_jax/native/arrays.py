"""NumPy's arrays as interpreted code sees them: loads and stores convert as in Numba."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from grals_jax.native.numbers import GaveUp, Number, Single, Unsigned, converter

Data = NDArray[np.generic]
Saved = list[tuple[Data, Data]]  # arguments that were written to, each with its content before


class Argument:
    """An array of the caller's. It is saved before its first change, so a call can be undone."""

    def __init__(self, data: Data, saved: Saved) -> None:
        self._data = data
        self._saved = saved
        self.is_saved = False

    def save(self) -> None:
        self._saved.append((self._data, self._data.copy()))
        self.is_saved = True


@cache
def _conversions(dtype: np.dtype[np.generic]) -> tuple[type | None, Callable[[Number], Number]]:
    """Return the class that marks a loaded number, if any, and the cast for a stored one."""
    if dtype.names:
        return None, _refuse
    if dtype.kind == "u":
        return Unsigned, converter(dtype)
    if dtype.char == "f":
        return Single, converter(dtype)
    return None, converter(dtype)


def _refuse(_: object) -> None:
    raise GaveUp


class Array:
    """Whatever this class lacks raises an error, which leaves the call to machine code."""

    __slots__ = ("_cast", "_is_simple", "_mark", "_whole", "data")

    def __init__(self, data: Data, whole: Argument | None = None) -> None:
        self.data = data
        self._whole = whole
        self._mark, self._cast = _conversions(data.dtype)
        self._is_simple = data.ndim == 1 and not data.dtype.names

    def __len__(self) -> int:
        return len(self.data)

    def __iter__(self) -> Iterator[Number]:
        return map(self.__getitem__, range(len(self.data)))

    def __getitem__(self, index: Number) -> Number:
        if self._is_simple and type(index) is not slice:
            value = self.data.item(index)
        else:
            found = self.data[_plain(index)]
            if isinstance(found, np.ndarray):
                return Array(found, self._whole)
            if isinstance(found, np.void):
                return Record(found, self._whole)
            value = found.item()
        return self._mark(value) if self._mark else value

    def __setitem__(self, index: Number, value: Number) -> None:
        if self._whole and not self._whole.is_saved:
            self._whole.save()
        self.data[index if type(index) is int else _plain(index)] = self._cast(value)

    def __lt__(self, limit: Number) -> Array:
        if self.data.dtype.kind != "i" or type(limit) is not int:
            raise GaveUp
        return Array(np.less(self.data, limit))

    def __eq__(self, other: object) -> bool:
        raise GaveUp

    def __bool__(self) -> bool:
        raise GaveUp

    @property
    def shape(self) -> tuple[int, ...]:
        return self.data.shape

    @property
    def size(self) -> int:
        return self.data.size

    @property
    def dtype(self) -> np.dtype[np.generic]:
        return self.data.dtype

    def copy(self) -> Array:
        return Array(self.data.copy())

    def astype(self, dtype: type) -> Array:
        if self.data.dtype.kind == "f":
            raise GaveUp
        return Array(self.data.astype(dtype))


def _plain(index: Number) -> Number:
    """NumPy would take a bool for a mask, where Numba takes it for a number."""
    if type(index) is tuple:
        return tuple(map(_plain, index))
    return index if type(index) is slice else index.__index__()


class Record:
    """One entry of a structured array. Its fields are attributes, which write through."""

    __slots__ = ("_entry", "_whole")
    _entry: np.void
    _whole: Argument | None

    def __init__(self, entry: np.void, whole: Argument | None) -> None:
        object.__setattr__(self, "_entry", entry)
        object.__setattr__(self, "_whole", whole)

    def __getattr__(self, name: str) -> Number:
        value = self._entry[name]
        if type(value) is np.int32:
            return int(value)
        mark = _conversions(value.dtype)[0]
        return mark(value.item()) if mark else value.item()

    def __setattr__(self, name: str, value: Number) -> None:
        if self._whole and not self._whole.is_saved:
            self._whole.save()
        self._entry[name] = _conversions(self._entry.dtype[name])[1](value)
