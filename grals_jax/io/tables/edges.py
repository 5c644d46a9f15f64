"""Edge lists: a table with the two ends of an edge in each row."""

from __future__ import annotations

import re
from itertools import chain

import numpy as np

from grals_jax.catalog.read_options import ReadOptions
from grals_jax.io.edges import Edges
from grals_jax.io.messages import counted, quoted
from grals_jax.io.tables.cells import passing_rows, scan_columns
from grals_jax.io.tables.columns import choose_columns, require_no_vertex_table
from grals_jax.io.tables.declared import apply_declarations, declares_edge_list, read_counted
from grals_jax.io.tables.ends import FAILED_CELL, read_ends
from grals_jax.io.tables.header import ASK_HEADER, is_numbered_like, with_header
from grals_jax.io.tables.layout import ASK_COLUMNS, ASK_PROBLEM, Layout, require_rows
from grals_jax.io.tables.melted import rows_with_edges
from grals_jax.io.tables.missing import ASK_ADJACENCY
from grals_jax.io.tables.names import named_ends, paired_columns
from grals_jax.io.tables.sample import column_of, counts_up, is_number, rises, split
from grals_jax.io.tables.sides import is_two_sided, two_sided
from grals_jax.io.text.decoding import Text
from grals_jax.io.text.scan import Rows


def read_table(text: Text, sample: Layout, options: ReadOptions) -> Edges:
    """The graph of a table, from a `sample` of it in which no header has been looked for yet."""
    if sample.rival:
        text.notes.append(
            f"Split the rows at {sample.delimiter!r}, not at {sample.rival!r}. --delimiter chooses."
        )
    if edges := read_counted(text, sample, options):
        return edges
    layout = with_header(text, sample, options)
    if not sample.rows and not layout.names:
        require_rows(text, sample)
    if layout.title:
        lines = counted(len(layout.title), "line")
        text.notes.append(
            f"Skipped {lines} above the edges: {text.quote(layout.title[0].position)}."
        )
    is_named = layout.header and (paired_columns(layout.names) or layout.delimiter != " ")
    may_have_title = (layout.title or layout.header) and not is_named and not options.header
    if may_have_title and (edges := read_counted(text, layout, options)):
        return edges
    choose_columns(text, layout, options)
    if not options.columns:
        require_no_vertex_table(text, layout)
    if layout.header and not options.header and not (options.columns or named_ends(layout.names)):
        row = text.quote(layout.header.position)
        text.notes.append(f"Took {row} for a header. --no-header makes it an edge.")
    if (
        layout.header
        and not layout.rows
        and options.header is None
        and not named_ends(layout.names)
    ):
        text.notes.append("The table has no rows, so the graph is empty.")
    _require_plain_comments(text, layout, options)
    edges = _read_rows(text, layout, options)
    edges.details = _columns(layout)
    return apply_declarations(text, layout, edges)


def _read_rows(text: Text, layout: Layout, options: ReadOptions) -> Edges:
    rows = everything = scan_columns(text, layout, layout.columns)
    _check_widths(rows, layout, is_settled=bool(options.columns) or options.format == "edgelist")
    passing = passing_rows(text, layout, options.where) if options.where else None
    if passing is not None and not options.keep_vertices:
        rows = rows.select(np.flatnonzero(passing))
        if len(rows) < len(everything):
            text.notes.append(
                "A vertex that only the other rows name is left out. --keep-vertices keeps it."
            )
    ends = read_ends(rows, layout, options)
    may_have_header = not layout.names and options.header is None and not declares_edge_list(text)
    if may_have_header and len(ends.rows) == len(everything) > 1:
        _check_first_row(rows, layout, ends.edges)
        if not options.columns and options.format != "edgelist":
            _check_zero_one(text, layout, ends.edges)
    is_edge = [rows_with_edges(ends, layout, options)]
    is_edge += [None if passing is None else passing[ends.rows.numbers]]
    is_edge += [None if ends.absent is None else ~(ends.absent[:, 0] | ends.absent[:, 1])]
    edges = two_sided(ends, layout) if is_two_sided(ends, layout, options) else ends.edges
    if masks := [mask for mask in is_edge if mask is not None]:
        kept = np.logical_and.reduce(masks)
        edges.first, edges.second = edges.first[kept], edges.second[kept]
    return edges


def _columns(layout: Layout) -> str:
    """The columns in use, as the summary and the notes name them."""
    names = [layout.name_of(column) for column in layout.columns]
    if layout.qualifiers:
        names = [
            f"{layout.name_of(c)}+{name}" for c, name in zip(layout.qualifiers, names, strict=True)
        ]
    return f"columns {names[0]} and {names[1]}"


def _check_widths(rows: Rows, layout: Layout, is_settled: bool) -> None:
    """Rows of differing lengths are lists of neighbours, sets, or labels that were split."""
    if not len(rows) or (widest := int((widths := rows.widths).max())) <= 2:
        return
    if not is_settled:
        if layout.names and layout.delimiter != " ":
            odd = widths > len(layout.names)
            cause = "more fields than the header. Does a label hold the separator?"
        else:
            is_named = layout.names and widest <= len(layout.names)
            odd = (
                (widths != widths[0])
                & (widths > 1)
                & (not is_named and not _has_attributes(layout))
            )
            cause = (
                f"another number of fields than {rows.text.quote(rows.position(0))}, so this may "
                f"be no edge list. {ASK_PROBLEM} {ASK_ADJACENCY}"
            )
        if odd.any():
            raise rows.error(np.argmax(odd), f"{{row}} has {cause} {ASK_COLUMNS}")
    rows.text.notes.append(
        f"Read the edges from the {_columns(layout)}, and ignored the rest, weights included. "
        "--columns chooses others."
    )


