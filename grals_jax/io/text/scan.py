"""Rows and integers of a text as arrays, each of which can be traced back to its line."""

from __future__ import annotations

import re
from copy import copy
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Indices
from grals_jax.io import limits
from grals_jax.io.edges import Integers
from grals_jax.io.messages import LineError, quoted
from grals_jax.io.text import loops
from grals_jax.io.text.decoding import Text
from grals_jax.io.text.loops import Bytes, Codes

_WHOLE = re.compile(r"[+-]?[0-9]{1,30}(\.[0-9]{0,30})?([eE]\+[0-9]{1,2})?")


def _kinds(comments: bytes, prefixes: bytes = b"") -> Bytes:
    kinds = np.zeros(256, np.uint8)
    kinds[list(comments)] = loops.COMMENT
    kinds[list(prefixes)] = loops.PREFIX
    return kinds


class Rows:
    """Two columns of the rows from `start` on, as codes (see `loops`)."""

    def __init__(
        self,
        text: Text,
        start: int,
        *,
        comments: bytes,
        prefixes: bytes = b"",
        delimiter: str = " ",
        columns: tuple[int, int] = (0, 1),
        at_most: int | None = None,
        stop: int | None = None,
    ) -> None:
        self.text = text
        self._layout = (
            text.array[:stop],
            start,
            ord(delimiter),
            _kinds(comments, prefixes),
            *columns,
        )
        room = text.num_lines if at_most is None else min(at_most, text.num_lines)
        limits.require_memory(17 * room, f"a file of {room} lines")
        self.first = np.empty(room, np.int64)
        self.second = np.empty(room, np.int64)
        shapes = np.empty(room, np.uint8)
        count, self.end = loops.scan_rows(*self._layout, self.first, self.second, shapes)
        self.first = self.first[:count]
        self.second = self.second[:count]
        self.shapes = shapes[:count]

        self._selected: Integers | None = None

    def __len__(self) -> int:
        return len(self.first)

    @property
    def widths(self) -> Bytes:
        return self.shapes & np.uint8(loops.WIDTH)

    @property
    def numbers(self) -> Integers:
        """The place of each row among all that were scanned."""
        return np.arange(len(self)) if self._selected is None else self._selected

    def select(self, rows: Integers) -> Rows:
        """Some of the rows. Errors still name their own lines."""
        part = copy(self)
        part.first = self.first[rows]
        part.second = self.second[rows]
        part.shapes = self.shapes[rows]
        part._selected = self.numbers[rows]
        return part

    def position(self, row: int) -> int:
        """Where a row starts. Only messages need it, so it is found by scanning again."""
        row = row if self._selected is None else int(self._selected[row])
        scratch = np.empty(row, np.int64)
        return loops.scan_rows(*self._layout, scratch, scratch, np.empty(row, np.uint8))[1]

    def error(self, row: int | np.integer, cause: str) -> LineError:
        """An error at `row`, in whose `cause` "{row}" stands for the row's text."""
        position = self.position(int(row))
        return self.text.error(position, cause.replace("{row}", self.text.quote(position), 1))

    def require_readable(self) -> None:
        """Refuse a quotation mark that does not close, and a field that is too long."""
        if not len(self) or min(self.first.min(), self.second.min()) > loops.NOT_INTEGER:
            return
        if (unclosed := self.first == loops.UNCLOSED).any():
            cause = "a quotation mark in {row} does not close at the field's end."
            raise self.error(np.argmax(unclosed), cause)
        if (endless := (self.first == loops.TOO_LONG) | (self.second == loops.TOO_LONG)).any():
            cause = f"a label is over the limit of {limits.MAX_LABEL_BYTES} bytes."
            raise self.error(np.argmax(endless), cause)

    def require_complete(self) -> None:
        if len(self) and min(self.first.min(), self.second.min()) <= loops.NOT_INTEGER:
            self.require_readable()
            row = np.argmin(np.minimum(self.first, self.second))
            raise self.error(row, "{row} lacks an edge's two ends. Is the file cut short?")

    def numbered(self, n: int, base: int = 1) -> tuple[Indices, Indices]:
        """The ends, which must be numbers of the n vertices from `base`, as indices."""
        self.require_complete()
        first = self._integers(self.first)
        second = self._integers(self.second)
        last = n - 1 + base
        if len(self) and not all(base <= e.min() and e.max() <= last for e in (first, second)):
            outside = [(ends < base) | (ends > last) for ends in (first, second)]
            row = np.argmax(outside[0] | outside[1])
            vertex = (first if outside[0][row] else second)[row]
            if vertex == loops.NOT_INTEGER:
                raise self.error(row, f"{{row}} is not an edge between two vertices of 1..{n}.")
            raise self.error(row, outside_range(vertex, n))
        return (
            np.subtract(first, base, dtype=np.int32, casting="unsafe"),
            np.subtract(second, base, dtype=np.int32, casting="unsafe"),
        )

    def _integers(self, codes: Codes) -> Codes:
        if not len(codes) or codes.min() >= 0:
            return codes
        distinct, ids = intern(self.text.array, codes)
        values = [whole_number(field) for field in fields_of(self.text, distinct)]
        return np.array([loops.NOT_INTEGER if v is None else v for v in values])[ids]


