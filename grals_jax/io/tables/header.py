"""Telling the title and the header of a table from its rows."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import dropwhile

from grals_jax.catalog.read_options import ReadOptions, comparison
from grals_jax.io.tables.layout import Layout
from grals_jax.io.tables.names import (
    IDENTIFIERS,
    is_column_name,
    is_generic,
    is_row_number,
    named_ends,
    paired_columns,
    plain_name,
    words_of,
)
from grals_jax.io.tables.sample import (
    NO_VALUE,
    Row,
    column_of,
    counts_up,
    find_delimiters,
    is_fraction,
    is_number,
    split,
    usual_width,
)
from grals_jax.io.text.decoding import Text

_MAX_TITLE_ROWS = 20
_SURE_NAMES = {("source", "target"), ("from", "to"), ("src", "dst")}
ASK_HEADER = "Say which with --header or --no-header."


def with_header(text: Text, sample: Layout, options: ReadOptions) -> Layout:
    """A copy of `sample` whose title and header have been moved out of its rows."""
    layout = replace(sample)
    rows = sample.rows
    wanted = _wanted_names(options)
    layout.names = _commented_names(text, layout, wanted)
    # Below a header in a comment, as in SNAP's files, the first row is an edge.
    is_named_again = layout.delimiter != " " and rows and named_ends(rows[0].fields)
    if options.header is False or not rows or (layout.names and not is_named_again):
        return layout
    index = _named_header(text, layout, options, wanted)
    has_header = index is not None
    if index is None and _lacks_name_of_row_names(text, rows):
        index = 0
        has_header = True
    elif index is None:
        index = _title_length(rows, layout.delimiter, options)
        has_header = options.header or _starts_with_header(text, rows[index:], layout.delimiter)
    layout.title = rows[:index]
    layout.rows = rows[index + 1 if has_header else index :]
    if has_header:
        layout.header = rows[index]
        layout.names = rows[index].fields
        if _lacks_name_of_row_names(text, rows[index:]):
            layout.names = ["", *layout.names]
        elif layout.delimiter == " " and len(layout.names) > usual_width(layout.rows) > 1:
            layout.names = layout.names if wanted or paired_columns(layout.names) else []
    return layout


def _wanted_names(options: ReadOptions) -> set[str]:
    """The names of columns that the options use, and that the header must therefore hold."""
    names = [
        *(options.columns or ()),
        *([comparison(options.where).column] if options.where else []),
    ]
    return {
        plain_name(name.partition("+")[0]) for name in names if not re.fullmatch(r"[\d+]+", name)
    }


def _holds(fields: list[str], wanted: set[str]) -> bool:
    return wanted <= {plain_name(name.partition("+")[0]) for name in fields}


def _commented_names(text: Text, layout: Layout, wanted: set[str]) -> list[str]:
    """The names in a comment just above the rows, such as "# id source target" or "#FID1 ..."."""
    top = layout.rows[0].position if layout.rows else len(text.data)
    above = text.data[max(top - 2**14, 0) : top].decode(errors="replace").rstrip()
    line = above.rpartition("\n")[2].lstrip()
    if not line.startswith(tuple(layout.comments.decode())):
        return []
    delimiter = layout.delimiter if layout.rows else find_delimiters([(0, line)])[0]
    names = split(line.lstrip(layout.comments.decode() + " "), delimiter)
    width = usual_width(layout.rows) or len(names)
    if len(names) < width or (len(names) > width and delimiter == " "):
        return []
    if wanted:
        return names if _holds(names, wanted) else []
    is_prose = delimiter == " " and not layout.rows and len(names) > 2
    return names if not is_prose and paired_columns(names) else []


def _lacks_name_of_row_names(text: Text, rows: list[Row]) -> bool:
    """Whether the first row is a header with one field too few, as R's `write.table` makes it."""
    names = rows[0].fields
    below = rows[1:]
    if len(names) < 2 or not below or any(len(row.fields) != len(names) + 1 for row in below):
        return False
    side = column_of(below, 0)
    following = column_of(below, 1)
    if len(set(side)) < len(side):
        return False
    if all(text.data.startswith(b'"', row.position) for row in rows):
        return all(map(str.isdecimal, side)) or not set(side) & set(following)
    is_header = (
        all(map(is_generic, names)) or paired_columns(names) or all(map(is_column_name, names))
    )
    is_header = is_header and (not is_number(names[0]) or (counts_up(names) and names[0] == "0"))
    is_path = len(below) > 1 and following[:-1] == side[1:]
    ends_last = len(names) > 2 or not any(map(is_fraction, column_of(below, 2)))
    return bool(is_header) and counts_up(side) and not is_path and ends_last


