"""Whole columns of a table, and the rows that pass --where."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Collection
from itertools import compress
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from grals_jax.catalog.read_options import Comparison, comparison
from grals_jax.errors import InputError
from grals_jax.graph import Indices, Mask
from grals_jax.io.messages import counted, printable, quoted
from grals_jax.io.tables.layout import Layout
from grals_jax.io.tables.sample import NO_VALUE, is_number
from grals_jax.io.text import loops
from grals_jax.io.text.decoding import Text
from grals_jax.io.text.loops import Codes
from grals_jax.io.text.numbers import numbers_of
from grals_jax.io.text.scan import Rows, fields_of, intern

_OPERATORS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


class Words(NamedTuple):
    """The fields of some columns: `names[ids[row, column]]`. An empty cell has the name ""."""

    names: list[str]
    ids: Indices
    bare: set[str]  # the names that occur without quotation marks

    def among(self, wanted: Collection[str]) -> Mask:
        """Which of the fields are one of the `wanted` names."""
        return np.fromiter(map(wanted.__contains__, self.names), np.bool_, len(self.names))[
            self.ids
        ]


def scan_columns(text: Text, layout: Layout, columns: tuple[int, int]) -> Rows:
    """Two columns of all rows below the header."""
    start = layout.rows[0].position if layout.rows else len(text.data)
    rows = Rows(text, start, comments=layout.comments, delimiter=layout.delimiter, columns=columns)
    rows.require_readable()
    return rows


def is_quoted(text: Text, codes: Codes) -> Mask:
    has_text = (codes < loops.EMPTY) & (codes > loops.NOT_INTEGER)
    return has_text & (text.array[np.where(has_text, ~codes >> 16, 0)] == ord('"'))


def words_in(text: Text, *columns: Codes) -> Words:
    """The distinct fields of the columns, in order of appearance, and where each stands."""
    codes = np.stack(columns, axis=1).ravel()
    codes[codes == loops.MISSING] = loops.EMPTY
    distinct, ids = intern(text.array, codes)
    names = fields_of(text, distinct)
    bare = set(compress(names, (~is_quoted(text, distinct)).tolist()))
    if len(bare) < len(names) or "" in bare:  # one name may stand both with and without quotes
        index = dict(zip(dict.fromkeys(names), range(len(names)), strict=False))
        ids = np.fromiter(map(index.__getitem__, names), np.int32, len(names))[ids]
        names = list(index)
    return Words(names, ids.reshape(-1, len(columns)), bare)


def joined(outer: Words, inner: Words) -> Words:
    """Labels such as "family:person", for ids that are only unique within something else."""
    keys = outer.ids.astype(np.int64) * len(inner.names) + inner.ids
    distinct, ids = intern(Text(b"\n").array, keys.ravel())
    parts = zip(*(part.tolist() for part in np.divmod(distinct, len(inner.names))), strict=True)
    names = [f"{outer.names[a]}:{inner.names[b]}" for a, b in parts]
    if len(set(names)) < len(names):
        raise InputError("two labels become alike when their columns are joined with a colon.")
    return Words(names, ids.reshape(keys.shape), set())


def determines(known: Words, other: Words) -> bool:
    """Whether each field of `known` always stands beside the same field of `other`."""
    beside = np.zeros(len(known.names), np.int32)
    beside[known.ids] = other.ids
    return bool((beside[known.ids] == other.ids).all())


def passing_rows(text: Text, layout: Layout, where: str) -> Mask:
    """The rows that pass the comparison. A missing value passes no comparison with a number."""
    name, sign, value = comparison(where)
    column = layout.require_column(name)
    rows = scan_columns(text, layout, (column, column))
    compare = _OPERATORS[sign]
    if len(rows) and column >= len(layout.names) and (rows.first == loops.MISSING).all():
        raise InputError(f"the table has no column {quoted(name)}.")
    if is_number(value) and (numbers := numbers_of(text, rows.first)) is not None:
        is_whole = numbers.dtype.kind == "i" and value.isdecimal() and len(value) < 19
        limit = int(value) if is_whole else _number(value)
        passing = compare(numbers, limit) & ~np.isnan(numbers)
    else:
        words = words_in(text, rows.first)
        passing = _passing_words(words, rows, Comparison(name, sign, value))[words.ids[:, 0]]
    kept = f"{np.count_nonzero(passing)} of {counted(len(rows), 'row')}"
    text.notes.append(f"Kept {kept}, in which {layout.name_of(column)} {sign} {printable(value)}.")
    return passing


def _number(word: str) -> float:
    return float(word.replace(",", "."))


def _passing_words(words: Words, rows: Rows, test: Comparison) -> Mask:
    """Whether each distinct field passes. Only numbers and ISO dates have an order."""
    names = words.names
    compare = _OPERATORS[test.operator]
    is_absent = [name in NO_VALUE or name in ("", test.column) for name in names]
    if is_number(test.value):
        fits = [is_number(name) or name.lower().lstrip("+-") == "inf" for name in names]
    elif test.operator in ("==", "!="):
        return np.array([compare(name, test.value) for name in names], np.bool_)
    elif re.fullmatch(r"\d{4}-\d\d-\d\d", test.value):
        fits = [bool(re.match(r"\d{4}-\d\d-\d\d", name)) for name in names]
    else:
        raise InputError(
            f"--where compares with {test.operator} only numbers and dates such as 2024-01-31, "
            f"and {quoted(test.value)} is neither."
        )
    is_odd = ~(np.array(fits, np.bool_) | np.array(is_absent, np.bool_))
    if is_odd.any() and test.operator not in ("==", "!="):
        odd = quoted(names[int(np.argmax(is_odd))])
        cause = f"--where cannot compare {odd} with {quoted(test.value)}, in {{row}}."
        raise rows.error(np.argmax(is_odd[words.ids[:, 0]]), cause)
    key: Callable[[str], float | str] = _number if is_number(test.value) else itemgetter(slice(10))
    passes = [
        fit and compare(key(name), key(test.value)) for name, fit in zip(names, fits, strict=True)
    ]
    return np.array(passes, np.bool_) | (is_odd & (test.operator == "!="))
