"""Set cover as a long table: each row has a set and one of its elements, and perhaps a cost."""

from __future__ import annotations

import re
import shlex
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import cast

import numpy as np

from grals_jax.graph import Mask
from grals_jax.io.edges import WEIGHT, Integers, Listed
from grals_jax.io.file import File
from grals_jax.io.labels import label_array, typed
from grals_jax.io.memberships import Memberships, from_members
from grals_jax.io.messages import listed, quoted
from grals_jax.io.tables.cells import passing_rows, scan_columns, words_in
from grals_jax.io.tables.columns import choose_columns
from grals_jax.io.tables.ends import labels_from
from grals_jax.io.tables.grid import is_bit
from grals_jax.io.tables.header import with_header
from grals_jax.io.tables.layout import Layout, ask_columns, require_rows
from grals_jax.io.tables.melted import value_column
from grals_jax.io.tables.names import is_attribute, is_column_name, kind_of, named_ends, words_of
from grals_jax.io.tables.sample import NO_VALUE, is_number
from grals_jax.io.text.loops import Codes
from grals_jax.io.text.scan import Rows

_SEVERAL = re.compile(r"[,;|\s]")
_COSTS = ("cost", "weight", "price")


def _layout(file: File) -> Layout:
    """A first row of words is also a header if they never recur, while other rows' words do."""
    layout = with_header(file.text, file.sample, file.options)
    rows = layout.rows
    if layout.names or file.options.header is not None or len(rows) < 3:
        return layout
    uses = Counter(field for row in rows for field in row.fields)
    is_alone = [all(uses[field] == 1 for field in row.fields) for row in rows]
    names = rows[0].fields
    is_regular = all(len(row.fields) == 2 for row in rows)
    if not is_regular or not is_alone[0] or any(map(is_number, names)):
        return layout
    if any(is_alone[1:]) and not any(map(is_column_name, names)):
        return layout
    return replace(layout, header=rows[0], names=names, rows=rows[1:])


def detect(file: File) -> bool:
    """The evidence is a header above rows of its own width."""
    if file.options.columns or file.options.where:
        return True
    if len(file.sample.rows) < 2 or not file.fits(_layout):
        return False
    layout = file.parsed(_layout)
    names = [name for name in layout.names if name]
    if len(names) < 2 or not layout.rows or named_ends(layout.names):
        return False
    if any(len(row.fields) > len(layout.names) for row in layout.rows):
        return False
    if sum(kind_of([name]) == "set" for name in names) > 2:
        return False  # a column for each set
    is_regular = all(len(row.fields) == len(layout.names) for row in layout.rows)
    is_narrow = len([name for name in names if not is_attribute(name)]) <= 2
    return (is_regular and is_narrow) or len(_by_kind(layout)) == 2


def read(file: File) -> Memberships:
    text = file.text
    options = file.options
    layout = file.parsed(_layout)
    require_rows(text, layout)
    if layout.header and options.header is None and len(_by_kind(layout)) < 2:
        text.notes.append(
            f"Took {text.quote(layout.header.position)} for a header. --no-header makes it a row."
        )
    if options.columns:
        choose_columns(text, layout, options)
    else:
        layout.columns = _columns(file, layout)
    rows = scan_columns(text, layout, layout.columns)
    if layout.names and (wide := rows.widths > len(layout.names)).any():
        raise rows.error(np.argmax(wide), "{row} has more fields than the header.")
    if options.where:
        rows = rows.select(np.flatnonzero(passing_rows(text, layout, options.where)))
    (sets, set_labels), (elements, labels) = (
        _column(rows, codes, file) for codes in (rows.first, rows.second)
    )
    if len(set_labels) == len(rows) > 1 and any(_SEVERAL.search(str(label)) for label in labels):
        at, elements, labels = _split_lists(elements, labels, file)
        rows = rows.select(at)
        sets = sets[at]
    is_member = (sets >= 0) & (elements >= 0) & _marked(file, layout, rows)
    found = Memberships(
        len(set_labels),
        len(labels),
        sets[is_member],
        elements[is_member],
        label_array(set_labels),
        label_array(labels),
    )
    found.details = "with sets in column {} and elements in {}".format(
        *map(layout.name_of, layout.columns)
    )
    owners = elements if file.is_hitting else sets
    for column, name in enumerate(layout.names):
        if column not in layout.columns:
            key = WEIGHT if set(words_of(name)) & set(_COSTS) else name
            load = partial(_costs, layout, rows, column, owners)
            found.stated.attributes |= {key: load, name: load}
    return found.transposed() if file.is_hitting else found


def _by_kind(layout: Layout) -> dict[str, int]:
    """The first column whose name speaks of a "set", and the first that speaks of an "element"."""
    kinds = [
        (kind_of([name]), c)
        for c, name in enumerate(layout.names)
        if not is_attribute(name) or kind_of([name])
    ]
    return {
        kind: c
        for kind, c in reversed(kinds)
        if kind and not set(words_of(layout.names[c])) & set(_COSTS)
    }


