"""METIS and Chaco: "n m [fmt [ncon]]", then a line of neighbours for each vertex."""

from __future__ import annotations

from functools import partial
from itertools import islice

import numpy as np

from grals_jax.catalog.formats import FORMATS
from grals_jax.graph import Indices
from grals_jax.io.edges import EDGE_WEIGHTS, WEIGHT, Edges, Listed, from_one
from grals_jax.io.file import File
from grals_jax.io.messages import counted, quoted
from grals_jax.io.tables.layout import TABLE_SUFFIXES
from grals_jax.io.tables.sample import SAMPLE_ROWS
from grals_jax.io.text.counts import require_declared_fits, wrong_count
from grals_jax.io.text.scan import IntegerLines, counts_in
from grals_jax.io.writer import Writer, render

COMMENTS = b"%#"
FMT_VALUES = (0, 1, 10, 11, 100, 101, 110, 111)  # digits: vertex size, vertex weight, edge weight


def detect(file: File) -> bool:
    """METIS has no keyword, so the evidence is that the lines fit the counts above them."""
    counts = counts_in(file.top[0]) if file.top else None
    if not counts or len(counts) < 2 or file.is_declared_table or file.options.delimiter:
        return False
    (n, m) = counts[:2]
    widths = {len(line.split()) for line in file.top[1:]}
    like_a_table = widths <= {len(counts)}
    lines = file.text.num_lines - 1
    is_named = file.suffix in FORMATS["metis"].suffixes
    has_its_lines = n <= lines <= n + SAMPLE_ROWS
    if not is_named:
        if like_a_table and (file.suffix in TABLE_SUFFIXES or (m == 0 and not 1 < n <= lines)):
            return False
        if len(widths) == 1 and min(widths) > 1 and not has_its_lines:
            return False
    if file.fits(read):
        if like_a_table and widths and not is_named:
            file.notes.append(
                "Read the file as METIS. --format edgelist reads each row as an edge."
            )
        return True
    # A damaged file is still claimed, so that the user learns of the damage. But more rows than
    # vertices cannot come from METIS that is cut short.
    rows = sum(1 for _ in islice(file.text.lines(0, COMMENTS), min(n, lines) + 2)) - 1
    is_damaged = (is_named and not (like_a_table and rows > n)) or (
        has_its_lines and rows <= n and len(widths) > 1
    )
    return is_damaged and not file.wants_sets


def read(file: File) -> Edges:
    text = file.text
    position, line = next(text.lines(0, COMMENTS), (0, b""))
    counts = counts_in(line) or []
    if len(counts) < 2:
        raise text.error(position, f"{quoted(line)} is not a METIS header, 'n m [fmt [ncon]]'.")
    n, m, fmt, ncon = (*counts, 0, 0)[:4]
    if fmt not in FMT_VALUES:
        raise text.error(position, f"fmt is up to three digits 0 or 1, not {fmt}.")
    require_declared_fits(text, position, n, m)
    leading = fmt // 100 + fmt // 10 % 10 * min(max(ncon, 1), len(text.data))
    lines = IntegerLines.scan(text, text.after(position), COMMENTS)
    lengths = np.diff(lines.offsets)
    if lengths[n:].any():
        raise text.error(
            int(lines.positions[n + np.argmax(lengths[n:] > 0)]),
            f"there are more lines than the header's {n} vertices. "
            "In METIS a blank line is a vertex without neighbours.",
        )
    senders, receivers = _arcs(lines, n, leading, weighted=bool(fmt % 10))
    notes = ["Ignored the vertex sizes."] * (fmt // 100) + [EDGE_WEIGHTS] * (fmt % 10)
    loops = int(np.count_nonzero(senders == receivers))
    complete = len(senders) in (2 * m, 2 * m - loops, 2 * m + loops)
    if len(lengths) < n:
        # Editors strip blank lines from the end, and the count of edges shows if that is all.
        if leading or not complete:
            raise wrong_count(text, position, n, len(lengths), "vertices")
        missing = counted(n - len(lengths), "vertex has", "vertices have")
        notes.append(f"The last {missing} no line, and so no neighbours.")
    _require_symmetry(lines, n, senders, receivers)
    if not complete:
        if len(senders) != m:
            raise wrong_count(text, position, m, (len(senders) + loops) // 2, "edges")
        notes.append("The header counts each edge twice.")
    once = senders <= receivers
    edges = Edges(n, senders[once], receivers[once], from_one(n), notes, two_way=True)
    if fmt // 10 % 10:
        edges.stated.attributes[WEIGHT] = partial(_weights, lines, n, fmt // 100, ncon)
    return edges


def _weights(lines: IntegerLines, n: int, column: int, ncon: int) -> Listed:
    at = lines.offsets[:n] + column
    note = f"Each vertex has {ncon} weights: used the first." if ncon > 1 else None
    return Listed(lines.numbers(at), None, lambda v, cause: lines.error(at[v], cause), note)


def _arcs(lines: IntegerLines, n: int, leading: int, weighted: bool) -> tuple[Indices, Indices]:
    lengths = np.diff(lines.offsets)[:n]
    wrong = (lengths < leading) | (weighted & ((lengths - leading) % 2 == 1))
    if wrong.any():
        row = int(np.argmax(wrong))
        lacks = "its own weights" if lengths[row] < leading else "the weight of an edge"
        raise lines.text.error(
            int(lines.positions[row]), f"vertex {row + 1} lacks {lacks}. Is the header's fmt right?"
        )
    senders = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
    if not leading and not weighted:
        lines.require_vertices(n)
        return senders, (lines.values - 1).astype(np.int32)
    place = np.arange(len(senders)) - lines.offsets[senders] - leading
    is_neighbour = (place >= 0) & (place % (2 if weighted else 1) == 0)
    lines.require_vertices(n, is_neighbour)
    return senders[is_neighbour], (lines.values[is_neighbour] - 1).astype(np.int32)


def _require_symmetry(lines: IntegerLines, n: int, senders: Indices, receivers: Indices) -> None:
    keys = np.minimum(senders, receivers).astype(np.int64) * n + np.maximum(senders, receivers)
    up = np.sort(keys[senders < receivers])
    down = np.sort(keys[senders > receivers])
    if np.array_equal(up, down) or not len(lonely := np.setxor1d(up, down)):
        return
    arc = np.argmax(keys == lonely[0])
    u = senders[arc] + 1
    v = receivers[arc] + 1
    raise lines.text.error(
        int(lines.positions[u - 1]),
        f"the arc {u}-{v} has no reverse: vertex {v} does not list {u}. "
        "METIS lists each edge at both of its ends.",
    )


def write(writer: Writer) -> bytes:
    if not writer.is_whole:
        writer.drop_weights()
    writer.renumber()
    if loops := len(writer.graph.loops):
        writer.notes.append(f"Dropped {counted(loops, 'self-loop')}: METIS has none.")
    entries = writer.graph.neighbours
    offsets = writer.graph.offsets
    if writer.weights:  # word n + v is the weight of v, and comes first in its row
        entries = np.insert(entries, offsets[:-1], np.arange(writer.n, 2 * writer.n))
        offsets = offsets + np.arange(writer.n + 1, dtype=np.int32)
    rows = render(writer.numbers() + writer.weights, entries, offsets, "{} {}\n")
    return f"{writer.n} {writer.graph.num_edges}{' 10' if writer.weights else ''}\n".encode() + rows
