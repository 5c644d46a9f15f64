"""Matrix Market as published: the banner may be damaged or absent, the size line a comment."""

from __future__ import annotations

import re

import numpy as np

from grals_jax.catalog.formats import FORMATS
from grals_jax.errors import InputError
from grals_jax.io.edges import Edges, from_one
from grals_jax.io.file import File
from grals_jax.io.matrices import VALUES, from_dense, parse_numbers, require_square, zeros_note
from grals_jax.io.messages import counted, quoted
from grals_jax.io.tables.sample import SAMPLE_ROWS
from grals_jax.io.text import loops
from grals_jax.io.text.counts import require_declared_fits, wrong_count
from grals_jax.io.text.decoding import Text
from grals_jax.io.text.scan import Rows, counts_in
from grals_jax.io.writer import Writer

COMMENTS = b"%#"
BANNER = re.compile(rb"(?im)^[ \t%]*MatrixMarket[ \t]+(?:matrix|vector|graph)\b(.*)")


def detect(file: File) -> bool:
    if BANNER.search(file.head, 0, 2**12):
        return True
    return not file.is_declared_table and file.options.delimiter is None and _is_bare(file)


def _is_bare(file: File) -> bool:
    """Whether the file lacks the banner, but starts with a size line that fits the rows below."""
    rows = [line.split() for line in file.top]
    counts = counts_in(file.top[0]) if rows else None
    if not counts or len(counts) != 3 or file.suffix in FORMATS["metis"].suffixes:
        return False
    (n, columns, entries) = counts
    widths = {len(row) for row in rows[1:]}
    within = all(end.isdigit() and int(end[:20]) <= n for row in rows[1:] for end in row[:2])
    counts_lines = 0 <= file.text.num_lines - entries <= SAMPLE_ROWS
    if file.suffix == ".mtx":
        is_sure = widths <= {2} or (n == columns and within) or len(rows) - 1 == entries > 3
    else:
        is_sure = n == columns and within and entries > n > 10 and max(widths, default=2) < 4
    is_likely = n == columns and within and counts_lines and bool(widths)
    if not ((is_sure and not file.wants_sets) or ((is_sure or is_likely) and file.fits(read))):
        return False
    if widths == {3}:
        file.notes.append("Took the first row for a matrix's size. --no-header makes it an edge.")
    return True


def read(file: File) -> Edges:
    text = file.text
    banner = BANNER.search(text.data, 0, 2**16)
    words = set(banner[1].lower().split()) if banner else set()
    top = text.after(banner.start()) if banner else 0
    position, line = next(text.lines(top, COMMENTS), (len(text.data) - 1, b""))
    if b"array" in words:
        return _read_array(text, position, counts_in(line) or [], words)
    position, (n, columns, entries) = _size_line(text, top, position, line)
    try:
        require_square((n, columns))
    except InputError as error:
        raise text.error(position, str(error)) from None
    require_declared_fits(text, position, n, entries)
    rows = Rows(text, text.after(position), comments=COMMENTS, at_most=entries)
    first, second = rows.numbered(n)
    if len(rows) < entries:
        raise wrong_count(text, position, entries, len(rows), "entries")
    notes = _check_tail(text, rows.end, position, entries)
    if len(rows) and rows.widths.max() > 2:
        if rows.widths.min() == 2:
            raise rows.error(
                np.argmax(rows.widths != rows.widths[0]),
                "{row} differs from the first entry in its number of fields. Is the file damaged?",
            )
        notes.append(VALUES)
        nonzero = rows.shapes & loops.ZERO == 0
        if b"pattern" not in words and not nonzero.all():
            notes.append(zeros_note(len(rows) - np.count_nonzero(nonzero)))
            first = first[nonzero]
            second = second[nonzero]
        if b"pattern" not in words and (absent := _infinite_entries(text, position, rows.end, n)):
            notes.append(f"Took {counted(len(absent), 'infinite value')} to mean no edge.")
            finite = ~np.isin(first.astype(np.int64) * n + second, absent)
            first = first[finite]
            second = second[finite]
    mirrored = b"general" in words
    return Edges(
        n,
        first,
        second,
        from_one(n),
        notes,
        is_matrix=True,
        is_mirrored=mirrored,
        two_way=bool(words) and not mirrored,
    )


def _infinite_entries(text: Text, start: int, end: int, n: int) -> list[int]:
    """Return row * n + column for each entry whose distance is inf, as for pairs with no edge."""
    if max(text.data.find(letter, start, end) for letter in (b"f", b"F")) < 0:
        return []
    entry = re.compile(rb"(?im)^[ \t]*(\d+)[ \t]+(\d+)[ \t]+[+-]?inf(?:inity)?[ \t\r]*$")
    return [(int(i) - 1) * n + int(j) - 1 for i, j in entry.findall(text.data, start, end)]


def _size_line(text: Text, top: int, position: int, line: bytes) -> tuple[int, list[int]]:
    counts = counts_in(line) or []
    if len(counts) == 3 and counts[0] == counts[1]:
        return position, counts
    above = text.data.rfind(b"\n", 0, max(position - 1, 0)) + 1
    commented = counts_in(text.data[above:position].strip(b"%# \t\n")) or []
    if above >= top and len(commented) == 3 and commented[0] == commented[1]:
        return above, commented
    if len(counts) == 3:
        return position, counts
    raise text.error(
        position,
        f"expected the size line 'ROWS COLUMNS ENTRIES', found {quoted(line)}. "
        "--format edgelist reads the entries without one.",
    )


def _check_tail(text: Text, end: int, header: int, entries: int) -> list[str]:
    """Unrelated text may follow the entries, but nothing that could be one more of them."""
    if end == len(text.data):
        return []
    more = re.compile(rb"(?m)^[ \t]*\d+[ \t]+\d+\s").findall(text.data, end)
    if more:
        raise wrong_count(text, header, entries, entries + len(more), "entries")
    return [f"Ignored the text after the last entry, from line {text.line_number(end)}."]


def _read_array(text: Text, position: int, shape: list[int], words: set[bytes]) -> Edges:
    """Dense values, column by column; of a symmetric matrix only the lower triangle."""
    if len(shape) != 2:
        raise text.error(position, f"expected 'ROWS COLUMNS', found {text.quote(position)}.")
    n = require_square(shape)
    numbers = parse_numbers(text, text.after(position), COMMENTS)
    values = np.isfinite(numbers) & (numbers != 0)
    skew = b"skew-symmetric" in words
    general = b"general" in words
    parts = 2 if b"complex" in words else 1
    expected = n * n if general else n * (n - 1 if skew else n + 1) // 2
    if len(values) != parts * expected:
        raise wrong_count(text, position, parts * expected, len(values), "values")
    values = values.reshape(-1, parts).any(axis=1)
    if general:
        matrix = values.reshape(n, n).T
    else:
        matrix = np.zeros((n, n), np.bool_)
        matrix[np.triu_indices(n, int(skew))] = values
        matrix |= matrix.T
    edges = from_dense(matrix)
    edges.labels = from_one(n)
    edges.notes.append(VALUES)
    return edges


def write(writer: Writer) -> bytes:
    writer.as_matrix(1)
    writer.pairs = writer.pairs[:, ::-1]  # the lower triangle
    banner = "%%MatrixMarket matrix coordinate pattern symmetric\n"
    header = f"{banner}{writer.n} {writer.n} {len(writer.pairs)}\n"
    return header.encode() + writer.edge_lines(writer.numbers(), "{} {}\n")
