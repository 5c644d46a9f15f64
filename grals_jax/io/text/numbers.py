"""A column of codes (see `loops`) as numbers, or else as text."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from grals_jax.io import limits
from grals_jax.io.text import loops
from grals_jax.io.text.decoding import Text
from grals_jax.io.text.loops import Bytes, Codes
from grals_jax.io.text.scan import fields_of, intern
from grals_jax.native import native

_EXACT_DIGITS = 15  # so many digits, divided by a power of ten, are rounded only once
_MINUS, _POINT, _DIGIT_0, _DIGIT_9 = b"-.09"


def numbers_of(text: Text, codes: Codes) -> Codes | NDArray[np.float64] | None:
    """The fields as numbers, without a Python loop. None unless all are plain, finite numbers."""
    if codes.min(initial=0) >= 0:
        return codes
    if codes.min() <= loops.NOT_INTEGER:
        return None
    numbers = np.empty(len(codes))
    _short_decimals(text.array, np.ascontiguousarray(codes), numbers)
    if not (is_text := np.isnan(numbers)).any():
        return numbers
    spans = ~codes[is_text]  # NumPy parses the long ones, and those with an exponent
    starts = spans >> 16
    lengths = spans & 0xFFFF
    if not 0 < (width := int(lengths.max())) <= 32:
        return None
    limits.require_memory(3 * width * len(starts), "a column of numbers")
    starts, overhang = np.minimum(starts, len(text.data) - width), starts + width - len(text.data)
    letters = np.lib.stride_tricks.sliding_window_view(text.array, width)[starts]
    for row in np.flatnonzero(overhang > 0):  # the last few fields of the file
        letters[row] = np.roll(letters[row], -overhang[row])
    letters *= np.arange(width, dtype=np.uint8) < lengths.astype(np.uint8)[:, None]
    if letters.tobytes().translate(None, b"\x000123456789.eE+-"):
        return None
    try:
        with np.errstate(over="ignore"):
            numbers[is_text] = letters.view(f"S{width}").ravel().astype(np.float64)
    except ValueError:
        return None
    return numbers if np.isfinite(numbers).all() else None


def integers_or_fields(text: Text, codes: Codes) -> Codes | list[str]:
    """Plain integers as they are, and else every field as text."""
    if codes.min(initial=0) >= 0:
        return codes
    present = codes > loops.NOT_INTEGER
    distinct, ids = intern(text.array, codes[present])
    fields = np.full(len(codes), "", object)
    fields[present] = np.array(fields_of(text, distinct), object)[ids]
    return fields.tolist()


def numbers_or_fields(text: Text, codes: Codes) -> Codes | NDArray[np.float64] | list[str]:
    """The fields as numbers if that loses nothing, and else as text, for a message to quote."""
    numbers = numbers_of(text, codes)
    if numbers is None or (numbers.dtype.kind == "f" and (numbers == np.rint(numbers)).all()):
        return integers_or_fields(text, codes)
    return numbers


@native
def _short_decimals(data: Bytes, codes: Codes, numbers: NDArray[np.float64]) -> None:
    """Parse the integers and fields such as -12.5. Any other field becomes NaN."""
    for row in range(len(codes)):
        if codes[row] >= 0:
            numbers[row] = codes[row]
            continue
        start = ~codes[row] >> 16
        length = ~codes[row] & 0xFFFF
        is_negative = data[start] == _MINUS
        value = 0
        digits = 0
        scale = 1
        step = 1
        for at in range(start + is_negative, start + min(length, _EXACT_DIGITS + 3)):
            if _DIGIT_0 <= data[at] <= _DIGIT_9:
                value = 10 * value + data[at] - _DIGIT_0
                digits = digits + 1
                scale = scale * step
            elif data[at] == _POINT and step == 1:
                step = 10
            else:
                digits = _EXACT_DIGITS + 1
        is_exact = 0 < digits <= _EXACT_DIGITS
        numbers[row] = (-value if is_negative else value) / scale if is_exact else np.nan
