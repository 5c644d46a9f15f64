"""Numba's arithmetic on Python's numbers, wherever a value alone settles what that is.

Numba computes with 64 bits. A result is unsigned if both operands are, or for a shift the left one,
and otherwise it is signed and wraps around. It also widens a variable to one type for all that is
assigned to it, which the interpreter cannot see. So `Unsigned` marks a value that *may* be
unsigned, and an operation gives up unless its result is the same either way: from 0 to 2^63 - 1.
"""

from __future__ import annotations

import operator
import struct
from collections.abc import Callable
from typing import Any

import numpy as np

HALF = 1 << 63
_FLOAT32 = struct.Struct("f")

Number = Any  # an int, a bool or a float, in code that is not annotated
Operation = Callable[[Number, Number], Number]


class GaveUp(Exception):
    """The call must be left to machine code."""


class Unsigned(int):
    """An integer that was read from an unsigned array, or cast or computed as unsigned."""


class Single(float):
    """A float32."""


def single(value: Number) -> Single:
    if abs(value) > 1 << 53 and isinstance(value, int):  # it would be rounded twice
        raise GaveUp
    return Single(_FLOAT32.unpack(_FLOAT32.pack(value))[0])


def converter(dtype: np.dtype[np.generic]) -> Callable[[Number], Number]:
    """Return the function that casts a number to `dtype`."""
    if dtype.kind == "b":
        return bool
    if dtype.char in "fd":
        return single if dtype.char == "f" else float
    if dtype.kind not in "iu" or (dtype.kind == "i" and dtype.itemsize < 4):
        raise GaveUp  # the narrow signed types meet a float32 by other rules
    span = 1 << 8 * dtype.itemsize
    low, kind = (0, Unsigned) if dtype.kind == "u" else (-span // 2, int)

    def convert(value: Number) -> int:
        if low <= value < low + span:
            return kind(value)
        if isinstance(value, float):  # LLVM leaves this undefined
            raise GaveUp
        return kind((value - low) % span + low)

    return convert


def _arithmetic(apply: Operation, is_shift: bool = False) -> Operation:
    def operate(a: Number, b: Number) -> Number:
        if is_shift and not 0 <= b < 64:
            raise GaveUp
        if type(a) is int and type(b) is int:
            result = apply(a, b)
            return result if -HALF <= result < HALF else (result + HALF) % (2 * HALF) - HALF
        if isinstance(a, float) or isinstance(b, float):
            return _float_result(a, b, apply(float(a), float(b)))
        if not (isinstance(a, int) and isinstance(b, int)) or a >= HALF or b >= HALF:
            raise GaveUp
        if type(a) is int or (type(b) is int and not is_shift):
            return operate(int(a), int(b))
        result = apply(a, b)
        if not 0 <= result < HALF:
            raise GaveUp
        return result if type(result) is bool else Unsigned(result)

    return operate


def _float_result(a: Number, b: Number, result: float) -> float:
    """Rounding a float64 result gives the float32 one, since it has over twice the digits."""
    kinds = {type(a), type(b)}
    if kinds == {Single}:
        return single(result)
    if Single in kinds and kinds & {Unsigned, bool}:  # the result's width depends on the integer's
        raise GaveUp
    return result


def _divide(a: Number, b: Number) -> float:
    return _float_result(a, b, float(a) / float(b))


def _whole_only(apply: Operation) -> Operation:
    def operate(a: Number, b: Number) -> Number:
        if isinstance(a, float) or isinstance(b, float) or (a == -HALF and b == -1):
            raise GaveUp
        return apply(a, b)

    return operate


def _comparison(apply: Operation) -> Operation:
    """Numba may compare numbers of two types as floats, which tell apart only those up to 2^53."""

    def operate(a: Number, b: Number) -> Number:
        is_mixed = type(a) is not type(b) and isinstance(a, int | float)
        if is_mixed and abs(a) >= 1 << 53 and float(a) == float(b):
            raise GaveUp
        return apply(a, b)

    return operate


def _negate(a: Number) -> Number:
    if isinstance(a, float):
        return type(a)(-a)
    if type(a) is not int or a in (-HALF, -(1 << 31)):  # an int32 is negated as one
        raise GaveUp
    return -a


def _invert(a: Number) -> int:
    if type(a) is not int:  # a bool's or an unsigned's depends on the width of its variable
        raise GaveUp
    return ~a


def _power(a: Number, b: Number) -> Number:
    if type(b) is not int or b != 2 or type(a) not in (int, float):
        raise GaveUp
    return OPERATIONS["Mult"](a, a)


def absolute(a: Number) -> Number:
    return _negate(a) if a < 0 else type(a)(a + 0)


def extreme(choose: Callable[..., Number]) -> Callable[..., Number]:
    """Return `min` or `max` as Numba has it: the result has the widest of the operands' types."""

    def operate(*values: Number) -> Number:
        kinds = set(map(type, values))
        chosen = choose(*values)
        if len(values) < 2 or any(x != x for x in values) or (Single in kinds and bool in kinds):
            raise GaveUp
        if len(kinds) == 1:
            return chosen
        if Unsigned in kinds and max(map(abs, values)) > 1 << 53:  # it may become a float
            raise GaveUp
        if kinds & {float, Single}:
            a, b = values  # more than two of mixed types are left to machine code
            return _float_result(a, b, float(chosen))
        return chosen

    return operate


# By the names of the operators in Python's syntax tree.
OPERATIONS: dict[str, Callable[..., Number]] = {
    "Add": _arithmetic(operator.add),
    "Sub": _arithmetic(operator.sub),
    "Mult": _arithmetic(operator.mul),
    "FloorDiv": _whole_only(_arithmetic(operator.floordiv)),
    "Mod": _whole_only(_arithmetic(operator.mod)),
    "BitAnd": _arithmetic(operator.and_),
    "BitOr": _arithmetic(operator.or_),
    "BitXor": _arithmetic(operator.xor),
    "LShift": _arithmetic(operator.lshift, is_shift=True),
    "RShift": _arithmetic(operator.rshift, is_shift=True),
    "Lt": _comparison(operator.lt),
    "LtE": _comparison(operator.le),
    "Gt": _comparison(operator.gt),
    "GtE": _comparison(operator.ge),
    "Eq": _comparison(operator.eq),
    "NotEq": _comparison(operator.ne),
    "Div": _divide,
    "Pow": _power,
    "USub": _negate,
    "Invert": _invert,
}