def _has_attributes(layout: Layout) -> bool:
    """Whether the third column holds what cannot be a neighbour: a fraction, or text among ids."""
    ends = [field for row in layout.rows for field in row.fields[:2]]
    extras = [row.fields[2] for row in layout.rows if len(row.fields) > 2]
    if all(end.isdecimal() for end in ends):
        return not all(extra.isdecimal() for extra in extras)
    return not any(map(is_number, ends)) and bool(extras) and all(map(is_number, extras))


def _require_plain_comments(text: Text, layout: Layout, options: ReadOptions) -> None:
    """Among names, a line such as "#python,#jax" may be an edge rather than a comment."""
    ends = [row.fields[c] for row in layout.rows for c in layout.columns if c < len(row.fields)]
    if options.comments is not None or (b"#" not in text.data and b"%" not in text.data):
        return
    for failure in FAILED_CELL.finditer(text.data):
        if text.data[failure.start() - 1] == ord("\n"):  # position -1 is a line feed too
            cause = f"{quoted(failure[0])} is a spreadsheet's error, where a label should be."
            raise text.error(failure.start(), cause)
    if ends and all(map(is_number, ends)):
        return
    top = layout.header.position if layout.header else 0
    width = len(layout.rows[0].fields) if layout.rows else 2
    is_marked = any(end.startswith(("#", "%")) for end in ends)
    first_row = layout.rows[0].position if layout.rows else 0
    for line in re.compile(rb"(?m)^[ \t]*[#%][^\s#%].{0,9999}").finditer(text.data, top):
        fields = split(line[0].decode(errors="replace"), layout.delimiter)
        # Above the rows it is a header or a remark, unless its second field looks like a label.
        has_label = any(re.match(r"#\w", field) or field in ends for field in fields[1:2])
        if line.start() < first_row and not (layout.header or is_marked or has_label):
            continue
        if len(fields) == width:
            raise text.error(
                line.start(),
                f"{quoted(line[0])} could be a comment or an edge. "
                "Pass --comments '#%' for a comment, or --comments '' for an edge.",
            )


def _check_first_row(rows: Rows, layout: Layout, edges: Edges) -> None:
    """Two names that never come again are an edge on its own, or a header."""
    if edges.labels is None or edges.labels.dtype != object or len(rows) < 2:
        return
    if is_number(str(edges.labels[edges.first[0]])) and is_number(
        str(edges.labels[edges.first[1]])
    ):
        return
    degrees = np.bincount(np.concatenate([edges.first, edges.second]), minlength=edges.n)
    alone = (degrees[edges.first] == 1) & (degrees[edges.second] == 1)
    if not alone[0]:
        return
    is_unlike = not is_numbered_like(layout.rows[0].fields[0], {*column_of(layout.rows[1:], 0)})
    is_odd = len(rows) > 4 and is_unlike if layout.delimiter == " " else len(rows) > 2
    if is_odd and not alone[1:].any():
        raise rows.error(
            0, "{row} could be a header or an edge. Say which with --header or --no-header."
        )
    first_row = rows.text.quote(rows.position(0))
    rows.text.notes.append(f"Read the first row, {first_row}, as an edge. --header skips it.")


def _check_zero_one(text: Text, layout: Layout, edges: Edges) -> None:
    """A first row "0,1" is an edge, or the header that pandas gives to columns without names."""
    top = layout.rows[0]
    if top.position or top.fields[0] != "0" or len(top.fields) < 2 or not counts_up(top.fields):
        return
    zero = edges.first[0]
    one = edges.second[0]
    first = edges.first[1:]
    second = edges.second[1:]
    has_zero, has_one = (bool((first == v).any() or (second == v).any()) for v in (zero, one))
    if (
        has_zero
        and (((first == zero) & (second == one)) | ((first == one) & (second == zero))).any()
    ):
        return  # both readings give the same graph
    is_csv = layout.delimiter in ",;"
    ends = [row.fields[:2] for row in layout.rows]
    labels = list(dict.fromkeys(chain.from_iterable(ends)))
    # A list that really starts with this edge is sorted, or numbers its vertices as they come.
    is_orderly = counts_up(labels) or any(
        rises(side, strictly=False) for side in zip(*ends, strict=False)
    )
    if has_zero:
        is_odd = is_csv and not is_orderly and len(ends) > 5
    elif has_one:
        is_odd = is_csv and len(edges.first) >= edges.n - 1 and not counts_up(labels)
    else:
        is_odd = layout.delimiter != " " and not counts_up(labels) and (is_csv or "2" not in labels)
    if is_odd or (is_csv and len(top.fields) > 2):
        raise text.error(
            0,
            f"{text.quote(0)} could be an edge, or the header that pandas gives to unnamed "
            f"columns. The table starts {layout.first_rows(text)}. {ASK_HEADER}",
        )
    if layout.delimiter != " ":
        text.notes.append(f"Read the first row, {text.quote(0)}, as an edge. --header skips it.")
