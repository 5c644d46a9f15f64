"""The compiled loops that turn text into integers.

Every loop relies on `data` ending with a line feed, as `Text` guarantees.

A field becomes an int64 *code*. A plain integer below 9 * 10^18 is its own code. Any other
field has the negative code ~(position << 16 | length), which points back into the text.
"""

from __future__ import annotations

from typing import cast

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Indices
from grals_jax.io.limits import MAX_LABEL_BYTES
from grals_jax.native import native

Bytes = NDArray[np.uint8]
Codes = NDArray[np.int64]

# What the first character of a line can be.
COMMENT = 1
PREFIX = 2
MISSING, UNCLOSED, TOO_LONG, NOT_INTEGER = range(-(2**63), -(2**63) + 4)  # codes of faults
EMPTY = -1  # the code of a field of no length, which `intern` can number
# The bits of a row's shape.
WIDTH = 127
ZERO = 128

_BLOCK = 256
# As Python ints, each constant would make Numba compile its callee once more.
_NO_DELIMITER = cast(int, np.int64(-1))
_BLANKS = cast(int, np.int64(ord(" ")))
_TAB, _LF, _SPACE, _QUOTE, _HASH, _MINUS, _POINT, _DIGIT_0, _DIGIT_9, _BRACE = b'\t\n "#-.09{'


@native
def scan_rows(
    data: Bytes,
    start: int,
    delimiter: int,
    kinds: Bytes,
    column_a: int,
    column_b: int,
    first: Codes,
    second: Codes,
    shapes: Bytes,
) -> tuple[int, int]:
    """Fill `first` and `second` with two columns. Return the count of rows and the next's start.

    A space as `delimiter` means any run of blanks. A row's shape holds its WIDTH up to the last
    field that is not empty, and ZERO if there are fields after the second and all are zero.
    """
    rows = 0
    i = start
    blanks = delimiter == _SPACE
    kept = -1 if blanks else delimiter  # a tab that separates fields is no padding
    while i < len(data):
        line = i
        # The bulk of a large file is "digits, separator, digits", which needs no other check.
        if column_a == 0 and column_b == 1 and rows < len(first):
            if kinds[data[np.uint64(i)]] == PREFIX and data[i + 1] == _SPACE:
                i += 2
            a, end = _digits(data, i)
            c = data[np.uint64(end)]
            if a >= 0 and (c == delimiter or (blanks and c == _TAB)):
                b, end = _digits(data, end + 1)
                if b >= 0 and data[np.uint64(end)] == _LF:
                    first[rows] = a
                    second[rows] = b
                    shapes[rows] = 2
                    rows = rows + 1
                    i = end + 1
                    continue
                if b >= 0 and data[np.uint64(end)] == c:  # or that, and a weight
                    weight, end = _digits(data, end + 1)
                    if weight >= 0 and data[np.uint64(end)] == _POINT:
                        end += 1
                        while _is_digit(data[np.uint64(end)]):
                            weight |= data[np.uint64(end)] - _DIGIT_0
                            end += 1
                    if weight > 0 and data[np.uint64(end)] == _LF:
                        first[rows] = a
                        second[rows] = b
                        shapes[rows] = 3
                        rows = rows + 1
                        i = end + 1
                        continue
        i = _skip_blanks(data, line, kept)
        kind = kinds[data[i]]
        if kind == PREFIX and _is_blank(data[i + 1]):
            i += 1
        a = MISSING
        b = MISSING
        column = 0
        width = 0
        flags = ZERO
        while kind != COMMENT:
            i = begin = _skip_blanks(data, i, kept)
            c = data[np.uint64(i)]
            is_remark = c == _BRACE or (c == _HASH and kinds[c] == COMMENT)
            if c == _LF or (blanks and is_remark and column > max(column_a, column_b)):
                break
            code, end, i = _field(data, begin, delimiter)
            if code == UNCLOSED:
                a = UNCLOSED
                width = column + 1
                break
            if code != MISSING:
                width = column + 1
                if column >= 2 and code != 0 and (code > 0 or not _is_zero(data, begin, end)):
                    flags = 0
            a = code if column == column_a else a
            b = code if column == column_b else b
            column += 1
            if data[np.uint64(i)] != _LF:
                i += 1
        if width or kind == PREFIX:
            if rows == len(first):
                return rows, line
            first[rows] = a
            second[rows] = b
            shapes[rows] = min(width, WIDTH) | (flags if width > 2 else 0)
            rows += 1
        while data[np.uint64(i)] != _LF:
            i += 1
        i += 1
    return rows, len(data)


@native
def _is_digit(c: int) -> bool:
    return _DIGIT_0 <= c <= _DIGIT_9


@native
def _digits(data: Bytes, begin: int) -> tuple[int, int]:
    """The value of a run of digits, or -1 if it is empty, long or zero-padded; and its end."""
    value = 0
    i = begin
    while _is_digit(data[np.uint64(i)]):  # an unsigned index spares the test for wraparound
        value = value * 10 + (data[np.uint64(i)] - _DIGIT_0)
        i += 1
    leading = data[np.uint64(begin)]
    plain = i == begin + 1 or (
        begin < i <= begin + 18 + (leading < _DIGIT_9) and leading != _DIGIT_0
    )
    return value if plain else -1, i


@native
def _skip_blanks(data: Bytes, i: int, delimiter: int) -> int:
    while _is_blank(data[np.uint64(i)]) & (data[np.uint64(i)] != delimiter):
        i += 1
    return i


