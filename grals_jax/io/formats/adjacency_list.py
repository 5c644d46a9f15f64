"""Adjacency lists: a line for each vertex, several as NetworkX can write them, or LGL."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import islice, pairwise

from grals_jax.catalog.formats import FORMATS
from grals_jax.errors import InputError
from grals_jax.io.edges import Edges
from grals_jax.io.file import File, Variant
from grals_jax.io.labels import from_neighbour_lists
from grals_jax.io.limits import require_memory
from grals_jax.io.messages import quoted
from grals_jax.io.tables.layout import Layout, require_rows
from grals_jax.io.tables.sample import SAMPLE_ROWS, is_number

_DATA = re.compile(r"\{.*\}\s*$")  # the attributes of an edge
_BY_NETWORKX = re.compile(rb"#.*\n# GMT \w{3} \w{3} .*\n#")


def _has_colons(layout: Layout) -> bool:
    """Whether every row starts as "label: " does."""
    starts = [re.match(r"[^\s:]+:( |$)", row.fields[0]) for row in layout.rows]
    return len(starts) > 1 and all(starts)


def _is_marked(file: File) -> bool:
    return file.suffix in FORMATS["adjlist"].suffixes or bool(_BY_NETWORKX.match(file.head))


def detect(file: File) -> bool:
    return not file.is_declared_table and (_is_marked(file) or _has_colons(file.sample))


def _rows(file: File) -> list[list[str]]:
    """The fields of each line. A first line with one field does not show the separator."""
    text = file.text
    layout = file.sample
    require_memory(40 * len(text.data), "an adjacency list")
    has_colon = _has_colons(layout)
    delimiter = layout.delimiter
    lines = [line.decode().strip() for _, line in text.lines(0, layout.comments)]
    if not file.options.delimiter and not has_colon:
        present = [
            mark for mark in "\t,;|" if any(mark in _DATA.sub("", x) for x in lines[:SAMPLE_ROWS])
        ]
        delimiter = (
            delimiter if delimiter in present or not present or _are_lines(lines) else present[0]
        )
    if has_colon:
        lines = [re.sub(r"[\[\]{}]", " ", line.replace(":", " ", 1)) for line in lines]
    separator = re.compile(
        r"[\s,;]+" if has_colon else r"\s+" if delimiter == " " else re.escape(delimiter)
    )
    rows = ([*filter(None, map(str.strip, separator.split(_DATA.sub("", line))))] for line in lines)
    return list(filter(None, rows))


def _are_lines(lines: list[str]) -> bool:
    """Whether blanks are the separator, since every word also starts a line of its own."""
    rows = [_DATA.sub("", line).split() for line in lines]
    return any(len(row) > 1 for row in rows) and {x for row in rows for x in row} <= {
        row[0] for row in rows if row
    }


def read(file: File) -> Edges:
    """Each line is a label and then its neighbours, as NetworkX's `write_adjlist` has it."""
    is_networkx = bool(_BY_NETWORKX.match(file.head))
    if not is_networkx:
        require_rows(file.text, file.sample)
    rows = file.parsed(_rows)
    edges = from_neighbour_lists(rows)
    if (
        is_networkx
        and not file.options.format
        and not edges.n == len(rows) == len({row[0] for row in rows})
    ):
        raise InputError(
            "NetworkX gives each vertex one line, and this file does not. It is cut short, or its "
            "labels hold the separator. --format adjlist reads it as it stands."
        )
    return edges


def _detect_multiline(file: File) -> bool:
    """NetworkX follows each neighbour with its attributes, which are {} if there are none."""
    rows = file.sample.rows
    if (
        file.is_declared_table
        or not rows
        or not re.search(rb"[ \t,;|]\d+\s*$", file.top[0] if file.top else b"")
    ):
        return False
    has_data = [bool(re.match(rb"[^{]+\{", line)) for line in file.top]
    if any(has_data) and not has_data[0] and len(file.parsed(_rows)[has_data.index(True)]) == 1:
        return True
    is_short = any(len(row.fields) == 1 for row in rows) and not _BY_NETWORKX.match(file.head)
    is_edgeless = _is_marked(file) and all(row.fields[1:] == ["0"] for row in rows)
    return (is_short or is_edgeless) and not any(has_data) and file.fits(_read_multiline)


def _read_multiline(file: File) -> Edges:
    """A line "label degree" is followed by a line for each of that many neighbours."""
    rows = file.parsed(_rows)
    lists = []
    at = 0
    while at < len(rows):
        label, *rest = rows[at]
        degree = (
            int(rest[0]) if len(rest) == 1 and rest[0].isdecimal() and len(rest[0]) < 19 else -1
        )
        below = rows[at + 1 : at + 1 + max(degree, 0)]
        if len(below) != degree or any(len(row) > 1 for row in below):
            position = next(islice(file.text.lines(0, file.sample.comments), at, None))[0]
            cause = "is not a label and the number of lines with one neighbour that follow it."
            raise file.text.error(position, f"{file.text.quote(position)} {cause}")
        lists.append([label, *(row[0] for row in below)])
        at += 1 + degree
    return from_neighbour_lists(lists)


def _detect_lgl(file: File) -> bool:
    """The lines "# vertex" would otherwise pass for comments, and "neighbour weight" for edges."""
    if file.is_declared_table or not re.match(rb"#[ \t]+\S+[ \t]*\n", file.head):
        return False
    lines = [line.split() for _, line in islice(file.text.lines(), SAMPLE_ROWS)]
    if not all(
        len(row) == 1 or (len(row) == 2 and (row[0] == b"#" or is_number(row[1].decode())))
        for row in lines
    ):
        return False
    is_heading = [row[0] == b"#" for row in lines]
    is_spread = any(heading and not above for above, heading in pairwise(is_heading))
    owners, listed_below = (
        {
            row[heading]
            for row, h in zip(lines, is_heading, strict=True)
            if h == heading and row != [b"#"]
        }
        for heading in (True, False)
    )
    is_bare = all(len(row) == 1 for row in lines if row[0] != b"#") and bool(listed_below)
    return file.suffix == ".lgl" or is_bare or (is_spread and not owners.isdisjoint(listed_below))


def _read_lgl(file: File) -> Edges:
    require_memory(40 * len(file.text.data), "an adjacency list")
    lists: list[list[str]] = []
    for position, line in file.text.lines():
        words = line.decode().split()
        if len(words) == 2 and words[0] == "#":
            lists.append(words[1:])
        elif lists and 0 < len(words) <= 2 and words[0] != "#" and all(map(is_number, words[1:])):
            lists[-1].append(words[0])
        else:
            raise file.text.error(
                position, f"{quoted(line)} is neither '# vertex' nor a neighbour."
            )
    return replace(from_neighbour_lists(lists), two_way=True)


MULTILINE = Variant(_detect_multiline, _read_multiline)
LGL = Variant(_detect_lgl, _read_lgl)
