"""Running a routine in Python, with the result that its machine code would give.

The routine's source is rewritten so that each operator follows `numbers`, and each loop watches the
time. It may call only the functions that are listed here. On meeting anything else, an error or the
end of its time, the interpreter puts the arguments back as they were, and gives up.
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from types import SimpleNamespace
from typing import cast

import numpy as np

from grals_jax.native.arrays import Argument, Array, Record, Saved
from grals_jax.native.marked import Intrinsic, MarkedFunction
from grals_jax.native.numbers import (
    HALF,
    OPERATIONS,
    GaveUp,
    Number,
    Single,
    Unsigned,
    absolute,
    converter,
    extreme,
)
from grals_jax.native.rewriting import rewritten

__all__ = ["GaveUp", "interpret"]

MOST_ITEMS = 50_000  # in all the arrays of a call; with more it is not worth trying

_functions: dict[MarkedFunction, Callable[..., object]] = {}
_translating = threading.RLock()
_this_thread = threading.local()
_turns = count()


def interpret(marked: MarkedFunction, arguments: Sequence[object], seconds: float) -> object:
    """Return the routine's result, or raise `GaveUp` with the arguments unchanged."""
    if seconds <= 0 or _items(tuple(arguments)) > MOST_ITEMS:
        raise GaveUp
    saved: Saved = []
    _this_thread.deadline = time.thread_time() + seconds
    try:
        with _translating:
            function = _translated(marked)
        return _outside(function(*(_inside(x, saved) for x in arguments)))
    except Exception as error:
        for data, before in reversed(saved):  # in this order, since arguments may overlap
            if data.flags.writeable:
                data[...] = before
        raise GaveUp from error


def _items(value: object) -> int:
    if isinstance(value, tuple):
        return sum(map(_items, value))
    return value.size if isinstance(value, np.ndarray) else 0


def _inside(value: object, saved: Saved) -> object:
    """Return an argument or a constant in the form that interpreted code works on."""
    if isinstance(value, np.ndarray):
        return Array(value, Argument(value, saved))
    if isinstance(value, tuple):
        items = [_inside(item, saved) for item in value]
        return getattr(value, "_make", tuple)(items)
    if isinstance(value, np.generic):
        return converter(value.dtype)(value.item())
    if type(value) in (bool, float) or (type(value) is int and -HALF <= value < HALF):
        return value
    raise GaveUp


def _outside(value: object) -> object:
    if isinstance(value, tuple) and not hasattr(value, "_fields"):
        return tuple(map(_outside, value))
    if isinstance(value, tuple | Record):
        raise GaveUp
    if isinstance(value, Unsigned | Single):
        return value + 0 if isinstance(value, int) else float(value)
    return value.data if isinstance(value, Array) else value


def _turn() -> None:
    if not next(_turns) & 255 and time.thread_time() > _this_thread.deadline:
        raise GaveUp


def _translated(marked: MarkedFunction) -> Callable[..., object]:
    if isinstance(marked, Intrinsic):
        return marked.py_func
    if marked not in _functions:
        namespace: dict[str, object] = {"__builtins__": _BUILTINS}
        exec(rewritten(marked.py_func.__code__), namespace)
        function = cast(Callable[..., object], namespace.pop(marked.py_func.__name__))
        for name, value in marked.globals().items():
            namespace[name] = _global(value, namespace, name)
        _functions[marked] = function
    return _functions[marked]


def _global(value: object, namespace: dict[str, object], name: str) -> object:
    if isinstance(value, MarkedFunction):  # it is translated when it is first called, if ever

        def first_call(*arguments: object) -> object:
            with _translating:
                function = _translated(value)
            namespace[name] = function
            return function(*arguments)

        return first_call
    if value is np or value is math:
        return _NUMPY if value is np else _MATH
    if isinstance(value, type):
        return _Type(value) if issubclass(value, np.generic) else value
    return _inside(value, [])


class _Type:
    """A NumPy type, which casts when it is called, and which NumPy takes as a dtype."""

    def __init__(self, kind: type[np.generic]) -> None:
        self.dtype = np.dtype(kind)
        self._cast = converter(self.dtype)

    def __call__(self, value: Number) -> Number:
        return self._cast(value)


def _range(*limits: Number) -> Iterator[int] | range:
    """Between unsigned limits Numba counts in an unsigned type."""
    return range(*limits) if int in map(type, limits) else _UnsignedRange(range(*limits))  # type: ignore[return-value]


class _UnsignedRange:
    def __init__(self, values: range) -> None:
        self._values = values

    def __iter__(self) -> Iterator[int]:
        return map(Unsigned, self._values)


def _full(shape: int, value: Number, dtype: np.dtype[np.generic]) -> Array:
    made = Array(np.empty(shape, dtype))
    made[:] = value
    return made


def _creating(make: Callable[..., np.ndarray]) -> Callable[..., Array]:
    return lambda *arguments, **named: Array(make(*arguments, **named))


def _of_float64(function: Callable[[float], float]) -> Callable[[Number], float]:
    """Python and machine code take these functions from the same C library."""

    def apply(value: Number) -> float:
        if type(value) not in (int, float):
            raise GaveUp
        return function(value)

    return apply


_FUNCTIONS = {name: _of_float64(getattr(math, name)) for name in ("exp", "log", "log2", "sqrt")}
_TYPES = ("bool_", "uint8", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64")
_MATH = SimpleNamespace(inf=math.inf, **_FUNCTIONS)
_NUMPY = SimpleNamespace(
    full=_full,
    **vars(_MATH),
    **{name: _Type(getattr(np, name)) for name in _TYPES},
    **{name: _creating(getattr(np, name)) for name in ("empty", "zeros", "ones", "arange")},
)
_BUILTINS = {
    **{f"_{name}_": operation for name, operation in OPERATIONS.items()},
    **{function.__name__: function for function in (len, enumerate, zip, slice, ord, bool)},
    "_turn_": _turn,
    "range": _range,
    "min": extreme(min),
    "max": extreme(max),
    "abs": absolute,
    "int": lambda x: x if type(x) is Unsigned else _NUMPY.int64(x),
    "float": lambda x: x if type(x) is Single else float(x),
}