def _named_header(text: Text, layout: Layout, options: ReadOptions, wanted: set[str]) -> int | None:
    """The index of a row that has the wanted names, or well-known names of an edge's ends."""
    rows = layout.rows
    for index, row in enumerate(rows[:_MAX_TITLE_ROWS]):
        if wanted and _holds(row.fields, wanted):
            return index
        if wanted or not (ends := named_ends(row.fields)):
            continue
        below = [other for other in rows[index + 1 :] if other.fields != row.fields]
        labels = _fields(below)
        names = [row.fields[column] for column in ends]
        if labels & _fields(rows[:index], words_only=True):
            return None  # what is above is no title
        if options.header:
            return index
        if any(is_numbered_like(name, labels) for name in names):
            return None  # "node1 node2" above "node3 node4"
        if not labels.intersection(names):
            return (
                index
                if index or below or len(row.fields) > 2 or not names[0][-1].isdigit()
                else None
            )
        if index == 0 and names == ["source", "target"] and layout.delimiter != " ":
            text.notes.append("Took 'source' and 'target' for a header. --no-header reads an edge.")
            return index
        if index == 0 and (plain_name(names[0]), plain_name(names[1])) in _SURE_NAMES:
            raise text.error(
                row.position,
                f"{text.quote(row.position)} looks like a header, but its names are labels "
                "further down. Say which it is with --header or --no-header.",
            )
    return None


def _fields(rows: list[Row], words_only: bool = False) -> set[str]:
    found = {field for row in rows for field in row.fields if field}
    return {field for field in found if not is_number(field)} if words_only else found


def _is_numeric_edge(row: Row) -> bool:
    filled = [field for field in row.fields if field]
    return len(filled) > 1 and is_number(filled[0]) and is_number(filled[1])


def _title_length(rows: list[Row], delimiter: str, options: ReadOptions) -> int:
    """How many rows come before the table: they have another shape, and none of its labels."""
    width = usual_width(rows)
    for index, row in enumerate(rows[:_MAX_TITLE_ROWS]):
        below = rows[index + 1 :]
        if not below or _is_numeric_edge(row):
            return index
        is_as_wide = (
            delimiter != " " and row.separators == below[0].separators == len(row.fields) - 1
        )
        if len(row.fields) == width or is_as_wide or (options.header and len(row.fields) > width):
            # Text above a header and numbers is a title, whatever its shape.
            numbers_follow = len(below) > 2 and all(map(_is_numeric_edge, below[1:]))
            if not numbers_follow or any(map(is_number, row.fields + below[0].fields)):
                return index
        elif len(row.fields) > 1 and not all(map(_is_numeric_edge, below[-3:])):
            has_weight = all(map(is_number, row.fields[2:]))
            if has_weight or row.fields[0] in _fields(below) or row.fields[1] in _fields(below):
                return index
        elif len(row.fields) > width and len(below[0].fields) == width and "" in row.fields[:1]:
            return index
        if _fields([row], words_only=True) & _fields([r for r in below if len(r.fields) == width]):
            return index
    return 0


