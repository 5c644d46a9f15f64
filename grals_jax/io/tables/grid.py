"""A table whose cells are all numbers, with or without labels above and beside them."""

from __future__ import annotations

import contextlib
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from grals_jax.errors import InputError
from grals_jax.io.limits import require_memory
from grals_jax.io.messages import counted
from grals_jax.io.tables.layout import Layout
from grals_jax.io.tables.sample import NO_VALUE, SAMPLE_ROWS, Row, counts_up, is_number, split
from grals_jax.io.text.decoding import Text

_TRUTH = {"true": "1", "false": "0", "t": "1", "f": "0", "x": "1", "yes": "1", "no": "0", "": "0"}
_INFINITE = {"inf", "+inf", "infinity", "∞"}
_BINARY = {"0", "1", "true", "false", "x", ""}


@dataclass
class Grid:
    values: NDArray[np.float64]  # inf and NaN stand for the cells that say so
    top: list[str]  # the labels of the columns, if there are any
    side: list[str]  # the labels of the rows, if there are any
    corner: str  # the name above the labels of the rows
    position: int

    @property
    def is_binary(self) -> bool:
        return bool(((self.values == 0) | (self.values == 1)).all())


def _plain(cell: str) -> str | None:
    """A cell as `float` reads it, or None for a word."""
    lower = cell.lower()
    if is_number(cell.replace("D", "e")):
        return cell.replace("D", "e").replace(",", ".")
    return "inf" if lower in _INFINITE else "nan" if cell in NO_VALUE else _TRUTH.get(lower)


def _is_word(cell: str) -> bool:
    return _plain(cell) is None or (len(cell) == 1 and cell.isalpha())


def _cells(line: bytes, delimiter: str) -> list[str]:
    """All fields of a line, the empty ones at its end included."""
    text = line.decode().rstrip("\n")
    if '"' not in text and "#" not in text:
        return (
            (text.split() or [""])
            if delimiter == " "
            else list(map(str.strip, text.split(delimiter)))
        )
    fields = split(text, delimiter)
    empty = len(text) - len(text.rstrip(delimiter)) if delimiter != " " else 0
    return fields + [""] * empty or [""]


def could_be_grid(text: Text, layout: Layout) -> bool:
    """A cheap test on the first rows: are they about square, or only zeros and ones?"""
    rows = layout.rows
    if len(rows) < 3:
        return False
    last = _cells(text.data[rows[-1].position : text.after(rows[-1].position)], layout.delimiter)
    if len(last) < 3 or any(_plain(cell) is None for cell in last[1:200]):
        return False
    if len(rows) >= SAMPLE_ROWS - 1 <= len(last) or -2 <= len(rows) - len(last) <= 3:
        return True
    return _is_binary(rows[1:])


def _is_binary(rows: list[Row]) -> bool:
    return all(
        is_bit(cell) for row in rows for cell in row.fields[1:-1][:200] + row.fields[1:][-1:]
    )


def is_bit(cell: str) -> bool:
    return cell.lower() in _BINARY or bool(re.fullmatch(r"(?i)[01]([.,]0*)?(e[+-]?0+)?", cell))


