"""SIF, Cytoscape's format: each line has a node, a type of interaction and its targets."""

from __future__ import annotations

import re

from grals_jax.errors import InputError
from grals_jax.io.edges import Edges
from grals_jax.io.file import File
from grals_jax.io.labels import from_neighbour_lists
from grals_jax.io.limits import require_memory
from grals_jax.io.messages import quoted
from grals_jax.io.tables.names import is_column_name, paired_columns
from grals_jax.io.tables.sample import is_fraction, is_number
from grals_jax.io.text.scan import unquote

_KNOWN_TYPE = re.compile(
    r"(?i)pp|pd|pr|rc|cr|gl|pm|mp|ppi|-?->|-\||[+-]"
    r"|(activat|inhibit|interact|bind|regulat|repress)[a-z_ -]*"
    r"|controls-[a-z-]+|in-complex-with|catalysis-precedes|neighbor-of|reacts-with"
)


def _fields(line: bytes, has_tabs: bool) -> list[str]:
    """If the file has a tab anywhere, only tabs separate, so that names can hold blanks."""
    return list(filter(None, map(unquote, line.split(b"\t") if has_tabs else line.split())))


def detect(file: File) -> bool:
    """Without the suffix, the second fields must be well-known types, which no node is named."""
    if file.is_declared_table or file.options.delimiter or not file.top:
        return False
    if file.suffix != ".sif" and all(len(line.split(None, 2)) < 3 for line in file.top):
        return False
    has_tabs = b"\t" in file.head
    lines = (line.decode(errors="replace").encode() for line in file.top)
    rows = [row for line in lines if (row := _fields(line, has_tabs))]
    linked = [row for row in rows if len(row) > 1]
    has_header = (
        linked
        and paired_columns(linked[0])
        and (len(linked[0]) == 2 or is_column_name(linked[0][1]))
    )
    if not linked or has_header:
        return file.suffix == ".sif" and not linked and not re.search(rb"[,;]", file.head)
    if file.suffix == ".sif":
        return any(len(row) > 2 for row in rows)
    types = {row[1] for row in linked}
    sources = {row[0] for row in rows}
    targets = {name for row in linked for name in row[2:]}
    has_scores = any(map(is_number, targets)) and not all(map(is_number, sources))
    if has_scores or any(map(is_fraction, targets)) or min(map(len, linked)) < 3:
        return False
    is_wide = len({len(row) for row in rows}) == 1 and len(rows[0]) > 3  # a table with attributes
    is_typed = all(_KNOWN_TYPE.fullmatch(kind) and not is_number(kind) for kind in types)
    return is_typed and not is_wide and types.isdisjoint(sources | targets)


def read(file: File) -> Edges:
    text = file.text
    rows = []
    require_memory(40 * len(text.data), "the SIF file")
    has_tabs = b"\t" in text.data
    for position, line in text.lines(0, b"#"):
        fields = _fields(line, has_tabs)
        if len(fields) == 2:
            raise text.error(position, f"{quoted(line)} has a type but no target. Is it cut short?")
        if (
            has_tabs
            and len(fields) == 1
            and any(map(_KNOWN_TYPE.fullmatch, fields[0].split()[1:-1]))
        ):
            raise text.error(position, f"{quoted(line)} has blanks where other lines have tabs.")
        if fields:
            rows.append(fields[:1] + fields[2:])
    targets = [name for row in rows for name in row[1:]]
    if score := next(filter(is_fraction, targets), None):
        raise InputError(
            f"{quoted(score)} stands where SIF has a target, and may be a score. Pass "
            "--columns 1,3 for one edge a line."
        )
    edges = from_neighbour_lists(rows)
    edges.notes.append("Ignored the types of the interactions.")
    return edges
