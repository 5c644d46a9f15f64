"""The Trivial Graph Format: a line "id name" for each node, a line "#", and then the edges."""

from __future__ import annotations

import re

from grals_jax.errors import InputError
from grals_jax.io.edges import Edges
from grals_jax.io.file import File
from grals_jax.io.limits import require_memory
from grals_jax.io.records import Records
from grals_jax.io.tables.sample import counts_up

_LAST_ON_ITS_LINE = re.compile(rb"#[ \t]*\n")
_DIVIDER = re.compile(rb"(?m)^[ \t]*#[ \t]*$")


def detect(file: File) -> bool:
    """An edge list may have a bare "#" too. The evidence is that the edges name the nodes above."""
    if file.is_declared_table:
        return False
    if file.suffix == ".tgf":
        return True
    data = file.text.data
    if file.head.startswith(b"#") or not file.top or (mark := data.find(b"#")) < 0:
        return False
    ending = _LAST_ON_ITS_LINE.search(data, mark)  # which is far quicker to find in a large file
    if not ending or not (
        divider := _DIVIDER.search(data, data.rfind(b"\n", 0, ending.start()) + 1)
    ):
        return False
    ids = [line.split()[0] for line in file.top[:20] if data.find(line, 0, divider.start()) >= 0]
    if len(set(ids)) < len(ids) and divider.start() > 2**16:
        return False
    rows = [line.split(None, 1) for line in data[: divider.start()].splitlines() if line.strip()]
    declared = {row[0] for row in rows}
    names = [row[1:] for row in rows]
    is_edge_list = all(name and name[0].split()[0] in declared for name in names)
    is_edge_list = is_edge_list and any(row[1] != row[0] for row in rows)
    has_edges = bool(data[divider.end() :].strip())
    is_named = not all(name and name[0].split()[0].isdigit() for name in names)
    is_edge_list = is_edge_list or (
        not has_edges and not (is_named and counts_up([row[0].decode() for row in rows]))
    )
    is_numbered = is_named and len(rows) > 1 and counts_up([row[0].decode() for row in rows])
    is_numbered = (
        is_numbered
        and all(names)
        and bool(re.match(rb"\s*\d+\s+\d+\s", data[divider.end() :][:99]))
    )
    return not is_edge_list and (is_numbered or file.fits(read))


def read(file: File) -> Edges:
    """The labels are the nodes' names if each has its own, and else their ids."""
    text = file.text
    require_memory(40 * len(text.data), "the TGF file")
    if not (divider := _DIVIDER.search(text.data)):
        raise InputError("there is no line '#' between the nodes and the edges. Is it cut short?")
    records = Records(text)
    for position, line in text.lines():
        first, *rest = line.decode().split(None, 1) or [""]
        if position < divider.start():
            records.add_vertex(position, first)
            if rest:
                records.add_attribute(position, len(records.index) - 1, "label", rest[0])
        elif position > divider.start():
            records.add_edge(position, first, rest[0].split()[0] if rest else None)
    return records.to_edges(file.options.names, usual=("label",))