def read_grid(text: Text, layout: Layout) -> Grid:
    require_memory(40 * len(text.data), "a dense matrix")
    found = text.lines(layout.rows[0].position, layout.comments)
    lines = [
        (at, cells)
        for at, line in found
        if any(cells := _cells(line, layout.delimiter)) or layout.delimiter != " "
    ]
    if not any(any(cells) for _, cells in lines):
        raise InputError("the matrix has no values.")
    if len(lines) != len(lines[-1][1]):  # in a square, an empty row is a vertex without edges
        lines = [(at, cells) for at, cells in lines if any(cells)]
    lines = _without_title(lines, text)
    if all(len(cells) > 1 and not cells[-1] for _, cells in lines):  # a separator ends each line
        lines = [(at, cells[:-1]) for at, cells in lines]
    has_top, has_side = _label_places([cells for _, cells in lines])
    side_columns = 1 if has_side else 0
    body = lines[1:] if has_top else lines
    width = len(lines[-1][1]) - side_columns
    if not body or not width:
        raise text.error(lines[0][0], "there are no numbers below the labels.")
    first = lines[0][1] if has_top else []
    if has_top and not width <= len(first) <= width + side_columns:
        raise text.error(lines[0][0], f"there are {len(first)} labels above {width} columns.")
    rows = [_row(text, at, cells[side_columns:], width) for at, cells in body]
    top = first[-width:]
    side = [cells[0] for _, cells in body] if has_side else []
    if len(set(top)) < len(top) or len(set(side)) < len(side):
        raise text.error(lines[0][0], "two rows or columns of the matrix have the same label.")
    return Grid(np.stack(rows), top, side, "".join(first[:-width]), lines[0][0])


def _without_title(lines: list[tuple[int, list[str]]], text: Text) -> list[tuple[int, list[str]]]:
    """Drop the short lines of words at the top, and a line that only counts the rows."""
    width = len(lines[-1][1])
    for index, (_, cells) in enumerate(lines[:20]):
        filled = list(filter(None, cells))
        is_count = set(filled) == {str(len(lines) - index - 1)} and len(filled) < min(3, width)
        is_short = (
            len(filled) < width - 1 and any(map(_is_word, filled)) and filled != ["x"] * len(filled)
        )
        is_prose = len(cells) > width and all(map(_is_word, filled))
        if index == len(lines) - 1 or not (is_count or is_short or is_prose):
            if index:
                text.notes.append(f"Skipped {counted(index, 'line')} above the matrix.")
            return lines[index:]
    return lines


def _label_places(rows: list[list[str]]) -> tuple[bool, bool]:
    """Whether the first row holds labels, and whether the first column does."""
    first = rows[0]
    below = rows[1:]
    width = len(rows[-1])
    if not below:
        return False, _is_word(first[0])
    side = [row[0] for row in below]
    is_distinct = len(set(side)) == len(side) and all(side)
    has_corner = not first[0] and len(set(first)) == len(first) and is_distinct
    if (len(first) == width - 1 and is_distinct) or has_corner:
        return True, True
    has_side = is_distinct and any(map(_is_word, side))
    has_top = len(set(first[1:])) == len(first) - 1 and any(
        map(_is_word, first[1:] if has_side else first)
    )
    if has_side:
        return has_top or first[1:] == side or (
            _is_word(first[0]) and counts_up(first[1:]) and width > 3
        ), True
    rest_is_binary = all(is_bit(cell) for row in below[:20] for cell in row[1:200])
    if has_top:
        has_ids = rest_is_binary and not all(map(is_bit, side))
        return True, is_distinct and (len(below) == width - 1 or has_ids)
    if len(below) == len(set(first)) == width > 2:  # numbers as labels, above an empty diagonal
        diagonal = (_plain("".join(row[i : i + 1])) or "1" for i, row in enumerate(below))
        if not any(0 < abs(float(cell)) < np.inf for cell in diagonal):
            return True, False
    if counts_up(first) and width > 2 and (len(below) == width or rest_is_binary):
        return True, first[1:] == side and len(below) < width
    is_numbered = counts_up([first[0], *side]) and len(rows) > 2
    return False, is_numbered and (len(rows) == width - 1 or (rest_is_binary and width > 3))


def _row(text: Text, position: int, cells: list[str], width: int) -> NDArray[np.float64]:
    if len(cells) != width:
        raise text.error(position, f"the row has {len(cells)} values, and the last has {width}.")
    with contextlib.suppress(ValueError):
        return np.array(cells, np.float64)
    plain = {cell: _plain(cell) for cell in set(cells)}
    if None in plain.values():
        raise text.error(position, f"{text.quote(position)} is not a row of numbers.")
    return np.array(list(map(plain.get, cells)), np.float64)