def is_numbered_like(name: str, labels: set[str]) -> bool:
    """Whether `name` is one of a series of labels, as "node1" is beside "node3"."""
    if name[-1:].isdigit():
        stem = name.rstrip("0123456789")
        return bool(stem) and any(x.startswith(stem) and x[len(stem) :].isdigit() for x in labels)
    is_lettered = len(name) > 1 and re.search(r"([\W_][a-z]|[A-Z])$", name)
    return bool(is_lettered) and any(label[:-1] == name[:-1] for label in labels)


def _starts_with_header(text: Text, rows: list[Row], delimiter: str) -> bool:
    """Whether the first row is a header, although it lacks the well-known names of the ends."""
    names = rows[0].fields
    below = rows[1:]
    if _is_numbered_by_pandas(names, below):
        return True
    if not below:
        return _is_lone_header(text, rows[0])
    if delimiter != " " and not names[0] and len(names) > 2 and all(r.fields[0] for r in below):
        return True  # pandas and R leave the name of their index empty
    labels = _fields(below)
    if any(is_number(name) or name in labels for name in names[:2]):
        return False
    for column, name in enumerate(names):
        cells = [cell for cell in column_of(below, column) if cell and cell not in NO_VALUE]
        is_word = name and not is_number(name) and name not in NO_VALUE and name.lower() != "inf"
        if is_word and cells and all(map(is_number, cells)):
            return True
    if len(names) < 2 or any(is_numbered_like(name, labels) for name in names[:2]):
        return False
    if 10 * sum(map(_is_numeric_edge, below)) >= 9 * len(below):
        return True
    if any(pair.stem for pair in paired_columns(names)):
        return True
    ends = set(column_of(below, 0) + column_of(below, 1)) - NO_VALUE - {""}
    has_digits = [any(map(str.isdigit, label)) for label in [*names[:2], *ends]]
    if len(below) > 3 and ends and not any(has_digits[:2]) and all(has_digits[2:]):
        return True  # every label has a digit, and neither name has
    if delimiter != " " and {plain_name(name) for name in names[:2]} in ({"u", "v"}, {"i", "j"}):
        return plain_name(names[0]) in "uv" or any(len(label) > 1 for label in labels)
    is_known = all(is_column_name(name) or is_generic(name) for name in names if name)
    return is_known and 3 * sum(map(is_column_name, labels)) <= len(labels) and any(names)


def _is_numbered_by_pandas(names: list[str], below: list[Row]) -> bool:
    """Whether the row is the header "0,1" of a data frame, and clearly no edge from 0 to 1."""
    numbers = list(dropwhile(lambda name: not is_number(name) and is_row_number(name), names))
    if len(numbers) < 2 or numbers != [str(i) for i in range(len(numbers))]:
        return False
    if len(numbers) < len(names):  # the names of an index, unless the table is indented
        return any(names[: -len(numbers)]) or all(row.fields[0] for row in below)
    columns = [column_of(below, column) for column in range(len(names))]
    if below and len(names) > 2 and not any(map(str.isdecimal, columns[-1])):
        return True
    return bool(below) and not any(map(str.isdecimal, columns[0] + columns[1]))


def _is_lone_header(text: Text, row: Row) -> bool:
    """Whether a table's only row is the header of no edges, as a search without results saves."""
    names = [name for name in row.fields if name]
    if len(names) < 2 or any(map(is_number, names)):
        return False
    pairs = [pair for pair in paired_columns(row.fields) if pair.stem]
    if len(row.fields) > 2 and (pairs or all(map(is_column_name, names))):
        return True
    if all(map(is_column_name, names)) and any(words_of(name)[-1] == "id" for name in names):
        return True
    if pairs and pairs[0].stem & IDENTIFIERS and not names[0][-1].isdigit():
        return True
    is_short = [plain_name(name) for name in names] in (["u", "v"], ["i", "j"])
    is_wide = len(names) > 2 and (not row.fields[0] or bool(paired_columns(names)))
    if pairs or is_short or is_wide or any(map(is_column_name, names)):
        cause = f"{text.quote(row.position)} could be a header without rows, or an edge."
        raise text.error(row.position, f"{cause} {ASK_HEADER}")
    return False
