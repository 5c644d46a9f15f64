"""Calling a routine's machine code from Python, without Numba.

The code takes one argument, the frame. That is a row of 8-byte slots: the address of an exception,
then the arguments as Numba's calling convention spreads them out, and then room for the result.
"""

from __future__ import annotations

import ctypes
import pickle
import struct
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

# The functions in each object file.
ENTRY = "entry"
RELEASE = "release"
SLOT = 8  # bytes


Layout = Literal["C", "F", "A"]


class ArrayKind(NamedTuple):
    dtype: np.dtype[np.generic]
    ndim: int
    layout: Layout  # "A" allows any strides
    writeable: bool
    aligned: bool


class TupleKind(NamedTuple):
    named: type | None
    items: tuple[Kind, ...]


# What the compiled code knows about an argument. A number's is its dtype's character.
Kind: TypeAlias = ArrayKind | TupleKind | str
# The same for a result, as JSON: None, a number's character, {"array", "ndim"} or a list of these.
Result: TypeAlias = "str | dict[str, str | int] | list[Result] | None"

_LONG = np.dtype(np.int64).char
_PLAIN = {int: _LONG, bool: "?", float: "d"}
_INSTEAD = {"q": _LONG, "Q": np.dtype(np.uint64).char}  # NumPy has two names for each of these


def spread(values: Sequence[object], slots: list[object]) -> tuple[Kind, ...]:
    """Return the kinds of `values`, and append what the frame must hold for them to `slots`."""
    kinds: list[Kind] = []
    for value in values:
        if plain := _PLAIN.get(type(value)):
            slots.append(value)
            kinds.append(plain)
        elif isinstance(value, np.ndarray):
            flags = value.flags
            layout: Layout = "A"
            if flags.c_contiguous:
                layout = "C"
            elif flags.f_contiguous:
                layout = "F"
            slots += (value.size, value.ctypes.data, *value.shape, *value.strides)
            kinds.append(ArrayKind(value.dtype, value.ndim, layout, flags.writeable, flags.aligned))
        elif isinstance(value, tuple):
            named = type(value) if hasattr(value, "_fields") else None
            kinds.append(TupleKind(named, spread(value, slots)))
        elif isinstance(value, np.number | np.bool_):
            slots.append(value.item())
            kinds.append(_INSTEAD.get(value.dtype.char, value.dtype.char))
        else:
            raise TypeError(f"machine code cannot be given a {type(value).__name__}")
    return tuple(kinds)


def parameters(kinds: Sequence[Kind]) -> list[str | int]:
    """List the compiled function's parameters: the format of a slot, or the value of a constant.

    An array is spread into its owner and its Python object, which are both left out as 0, and its
    size, item size, address, shape and strides.
    """
    listed: list[str | int] = []
    for kind in kinds:
        if isinstance(kind, ArrayKind):
            listed += [0, 0, "n", kind.dtype.itemsize, "P", *"n" * (2 * kind.ndim)]
        else:
            listed += parameters(kind.items) if isinstance(kind, TupleKind) else [kind]
    return listed


class HostCode:
    """A loaded host routine. The manifest of its `entry` describes its result."""

    def __init__(self, entry: bytes, kinds: Sequence[Kind]) -> None:
        from grals_jax.native.toolchain import LoadedEntry

        self._loaded = LoadedEntry(entry)
        self._result: Result = self._loaded.manifest
        self._call = self._loaded.function(ENTRY)
        # This one keeps the interpreter lock, which guards the count of references.
        self.release = ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(self._loaded.address(RELEASE))
        formats = [x for x in parameters(kinds) if isinstance(x, str)]
        padded = "".join(f"{x}{SLOT - struct.calcsize(x)}x" for x in formats)
        self._slots = struct.Struct(f"{SLOT}x{padded}")
        self._returned = _structure(self._result)
        frame_bytes = self._slots.size + ctypes.sizeof(self._returned)
        self._frame = ctypes.c_int64 * (1 + frame_bytes // SLOT)

    def __call__(self, slots: Sequence[object], arguments: object) -> object:
        """Call it with what `spread` gave for `arguments`, which a returned view keeps alive."""
        frame = self._frame()
        self._slots.pack_into(frame, 0, *slots)
        status = self._call(frame)
        if status > 0:
            raise _exception(frame[0])
        if self._result is None:
            return None
        returned = self._returned.from_buffer(frame, self._slots.size)
        return self._value(self._result, returned, arguments)

    def _value(self, result: Result, stored: ctypes.Structure, arguments: object) -> object:
        fields = [getattr(stored, field[0]) for field in stored._fields_]
        if isinstance(result, list):
            return tuple(self._value(*pair, arguments) for pair in zip(result, fields, strict=True))
        if not isinstance(result, dict):
            return None if result is None else fields[0]
        owner, _, _, _, address, *extents = fields
        ndim = int(result["ndim"])
        memory = Memory(self, owner) if owner else Memory(arguments, 0)
        memory.__array_interface__ = {
            "version": 3,
            "data": (address, not result["writeable"]),
            "typestr": result["array"],
            "shape": tuple(extents[:ndim]),
            "strides": tuple(extents[ndim:]),
        }
        return np.asarray(memory)


class Memory:
    """The base of a returned array: what the routine allocated, or else its arguments."""

    __array_interface__: dict[str, object]

    def __init__(self, keeper: object, allocation: int) -> None:
        self._keeper = keeper
        self.allocation = allocation

    def __del__(self) -> None:
        if self.allocation:
            self._keeper.release(self.allocation)  # type: ignore[attr-defined]


def _structure(result: Result) -> type[ctypes.Structure]:
    members: list[type]
    if isinstance(result, list):
        members = [_structure(item) for item in result]
    elif isinstance(result, dict):
        members = [ctypes.c_size_t] * 5 + [ctypes.c_ssize_t] * (2 * int(result["ndim"]))
    else:
        members = [np.ctypeslib.as_ctypes_type(result) if result else ctypes.c_void_p]
    fields = [(f"f{number}", member) for number, member in enumerate(members)]
    return type("Returned", (ctypes.Structure,), {"_fields_": fields})


def _exception(address: int) -> BaseException:
    """Numba keeps each exception that code may raise as a pickle, behind its address and length."""
    start, length = struct.unpack("Pi", ctypes.string_at(address, struct.calcsize("Pi")))
    make: Callable[..., BaseException]
    make, arguments, _ = pickle.loads(ctypes.string_at(start, length))
    return make(*arguments or ())
