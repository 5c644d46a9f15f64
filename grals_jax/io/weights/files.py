"""A file of weights: one a line in the input's order, or a label and its weight a line."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import replace
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from grals_jax.catalog.read_options import ReadOptions
from grals_jax.errors import InputError
from grals_jax.io.edges import Array, Listed
from grals_jax.io.labels import all_labels, count_of, named, unknown_label
from grals_jax.io.messages import counted, listed, quoted
from grals_jax.io.spelling import unguard
from grals_jax.io.tables.layout import Layout, sample_table
from grals_jax.io.tables.names import plain_name
from grals_jax.io.tables.sample import Row, is_number, split, usual_width
from grals_jax.io.text import loops
from grals_jax.io.text.decoding import Text, decode
from grals_jax.io.text.numbers import integers_or_fields
from grals_jax.io.text.scan import Rows, whole_number
from grals_jax.io.unpack import unpack
from grals_jax.sets import Input, nouns

_MAX_TITLE_ROWS = 20
_OWNER = r"(vertex|node|set|element|column|item)"
_WEIGHT_NAMES = (rf"{_OWNER}?(weight|cost)s?", r"(weight|cost).*|w|price|value")
_LABEL_NAMES = (rf"{_OWNER}(id|name|label)?", r"id|name|label|key")
_NO_VALUE = re.compile(r"(?i)[+-]?(inf(inity)?|nan)|n/?a|null|none|#.*[!?A]")
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+([eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_LAYOUTS = "Write a weight a line, or a label and its weight."


def read_weights(path: str, source: Input, encoding: str | None) -> Listed:
    content = unpack(path)
    text = decode(content.data, None if content.data.isascii() else encoding)
    if re.match(rb'\s*(\{\s*["\'}]|\[)', text.data[:999]):
        raise InputError(f"JSON is not read. {_LAYOUTS}")
    known = all_labels(source)
    is_marked = known.dtype == object and any(str(x).startswith(("#", "%")) for x in known)
    options = ReadOptions(comments="" if is_marked else None)
    layout = sample_table(text, content.suffix, options)
    if layout.delimiter == " " and (mark := _stray_separator(layout.rows)):
        layout = sample_table(text, content.suffix, replace(options, delimiter=mark))
    if not layout.rows:
        return Listed([])
    first = layout.rows[0].fields
    is_pair = len(known) == 2 and first[0] not in map(str, known)  # and not a label's weight
    if len(layout.rows) == 1 and (len(first) > 2 or is_pair):
        position = layout.rows[0].position
        line = text.data[position : text.after(position)].decode().strip()
        words = line.split() if layout.delimiter == " " else split(line, layout.delimiter)
        if all(map(is_number, words[:2])):
            note = _order_note(source)
            return Listed(words, None, lambda _, cause: text.error(position, cause), note)
    return _read_table(text, layout, source)


def _stray_separator(rows: list[Row]) -> str | None:
    """The separator that ends the lines of a single column, as in "15,"."""
    is_column = len(rows) > 1 and usual_width(rows) == 1
    return next((mark for mark in ",;" if is_column and rows[-2].fields[-1].endswith(mark)), None)


def _read_table(text: Text, layout: Layout, source: Input) -> Listed:
    header, top = _header(layout, all_labels(source))
    width = usual_width(layout.rows[top:])
    if header and layout.delimiter != " " and width > 1:
        width = max(width, len(header.fields))
    label, weight = _columns(text, header, layout.rows[top:], width)
    start = layout.rows[top].position
    rows = Rows(
        text, start, comments=layout.comments, delimiter=layout.delimiter, columns=(label, weight)
    )
    if (odd := np.isin(rows.first, (loops.UNCLOSED, loops.TOO_LONG))).any():
        raise rows.error(np.argmax(odd), "{row} has an open quotation mark or an endless field.")
    if (odd := rows.widths > width).any():
        raise rows.error(
            np.argmax(odd),
            f"{{row}} has more than {counted(width, 'field')}. {_LAYOUTS} "
            "Quote a field that holds the separator.",
        )
    values = integers_or_fields(text, rows.second)
    if isinstance(values, list):
        values = _with_points(values, rows, layout.delimiter)
    if label == weight:
        if len(rows) < count_of(source):
            _require_no_gap(text, layout, top, source)
        return Listed(values, None, rows.error, _order_note(source))
    return Listed(values, _indices(rows, source, layout.delimiter), rows.error)


def _require_no_gap(text: Text, layout: Layout, top: int, source: Input) -> None:
    """A column is too short. If a line that was skipped could be the cause, name that line."""
    above = layout.rows[:top]
    names = [row for row in above if _find(row, _WEIGHT_NAMES) is not None]
    start = text.after(names[-1].position) if names else layout.rows[top].position
    skipped = re.compile(rb'(?m)^(?![ \t"]*[-+.0-9]|[#%][ #%]).*\n')
    if gap := skipped.search(text.data, start, len(text.data.rstrip())):
        before = len(Rows(Text(text.data[: gap.start()]), start, comments=layout.comments))
        cause = f"{named(source, before)} has no weight: the line is {text.quote(gap.start())}."
        raise text.error(gap.start(), cause)


def _header(layout: Layout, known: Array) -> tuple[Row | None, int]:
    """The row of names if there is one, and the index of the first row of weights.

    A row that is skipped by mistake does no silent harm: its weight is then found missing.
    """
    rows = layout.rows[:_MAX_TITLE_ROWS]
    width = usual_width(layout.rows)
    for top, row in enumerate(rows):
        fields = row.fields
        is_index_header = top == 0 and fields == ["", "0"]  # as pandas writes a Series
        has_number = any(is_number(field) or _NO_VALUE.fullmatch(field) for field in fields)
        fits = len(fields) == width or is_number(fields[0])
        if has_number and fits and not is_index_header:
            break
    else:
        top = min(1, len(rows) - 1)
    follows_label = top and known.dtype == object and rows[top - 1].fields[0] in known.tolist()
    if follows_label and _find(rows[top - 1], _WEIGHT_NAMES) is None:
        top -= 1  # a label whose weight is damaged
    names = [row for row in rows[:top] if _find(row, _WEIGHT_NAMES) is not None]
    names = [row for row in names if len(row.fields) >= width] or rows[:top]  # units may follow
    return (names[-1] if names else None), top


def _find(header: Row | None, patterns: tuple[str, ...], taken: int | None = None) -> int | None:
    """The one column whose name fits the first pattern that any name fits."""
    names = [plain_name(name) for name in header.fields] if header else []
    for pattern in patterns:
        found = [i for i, name in enumerate(names) if re.fullmatch(pattern, name) and i != taken]
        if found:
            return found[0] if len(found) == 1 else None
    return None


def _columns(text: Text, header: Row | None, rows: list[Row], width: int) -> tuple[int, int]:
    """The columns of the labels and of the weights. Without labels, both are the latter."""
    if header and len(header.fields) != width:
        header = None
    used = sorted({i for row in rows for i, field in enumerate(row.fields[:width]) if field})
    if len(used) == 3 and not header and {row.fields[0] for row in rows} <= {"n", "v"}:
        del used[0]  # DIMACS lines
    weight = _find(header, _WEIGHT_NAMES)
    if len(used) == 1 and weight in (None, used[0]):
        return used[0], used[0]
    if len(used) == 2 and weight is None:
        return (used[1], used[0]) if _find(header, _LABEL_NAMES) == used[1] else (used[0], used[1])
    if header and weight is not None:
        others = [column for column in used if column != weight]
        others = [column for column in others if header.fields[column]] or others
        label = others[0] if len(others) == 1 else _find(header, _LABEL_NAMES, weight)
        if label is not None:
            return label, weight
    if header:
        cause = f"the header has {listed(header.fields)}. Name two columns 'label' and 'weight'."
        raise text.error(header.position, cause)
    raise text.error(rows[0].position, f"{text.quote(rows[0].position)} is not clear. {_LAYOUTS}")


def _with_points(words: list[str], rows: Rows, delimiter: str) -> list[str]:
    """Decimal commas as points, unless the marks could as well group thousands."""
    words = list(map(str.strip, words))
    commas = list(filter(_DECIMAL_COMMA.fullmatch, words))
    points = list(filter(re.compile(r".*\.").match, words))
    doubtful = commas or (points if delimiter == ";" else [])
    if doubtful and ((commas and points) or all(map(_GROUPED.fullmatch, doubtful))):
        word = next(filter(_GROUPED.fullmatch, points + commas), doubtful[0])
        raise rows.error(
            words.index(word),
            f"{quoted(word)} could have decimals or thousands. "
            "Write decimals as 1.5 or 1.2340, and thousands as 1234.",
        )
    pointed = dict(zip(commas, map(str.replace, commas, repeat(","), repeat(".")), strict=True))
    return list(map(pointed.get, words, words)) if commas else words


def _indices(rows: Rows, source: Input, delimiter: str) -> NDArray[np.int64]:
    known = all_labels(source)
    labels = integers_or_fields(rows.text, rows.first)
    if isinstance(labels, np.ndarray) and known.dtype != object and len(known):
        order = np.argsort(known)
        owners = order[np.minimum(np.searchsorted(known, labels, sorter=order), len(known) - 1)]
        owners[known[owners] != labels] = -1
    else:
        names = list(map(str, known.tolist()))
        index = dict(zip(names, range(len(names)), strict=True))
        if len(index) < len(names):
            raise InputError("two labels print alike. Write a weight a line, without labels.")
        words = list(map(str, labels))
        owners = np.fromiter(map(index.get, words, repeat(-1)), np.int64, len(words))
        for row in np.flatnonzero(owners < 0):  # it ends at the first that is really unknown
            owners[row] = _respelt(words[row], index, known.dtype != object)
            if owners[row] < 0:
                break
    if (owners < 0).any():
        row = np.argmax(owners < 0)
        could_be_decimal = delimiter == "," and min(rows.first.min(), rows.second[row]) >= 0
        hint = " If the comma marks decimals, write a point." if could_be_decimal else ""
        raise rows.error(row, f"{unknown_label(source, labels[row])}{hint}")
    return owners


def _respelt(word: str, index: dict[str, int], among_integers: bool) -> int:
    if among_integers:
        return index.get(str(whole_number(word)), -1)
    forms = (unguard(word), unicodedata.normalize("NFC", word), unicodedata.normalize("NFD", word))
    return next((index[form] for form in forms if form in index), -1)


def _order_note(source: Input) -> str | None:
    known = all_labels(source)
    if known.dtype != object and (np.diff(known) == 1).all():
        return None
    first = ", ".join(map(quoted, known[:3]))
    return f"Took the weights in the order of the {nouns(source)[1]}, which starts {first}."