def _columns(file: File, layout: Layout) -> tuple[int, int]:
    """The columns of the sets and of the elements. Either could come first, so names must tell."""
    kinds = _by_kind(layout)
    if len(kinds) == 2:
        return kinds["set"], kinds["element"]
    used = [c for c, name in enumerate(layout.names) if name and not is_attribute(name)]
    a, b = used[:2] if len(used) > 1 else (0, 1)
    for own, other in ((a, b), (b, a)):
        words = set(words_of(layout.names[own])) if own < len(layout.names) else set()
        if words & {"set", "subset", "element"}:
            return (other, own) if "element" in words else (own, other)
    raise ask_columns(
        file.text,
        layout,
        "each row could be a set and one of its elements, in either order",
        [(a, b), (b, a)],
        ", with the sets first. For a graph's edges, pass --problem vertex-cover or dominating-set",
    )


def _column(rows: Rows, codes: Codes, file: File) -> tuple[Integers, list[Hashable]]:
    """Each row's place among the labels of a column, or -1 where it has none; and those labels."""
    words = words_in(file.text, codes)
    missing = {"", *(file.options.missing or ())}
    if file.options.missing is None and (odd := sorted(NO_VALUE & words.bare)):
        raise rows.error(
            np.argmax(words.among(odd[:1])),
            f"{{row}} has {quoted(odd[0])}, which could be a missing value or a label. Pass "
            f"--missing {shlex.quote(odd[0])} if it is missing, or --missing '' if it is a label.",
        )
    if "" in words.names and file.options.missing is None and codes is rows.first:
        raise rows.error(
            np.argmax(words.among({""})), "{row} lacks its set. --missing '' allows that."
        )
    present = [name for name in words.names if name not in missing]
    spelt = dict(zip(present, labels_from(present, file.notes), strict=True))
    labels = list(dict.fromkeys(spelt.values()))
    if all(isinstance(label, int) for label in labels):
        cast(list[int], labels).sort()
    place = dict(zip(labels, range(len(labels)), strict=True))
    places = np.array(
        [place[spelt[name]] if name in spelt else -1 for name in words.names], np.int32
    )
    return places[words.ids[:, 0]], list(labels)


def _split_lists(
    cells: Integers, texts: Sequence[object], file: File
) -> tuple[Integers, Integers, list[Hashable]]:
    """Split cells that list the elements of a set. Return the row and the place of each."""
    bare = [str(text).strip("[]{}() ") for text in texts]
    mark = next((mark for mark in ";|," if any(mark in text for text in bare)), None)
    lists = [[x.strip(" '\"") for x in text.split(mark) if x.strip(" '\"")] for text in bare]
    rows = [lists[cell] if cell >= 0 else [] for cell in cells.tolist()]
    file.notes.append(
        f"Each set has one row, so its cell was split at {mark or ' '!r} into elements."
    )
    lengths = np.fromiter(map(len, rows), np.int64, len(rows))
    found = from_members(typed(list(chain.from_iterable(rows))), lengths, None)
    labels = (
        range(found.num_elements) if found.element_labels is None else found.element_labels.tolist()
    )
    return found.sets, found.elements, list(labels)


def _marked(file: File, layout: Layout, rows: Rows) -> Mask | bool:
    """In a melted matrix, a third column of zeros and ones says which rows are memberships."""
    column = value_column(layout)
    if column is None or file.options.where or set(words_of(layout.name_of(column))) & set(_COSTS):
        return True
    words = words_in(file.text, scan_columns(file.text, layout, (column, column)).first)
    zeros = {name for name in words.names if name.lower() in ("0", "0.0", "false")}
    if not zeros or not all(map(is_bit, words.names)):
        return True
    file.notes.append(
        f"The rows with {listed(sorted(zeros))} for {layout.name_of(column)} are no memberships."
    )
    return ~words.among(zeros)[rows.numbers, 0]


def _costs(layout: Layout, rows: Rows, column: int, owners: Integers) -> Listed:
    """A cost is repeated in each row of its owner. Two that differ are reported as an error."""
    words = words_in(rows.text, scan_columns(rows.text, layout, (column, column)).first)
    ids = words.ids[rows.numbers, 0]
    given = np.flatnonzero((owners >= 0) & ~words.among({""})[rows.numbers, 0])
    keys = owners[given].astype(np.int64) * len(words.names) + ids[given]
    at = given[np.sort(np.unique(keys, return_index=True)[1])]
    values = [words.names[i] for i in ids[at].tolist()]
    return Listed(values, owners[at], lambda entry, cause: rows.error(at[entry], cause))
