"""Telling a format from the content. A suffix only breaks ties, and picks the error to show."""

from __future__ import annotations

import re
from itertools import islice

from grals_jax.errors import InputError
from grals_jax.io import arrays, dimacs, gml, matrix_market, metis, pajek
from grals_jax.io.edges import Edges
from grals_jax.io.layout import TABLE_SUFFIXES
from grals_jax.io.sample import SAMPLE_ROWS
from grals_jax.io.scan import counts_in
from grals_jax.io.text import Text

_HEAD = 2**20
_METIS_SUFFIXES = (".graph", ".metis", ".mgraph", ".chaco")
_SAVE_AS = "Save the edges as CSV or GraphML."
_FOREIGN_BYTES = {
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18|\x1f\x9d": (
        "only gzip, bzip2, xz, zip and tar are unpacked. Unpack it first."
    ),
    rb"\x80[\x02-\x05]": "this is a pickle, which could run code. " + _SAVE_AS,
    rb"\xd0\xcf\x11\xe0|%PDF-|\{\\rtf": "this is a spreadsheet or a document. " + _SAVE_AS,
    rb"PAR1\x15|\x89HDF|ARROW1\0|SQLite format 3\0": "this kind of table is not read. " + _SAVE_AS,
}
_FAILED_DOWNLOAD = "not a graph. Did the download fail?"
_FOREIGN_TEXT = {
    rb"(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body)\b": "this is a web page, "
    + _FAILED_DOWNLOAD,
    rb"([45]\d\d:? )?(not found|access denied|bad gateway|too many requests)\.?\s*\Z"
    rb"|[45]\d\d:? (forbidden|unauthorized)\s*\Z": "this is an error message, " + _FAILED_DOWNLOAD,
    rb"version https://git-lfs": "this is a Git LFS pointer, not a graph. Run `git lfs pull`.",
    rb'\{\s*["}]|\[\s*[\[{\]]': "JSON is not read. " + _SAVE_AS,
    rb'(strict\s+)?(di)?graph\s*("[^"]*"|\w+)?\s*\{': "Graphviz DOT is not read. " + _SAVE_AS,
    rb">>(graph|sparse|digraph)6<<": "graph6 is not read. " + _SAVE_AS,
    rb"dl\s+n\s*=|nodedef>|33D32945|#?LEDA\.GRAPH": "this graph format is not read. " + _SAVE_AS,
}


def binary_format(data: bytes, suffix: str) -> str | None:
    if re.match(rb"MATLAB \d\.\d MAT-file", data) or (suffix == ".mat" and b"\0" in data[:4]):
        return "mat"
    if data.startswith((arrays.NPY_MAGIC, b"PK\x03\x04")):  # other zip files are unpacked by now
        return "npz"
    if dimacs.is_binary(data):
        return "dimacs-binary"
    for magic, cause in _FOREIGN_BYTES.items():
        if re.match(magic, data):
            raise InputError(cause)
    return None


def marked_format(text: Text) -> str | None:
    """The format that a keyword near the top names."""
    head = text.data[:_HEAD].lstrip()
    for pattern, cause in _FOREIGN_TEXT.items():
        if re.match(pattern, head, re.IGNORECASE):
            raise InputError(cause)
    if re.match(rb"(?i)<(\?xml|!--|!doctype|(\w+:)?(graphml|gexf)\b)", head):
        return "graphml"
    top = [line for _, line in islice(text.lines(0, b"%#"), 20)]
    if matrix_market.BANNER.search(head, 0, 2**12):
        return "mtx"
    if any(pajek.VERTICES.match(line) for line in top):
        return "pajek"
    if gml.GRAPH_START.search(b"\n".join(line[:999] for line in top)):
        return "gml"
    for _, line in islice(text.lines(0, dimacs.COMMENTS), 5):
        if (problem := dimacs.PROBLEM_LINE.match(line)) and _is_problem_line(problem, top):
            return "cnf" if problem[1].lower() == b"cnf" else "dimacs"
    return None


def _is_problem_line(problem: re.Match[bytes], top: list[bytes]) -> bool:
    """The line "p q 3" of an edge list with letters for labels is none."""
    if re.fullmatch(rb"(?i)edges?|col|clq|td|tw|ds|sp|cep|vc|w?cnf|hs|sc", problem[1]):
        return True
    return len(counts_in(problem[2]) or []) > 1 and not all(len(row.split()) == 4 for row in top)


def read_unmarked(text: Text, suffix: str) -> Edges | None:
    """METIS, or Matrix Market without its banner: formats that only their counts give away."""
    rows = [line[:9999].split() for _, line in islice(text.lines(0, b"%#"), SAMPLE_ROWS)]
    counts = counts_in(b" ".join(rows[0])) if rows else None
    if not counts or len(counts) < 2:
        return None
    widths = {len(row) for row in rows[1:]}
    has_size_line = len(counts) == 3 and suffix not in _METIS_SUFFIXES
    if has_size_line and (edges := _as_matrix_market(text, suffix, counts, rows)):
        return edges
    return _as_metis(text, suffix, counts, widths)


def _as_matrix_market(
    text: Text, suffix: str, counts: list[int], rows: list[list[bytes]]
) -> Edges | None:
    n, columns, entries = counts
    widths = {len(row) for row in rows[1:]}
    within = all(end.isdigit() and int(end[:20]) <= n for row in rows[1:] for end in row[:2])
    counts_lines = 0 <= text.num_lines - entries <= SAMPLE_ROWS
    if suffix == ".mtx":
        is_sure = widths <= {2} or (n == columns and within) or len(rows) - 1 == entries > 3
    else:
        is_sure = n == columns and within and entries > n > 10 and max(widths, default=2) < 4
    if not is_sure and not (n == columns and within and counts_lines and widths):
        return None
    try:
        edges = matrix_market.read_matrix_market(text)
    except InputError:
        if is_sure:
            raise
        return None
    if widths == {3}:
        edges.notes.append("Took the first row for a matrix's size. --no-header makes it an edge.")
    return edges


def _as_metis(text: Text, suffix: str, counts: list[int], widths: set[int]) -> Edges | None:
    n, m = counts[:2]
    like_a_table = widths <= {len(counts)}
    lines = text.num_lines - 1
    named = suffix in _METIS_SUFFIXES
    has_its_lines = n <= lines <= n + SAMPLE_ROWS
    if not named:
        if like_a_table and (suffix in TABLE_SUFFIXES or (m == 0 and not 1 < n <= lines)):
            return None
        if len(widths) == 1 and min(widths) > 1 and not has_its_lines:
            return None
    try:
        edges = metis.read_metis(text)
    except InputError:
        rows = sum(1 for _ in islice(text.lines(0, metis.COMMENTS), min(n, lines) + 2)) - 1
        # More rows than vertices cannot come from METIS that is cut short.
        if named and not (like_a_table and rows > n):
            raise
        if has_its_lines and rows <= n and len(widths) > 1:
            raise
        return None
    if like_a_table and widths and not named:
        edges.notes.append("Read the file as METIS. --format edgelist reads each row as an edge.")
    return edges
