"""The counts that an edge list declares: in a first row "n m", or in a comment."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from grals_jax.catalog.read_options import ReadOptions
from grals_jax.io.edges import DIRECTIONS, EDGE_WEIGHTS, Edges, from_one
from grals_jax.io.labels import from_integers
from grals_jax.io.limits import require_graph_fits
from grals_jax.io.messages import counted
from grals_jax.io.tables.layout import ASK_COLUMNS, ASK_PROBLEM, Layout
from grals_jax.io.text.counts import require_declared_fits
from grals_jax.io.text.decoding import Text
from grals_jax.io.text.scan import Rows, counts_in

_SNAP = re.compile(rb"(?im)^#\s*Nodes:\s*(\d{1,18})\s+Edges:\s*(\d{1,18})\b")
_KONECT = re.compile(
    rb"(?i)\s*%[ \t]*(sym|asym|bip)[ \t]+\w+[ \t]*\n"
    rb"(?:%[ \t]*(\d{1,18})\s(\d{1,18})\s(\d{1,18})\s)?"
)
_HEAD = 2**14


def declares_edge_list(text: Text) -> bool:
    return bool(_SNAP.search(text.data, 0, _HEAD) or _KONECT.match(text.data))


def _counts_above(text: Text, layout: Layout, options: ReadOptions) -> list[int] | None:
    """The first row's numbers, if they could be "n m", or "n" with or without a row "m"."""
    rows = [row.fields for row in layout.rows[:3]]
    if (
        options.header is False
        or options.columns
        or options.where
        or options.bipartite
        or len(rows) < 2
        or declares_edge_list(text)
    ):
        return None
    if len(rows[0]) == 1 and len(rows[1]) == 1:
        rows[0] = rows[0] + rows[1]
    counts = counts_in(" ".join(rows[0]).encode())
    return counts if counts and len(counts) == len(rows[0]) <= 2 else None


def read_counted(text: Text, layout: Layout, options: ReadOptions) -> Edges | None:
    """The graph, if the first row holds its counts; None if that row is an edge."""
    if not (counts := _counts_above(text, layout, options)):
        return None
    top = layout.rows[0]
    n = counts[0]
    below = [row for row in layout.rows[:2] if len(row.fields) == 1] or [top]
    ends = [field for row in layout.rows[len(below) :] for field in row.fields[:2]]
    if not all(end.isdecimal() for end in ends):
        return None
    if not all(len(end) < 19 and int(end) <= n for end in ends):
        if len(top.fields) == 1:
            raise text.error(
                top.position, f"{text.quote(top.position)} is no edge or vertex count."
            )
        return None
    could_be_edge = len(top.fields) == len(layout.rows[-1].fields) == 2 and not options.header
    if could_be_edge and not text.num_lines // 4 - 100 <= counts[1] <= 100 * text.num_lines:
        return None
    rows = Rows(
        text, text.after(below[-1].position), comments=layout.comments, delimiter=layout.delimiter
    )
    m = counts[1] if len(counts) > 1 else len(rows)
    low = int(min(rows.first.min(initial=1), rows.second.min(initial=1)))
    high = int(max(rows.first.max(initial=0), rows.second.max(initial=0)))
    fits = low >= 0 and high <= n - 1 + low and len(rows) in (m, 2 * m)
    ask = "Pass --header if it holds the counts 'n m', or --columns 1,2 if it is an edge."
    if could_be_edge:
        if not fits or m > n * (n - 1) or (len(rows) != m and m <= n):
            if low >= 0 and m > n + 1 > 10 and n - 1 <= high <= n:
                cause = f"{m} edges, and {len(rows)} follow. Is the file cut short?"
                raise text.error(top.position, f"the first row may declare {cause} {ask}")
            return None
        if m <= n + 1:  # as an edge, it would join vertices that the graph could well have
            if layout.is_named_edge_list:
                text.notes.append(f"Read {text.quote(top.position)} as an edge. {ask}")
                return None
            raise text.error(top.position, f"{text.quote(top.position)} may be an edge. {ask}")
    elif not fits:
        if options.header:
            return None
        if len(rows) and rows.widths.min() != rows.widths.max():
            return None  # not an edge list at all, which the table reader explains
        raise text.error(
            top.position,
            f"the first row does not count the {len(rows)} edges and the vertices up to {high} "
            "below it. Is the file cut short? --header skips the row.",
        )
    require_declared_fits(text, top.position, n, m)
    notes = [f"Took {text.quote(top.position)} for the counts. --columns 1,2 reads an edge."]
    if len(rows) and rows.widths.max() > 2:
        _require_weights(rows, layout, n)
        notes.append(EDGE_WEIGHTS)
    labels = from_one(n) if low else None
    return Edges(n, *rows.numbered(n, low), labels, notes, details="columns 1 and 2")


def _require_weights(rows: Rows, layout: Layout, n: int) -> None:
    """Triples of vertices below "n m" are also how Steiner's covering problems are written."""
    sample = [row.fields for row in layout.rows[2:] or layout.rows[1:]]
    are_sets = all(
        len(set(row)) == len(row) and all(f.isdecimal() and 0 < int(f[:20]) <= n for f in row)
        for row in sample
    )
    if rows.widths.min() != rows.widths.max() or (are_sets and len({r[-1] for r in sample}) > 1):
        raise rows.error(
            np.argmax(rows.widths),
            f"{{row}} may be a set or a list of neighbours. {ASK_PROBLEM} "
            f"For weighted edges, pass --header. {ASK_COLUMNS}",
        )


def apply_declarations(text: Text, layout: Layout, edges: Edges) -> Edges:
    """Add the vertices without edges that a comment declares, and say if edges are missing."""
    top = layout.rows[0].position if layout.rows else len(text.data)
    n = m = 0
    if snap := _SNAP.search(text.data, 0, min(top, _HEAD)):
        n = int(snap[1])
        m = int(snap[2])
    konect = _KONECT.match(text.data)
    if konect and konect[2]:
        m = int(konect[2])
        n = int(konect[3])
    if len(edges.first) < m != 2 * len(edges.first):
        edges.notes.append(f"{m} edges declared, {len(edges.first)} found. Is the file cut short?")
    labels = np.arange(edges.n) if edges.labels is None else edges.labels
    kind = konect[1].lower() if konect else b""
    edges.two_way = kind == b"sym" or bool(re.match(rb"(?i)#\s*undirected graph", text.data))
    edges.notes += [DIRECTIONS] if kind == b"asym" else []
    if kind == b"bip" and labels.dtype != object and len(edges.first):
        return _two_sided(edges, labels, n)
    if n > edges.n:
        if kind and labels.dtype != object and ((labels >= 1) & (labels <= n)).all():
            require_graph_fits(n, 0)
            first = labels[edges.first] - 1
            second = labels[edges.second] - 1
            return replace(edges, n=n, first=first, second=second, labels=from_one(n))
        unnamed = counted(n - edges.n, "declared vertex", "declared vertices")
        edges.notes.append(f"Left out {unnamed} that no edge names.")
    return edges


def _two_sided(edges: Edges, labels: np.ndarray, declared_left: int) -> Edges:
    """KONECT numbers each side of a bipartite graph from 1."""
    left = labels[edges.first]
    right = labels[edges.second]
    shift = max(declared_left, int(left.max())) + max(0, 1 - int(right.min()))
    note = f"The graph is bipartite: vertex v of the second column is labelled {shift} + v."
    return replace(
        from_integers(left, right + shift), notes=[*edges.notes, note], details=edges.details
    )
