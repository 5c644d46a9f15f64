"""Melted matrices: tables with a row for every pair, in which a value marks the edges."""

from __future__ import annotations

import re
import shlex

import numpy as np

from grals_jax.catalog.read_options import ReadOptions
from grals_jax.graph import Mask, from_pairs
from grals_jax.io.edges import Edges
from grals_jax.io.messages import counted, quoted
from grals_jax.io.tables.cells import scan_columns, words_in
from grals_jax.io.tables.declared import declares_edge_list
from grals_jax.io.tables.ends import Ends
from grals_jax.io.tables.layout import Layout
from grals_jax.io.tables.names import words_of
from grals_jax.io.tables.sample import NO_VALUE, column_of, is_number, rises, usual_width
from grals_jax.io.text.decoding import Text

_NO_EDGE = re.compile(r"(?i)[+-]?0*[.,]?0+(e[+-]?\d+)?|0\.|false|f|no|n|\+?inf(inity)?|")
_YES_OR_NO = {"0", "1", "0.0", "1.0", "true", "false", "yes", "no"}
_FLAG_WORDS = {"value", "edge", "link", "linked", "connected", "adjacent", "tie", "exists", "freq"}
_FLAG_WORDS |= {"present", "related", "conflict", "label", "weight", "adj", "is", "has", "covers"}


def value_column(layout: Layout) -> int | None:
    """The column of the values: the only one beside the ends, or the only likely one."""
    width = max(usual_width(layout.rows), len(layout.names))
    rest = [c for c in range(min(width, 8)) if c not in layout.columns + (layout.qualifiers or ())]
    rest = [c for c in rest if any(column_of(layout.rows, c)) or layout.names[c : c + 1] > [""]]
    if len(rest) > 1 or (rest and layout.names[:1] == [""]):
        first = min(layout.columns)
        rest = [c for c in rest if c > first or not rises(column_of(layout.rows, c), strictly=True)]
    if len(rest) > 1:
        named = [c for c in rest if _FLAG_WORDS.intersection(words_of(layout.name_of(c)))]
        rest = named or [c for c in rest if any(map(is_number, column_of(layout.rows, c)))]
    return rest[0] if len(rest) == 1 else None


def lists_every_pair(edges: Edges) -> bool:
    """Whether the rows hold all pairs of the vertices, or all pairs of one side with the other."""
    n = edges.n
    first = edges.first
    second = edges.second
    sides = [int(np.count_nonzero(np.bincount(ends, minlength=n))) for ends in (first, second)]
    if n < 2 or len(first) < min(n * (n - 1) // 2, sides[0] * sides[1]):
        return False
    if (
        min(sides) > 1
        and len(np.unique(first.astype(np.int64) * n + second)) == sides[0] * sides[1]
    ):
        return True
    return n > 2 and from_pairs(n, first, second).num_edges == n * (n - 1) // 2


def rows_with_edges(ends: Ends, layout: Layout, options: ReadOptions) -> Mask | None:
    """The rows that are edges, if the table is a melted matrix. None means all rows."""
    edges = ends.edges
    text = ends.rows.text
    if max(usual_width(layout.rows), len(layout.names)) < 3 or not edges.n:
        return None
    column = value_column(layout)
    looped = edges.first[edges.first == edges.second]
    has_diagonal = edges.n > 1 and len(looped) >= edges.n == len(np.unique(looped))
    is_full = lists_every_pair(edges)
    if is_full and not options.bipartite:
        _require_one_naming(ends)
    edges.is_matrix = has_diagonal and (is_full or bool(options.where))
    if options.where or declares_edge_list(text):
        return None
    if column is None or not (is_full or _is_flag(layout, column)):
        _note_doubts(text, layout, column, is_full and edges.n > 4)
        return None
    cells = scan_columns(text, layout, (column, column)).select(ends.rows.numbers)
    words = words_in(text, cells.first)
    nothing = {name for name in words.names if name in NO_VALUE - {"-"} or _NO_EDGE.fullmatch(name)}
    is_edge = ~words.among(nothing)[:, 0]
    if is_edge[edges.first != edges.second].all() and (has_diagonal or is_edge.all()):
        _note_doubts(text, layout, column, is_full and edges.n > 4)
        return is_edge
    infinite = words.among({name for name in nothing if "inf" in name.lower()})[:, 0]
    row = int(np.argmax(infinite) if infinite.any() else np.argmin(is_edge))
    name = layout.name_of(column)
    example = words.names[words.ids[row, 0]]
    is_square = len(is_edge) >= edges.n * (edges.n - 1) and edges.n > 2
    if is_full and (has_diagonal or is_square):
        count = counted(int((~is_edge).sum()), "row")
        text.notes.append(
            f"Read a melted matrix: {count} with {quoted(example)} for {name} are no edges."
        )
        return is_edge
    if options.columns or options.format == "edgelist":
        text.notes.append(f"Rows with {quoted(example)} for {name} are edges too. --where filters.")
        return None
    test = f"{column + 1}!={example}" if example and example not in NO_VALUE else f"{column + 1}>0"
    raise ends.rows.error(
        row,
        f"{{row}} has {quoted(example)} in column {name}, which could mean that it is no edge. The "
        f"table starts {layout.first_rows(text)}. Pass --where {shlex.quote(test)} --keep-vertices "
        f"to leave such rows out, or {layout.columns_option} to "
        "make every row an edge.",
    )


def _is_flag(layout: Layout, column: int) -> bool:
    """Whether the column seems to mark pairs that are no edges, although not all are listed."""
    cells = [cell.lower() for cell in column_of(layout.rows, column)]
    if not {"inf", "infinity"}.isdisjoint(cells):
        return True
    is_named = column < len(layout.names) and _FLAG_WORDS.intersection(
        words_of(layout.names[column])
    )
    zeros = cells.count("0") + cells.count("0.0")
    return bool(is_named) and (set(cells) <= _YES_OR_NO or 2 * zeros > len(cells))


def _require_one_naming(ends: Ends) -> None:
    """R names the rows of a matrix 1, 2, ... and its columns V1, V2, ..., which are the same."""
    edges = ends.edges
    if edges.labels is None or edges.labels.dtype != object:
        return
    left, right = (
        {*map(str, edges.labels[np.unique(side)])} for side in (edges.first, edges.second)
    )
    if len(left) > 1 and left.isdisjoint(right) and left == {re.sub("^[VX]", "", x) for x in right}:
        raise ends.rows.error(
            0,
            "{row} is from a melted matrix whose rows and columns are named differently. Give them "
            "the same names, or pass --bipartite if they are different things.",
        )


def _note_doubts(text: Text, layout: Layout, column: int | None, is_full: bool) -> None:
    if is_full:
        text.notes.append("The table lists every pair, so all are edges. --where keeps only some.")
    elif column is not None and layout.names and {"0", "0.0"} & {*column_of(layout.rows, column)}:
        text.notes.append(
            f"Rows with 0 for {layout.name_of(column)} are edges too. --where filters."
        )