@native
def _is_blank(c: int) -> bool:
    return (c == _SPACE) | (c == _TAB)


@native
def _next_separator(data: Bytes, i: int, delimiter: int) -> int:
    other = _TAB if delimiter == _SPACE else delimiter
    for j in range(i, len(data)):
        c = data[np.uint64(j)]
        if (c == delimiter) | (c == other) | (c == _LF):
            return j
    return len(data) - 1


@native
def _field(data: Bytes, begin: int, delimiter: int) -> tuple[int, int, int]:
    """The code of the field at `begin`, its end, and the position of the separator after it."""
    value, i = _digits(data, begin)
    digits_end = i
    closed = -1
    if data[np.uint64(begin)] == _QUOTE:
        i += 1
        while i < len(data) and not (data[i] == _QUOTE and data[i + 1] != _QUOTE):
            if data[i] == _LF and delimiter == _SPACE:  # only CSV has fields of several lines
                return UNCLOSED, begin, begin
            i += 2 if data[i] == _QUOTE else 1
        if i >= len(data):
            return UNCLOSED, begin, begin
        i = closed = i + 1
    end = i = _next_separator(data, i, delimiter)
    while end > begin and _is_blank(data[np.uint64(end - 1)]):
        end -= 1
    if closed >= 0 and end != closed:
        return UNCLOSED, begin, begin
    if end == begin or closed == begin + 2:
        return MISSING, end, i
    if value >= 0 and end == digits_end:
        return value, end, i
    return TOO_LONG if end - begin > MAX_LABEL_BYTES else ~(begin << 16 | end - begin), end, i


@native
def _is_zero(data: Bytes, begin: int, end: int) -> bool:
    seen = False
    for i in range(begin, end):
        c = data[i]
        if c == _DIGIT_0:
            seen = True
        elif c | 32 == ord("e") or c | 32 == ord("d"):  # Fortran writes 0.0D+00
            break
        elif c != _POINT and c != _MINUS and c != ord("+"):
            return False
    return seen


@native
def scan_integers(
    data: Bytes, start: int, kinds: Bytes, values: Codes, offsets: Codes, positions: Codes
) -> tuple[int, int]:
    """Count the lines that are not comments and their words; store them where there is room.

    Line r starts at `positions[r]` and holds `values[offsets[r]:offsets[r + 1]]`.
    """
    rows = 0
    count = 0
    i = start
    while i < len(data):
        i = _skip_blanks(data, i, _NO_DELIMITER)
        if kinds[data[i]] == COMMENT:
            while data[i] != _LF:
                i += 1
        else:
            if rows < len(positions):
                offsets[rows] = count
                positions[rows] = i
            rows += 1
        while data[np.uint64(i)] != _LF:
            sign = -1 if data[np.uint64(i)] == _MINUS else 1
            i += 1 if sign < 0 else 0
            while data[np.uint64(i)] == _DIGIT_0 and _is_digit(data[i + 1]):
                i += 1
            value, end = _digits(data, i)
            i = _next_separator(data, end, _BLANKS)
            if count < len(values):
                values[count] = sign * value if value >= 0 and i == end else NOT_INTEGER
            count += 1
            i = _skip_blanks(data, i, _NO_DELIMITER)
        i += 1
    return rows, count


@native
def intern(
    data: Bytes, codes: Codes, done: int, slots: Codes, distinct: Codes, count: int, ids: Indices
) -> tuple[int, int]:
    """Number equal fields alike, in order of appearance, from `codes[done]` until the table fills.

    `slots` is an open-addressing table of rows (key, id + 1), with more rows than `distinct` and
    a power of two of them. Return how many codes are done and how many are distinct.
    """
    mask = len(slots) - 1
    keys = np.empty(_BLOCK, np.int64)
    homes = np.empty(_BLOCK, np.int64)
    for block in range(done, len(codes), _BLOCK):
        size = min(_BLOCK, len(codes) - block)
        for i in range(size):
            code = key = codes[block + i]
            if code < 0:
                key = ~code & 0xFFFF
                for j in range(~code >> 16, (~code >> 16) + key):
                    key = (key ^ data[np.uint64(j)]) * 0x100000001B3
                key |= -(2**63)  # no integer's key
            keys[i] = key
            homes[i] = ((key ^ key >> 32) * 0x2545F4914F6CDD1D) >> 32 & mask
        for i in range(size):  # loads that wait for no branch, so their cache misses overlap
            ids[block + i] = slots[np.uint64(homes[i]), 1]
        for i in range(size):
            code = codes[block + i]
            slot = homes[i]
            while slots[slot, 1]:
                if slots[slot, 0] == keys[i] and (
                    code >= 0 or _same_text(data, code, distinct[slots[slot, 1] - 1])
                ):
                    break
                slot = (slot + 1) & mask
            if not slots[slot, 1]:
                if count == len(distinct):
                    return block + i, count
                distinct[count] = code
                count += 1
                slots[slot, 0] = keys[i]
                slots[slot, 1] = count
            ids[block + i] = slots[slot, 1] - 1
    return len(codes), count


@native
def _same_text(data: Bytes, a: int, b: int) -> bool:
    differs = (a ^ b) & 0xFFFF
    for j in range(0 if differs else ~a & 0xFFFF):
        differs |= data[np.uint64((~a >> 16) + j)] ^ data[np.uint64((~b >> 16) + j)]
    return differs == 0
