"""An edge index, as PyTorch Geometric keeps it: a row of sources above a row of targets."""

from __future__ import annotations

import operator
from itertools import chain
from typing import cast

import numpy as np

from grals_jax.io.edges import EDGE_WEIGHTS, Edges
from grals_jax.io.file import File
from grals_jax.io.labels import from_names
from grals_jax.io.limits import require_memory
from grals_jax.io.tables.ends import labels_from
from grals_jax.io.tables.layout import require_rows
from grals_jax.io.tables.names import named_ends
from grals_jax.io.tables.sample import counts_up, is_number, split
from grals_jax.io.text.scan import whole_number


def _rows(file: File) -> list[list[str]]:
    """The rows, without the numbers that pandas puts above and beside them."""
    text = file.text
    layout = file.sample
    require_memory(40 * len(text.data), "an edge index")
    lines = [line.decode() for _, line in text.lines(0, layout.comments)]
    rows = [row for line in lines if (row := split(line, layout.delimiter))]
    has_top = len(rows) == 3 and rows[0][0] in ("", "0") and len(rows[1]) > 3
    if has_top and counts_up(rows[0] if rows[0][0] else rows[0][1:]):
        top, *rows = rows
        width = len(top) if top[0] else len(top) - 1
        return [row[len(row) - width :] for row in rows]
    if len(rows) == 2 and named_ends([rows[0][0], rows[1][0]]) == (0, 1):
        return [row[1:] for row in rows]
    return rows


def detect(file: File) -> bool:
    """Two long rows of equal length that draw on the same labels."""
    sample = file.sample.rows
    if file.is_declared_table or len(sample) not in (2, 3) or len(sample[-1].fields) < 3:
        return False
    rows = file.parsed(_rows)
    if (
        len(rows) != 2
        or len(rows[0]) != len(rows[1])
        or len(rows[0]) < 3
        or "" in rows[0] + rows[1]
    ):
        return False
    first, second = ([whole_number(cell) for cell in row[:1000]] for row in rows)
    if None not in first + second:
        u = cast(list[int], first)
        v = cast(list[int], second)
        # Two edges with weights or times would give a loop, or ids unlike the others.
        is_like_ids = max(u + v) <= max(u[:2] + v[:2]) + len(u) - 1 and all(map(operator.ne, u, v))
        return len(u) > 4 or is_like_ids
    is_words = not any(map(is_number, rows[0] + rows[1]))
    return is_words and len(rows[0]) > 3 and not set(rows[0]).isdisjoint(rows[1])


def read(file: File) -> Edges:
    require_rows(file.text, file.sample)
    rows = file.parsed(_rows)
    position = file.sample.rows[0].position
    if len(rows) not in (2, 3) or len(set(map(len, rows))) > 1:
        raise file.text.error(position, "an edge index has two rows of the same length.")
    m = len(rows[0])
    if not file.options.format:
        if m < 5 or (m < 10 and set(rows[0]).isdisjoint(rows[1])):
            raise file.text.error(
                position,
                f"the two rows, {file.sample.first_rows(file.text)}, could be two edges, or hold "
                "an edge in each column. Pass --format edge-index for the columns, or "
                "--format edgelist for the rows.",
            )
        file.notes.append("Read an edge from each column. --format edgelist reads each row as one.")
    names = list(chain.from_iterable(zip(rows[0], rows[1], strict=True)))
    edges = from_names(
        labels_from(names, file.notes), np.arange(0, 2 * m, 2), np.arange(1, 2 * m, 2)
    )
    if len(rows) > 2:
        edges.notes.append(EDGE_WEIGHTS)
    return edges