@dataclass(frozen=True)
class IntegerLines:
    """All words of the lines that are not comments. A blank line is a line."""

    text: Text
    values: Codes  # NOT_INTEGER for any other word
    offsets: Codes
    positions: Codes

    @classmethod
    def scan(cls, text: Text, start: int, comments: bytes) -> IntegerLines:
        source = (text.array, start, _kinds(comments))
        none = np.empty(0, np.int64)
        rows, count = loops.scan_integers(*source, none, none, none)
        limits.require_memory(32 * (rows + count), f"a file of {rows} lines and {count} numbers")
        values = np.empty(count, np.int64)
        offsets = np.full(rows + 1, count, np.int64)
        positions = np.empty(rows, np.int64)
        loops.scan_integers(*source, values, offsets, positions)
        return cls(text, values, offsets, positions)

    def error(self, index: int | np.integer, cause: str) -> LineError:
        """An error at `values[index]`, in whose `cause` "{word}" stands for its text."""
        row = np.searchsorted(self.offsets, index, side="right") - 1
        position = int(self.positions[row])
        words = re.findall(rb"[^ \t\n]+", self.text.data[position : self.text.after(position)])
        word = quoted(words[index - self.offsets[row]])
        return self.text.error(position, cause.replace("{word}", word))

    def numbers(self, indices: Codes) -> Codes | list[str]:
        """The values at `indices`, or their text if any is no integer."""
        if not (self.values[indices] == loops.NOT_INTEGER).any():
            return self.values[indices]
        data = self.text.array
        limits.require_memory(20 * len(data) + 100 * len(indices), "a list of fractions")
        in_word = (data != ord(" ")) & (data != ord("\t")) & (data != ord("\n"))
        starts, ends = np.flatnonzero(np.diff(in_word, prepend=False)).reshape(-1, 2).T
        rows = np.searchsorted(self.offsets, indices, side="right") - 1
        words = np.searchsorted(starts, self.positions[rows]) + indices - self.offsets[rows]
        spans = map(slice, starts[words].tolist(), ends[words].tolist())
        return list(map(bytes.decode, map(self.text.data.__getitem__, spans)))

    def require_vertices(self, n: int, among: NDArray[np.bool_] | bool = True) -> None:
        wrong = ((self.values < 1) | (self.values > n)) & among
        if wrong.any():
            value = self.values[index := np.argmax(wrong)]
            if value == loops.NOT_INTEGER:
                raise self.error(index, f"{{word}} is not a vertex of 1..{n}.")
            raise self.error(index, outside_range(value, n))


def outside_range(vertex: int, n: int) -> str:
    too_small = "Is the header's vertex count too small?"
    hint = too_small if vertex > 0 else "This format numbers the vertices from 1."
    return f"vertex {vertex} is outside 1..{n}. {hint}"


def counts_in(line: bytes) -> list[int] | None:
    """The numbers of a header line that holds up to four of them and nothing else."""
    if re.fullmatch(rb"[ \t]*[0-9]{1,40}([ \t]+[0-9]{1,40}){0,3}[ \t]*", line):
        return [int(word) for word in line.split()]
    return None


def whole_number(field: str) -> int | None:
    """The integer that "7", "007", "7.0" or "7.000e+00" spells, unless digits were rounded off."""
    if not _WHOLE.fullmatch(field):
        return None
    number = Decimal(field)
    _, digits, exponent = number.as_tuple()
    # R writes 100000 as 1e+05. A spreadsheet's 1.23457E+15 stands for many numbers.
    exact = int(exponent) <= 0 or (len(digits) <= 2 and abs(number) < 10**11)
    return int(number) if exact and number == int(number) and abs(number) < 2**53 else None


def intern(data: Bytes, codes: Codes) -> tuple[Codes, Indices]:
    """The codes of the distinct fields in order of appearance, and each code's place in them."""
    ids = np.empty(len(codes), np.int32)
    distinct = codes[:0]
    done = 0
    size = 2**6
    while done < len(codes):
        size *= 4
        limits.require_memory(20 * size, "the table of labels")
        slots = np.zeros((size, 2), np.int64)
        grown = np.empty(size // 2, np.int64)
        _, count = loops.intern(data, distinct, 0, slots, grown, 0, np.empty_like(ids[:done]))
        done, count = loops.intern(data, codes, done, slots, grown, count, ids)
        distinct = grown[:count]
    return distinct, ids


def fields_of(text: Text, codes: Codes) -> list[str]:
    """The fields that `codes` stand for, unquoted and trimmed."""
    limits.require_memory(200 * len(codes), f"a list of {len(codes)} labels")
    data = text.data
    return [
        str(code) if code >= 0 else unquote(data[~code >> 16 : (~code >> 16) + (~code & 0xFFFF)])
        for code in codes.tolist()
    ]


def unquote(field: bytes) -> str:
    """Blanks inside quotation marks belong to the field; those outside do not."""
    if len(field) > 1 and field[0] == field[-1] == ord('"'):
        return field[1:-1].replace(b'""', b'"').decode()
    return field.decode().strip()
