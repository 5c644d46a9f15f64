"""graph6, sparse6 and digraph6: the one-line encodings of nauty, Sage and NetworkX."""

from __future__ import annotations

import re
from itertools import islice

import numpy as np

from grals_jax.catalog.formats import FORMATS
from grals_jax.errors import InputError
from grals_jax.io.edges import Edges
from grals_jax.io.file import File
from grals_jax.io.libraries import library_errors
from grals_jax.io.limits import require_graph_fits, require_memory
from grals_jax.io.messages import counted, quoted
from grals_jax.io.text.counts import require_declared_fits

_HEADER = re.compile(rb">>(graph|sparse|digraph)6<<")
_LINE = re.compile(rb"[:&]?[?-~]+")
# What NetworkX needs to decode sparse6.
_BYTES_PER_NODE = 500
_BYTES_PER_LETTER = 1200


def detect(file: File) -> bool:
    """Without a header or a suffix, every line must be a whole graph."""
    if _HEADER.match(file.head):
        return True
    if (
        file.is_declared_table
        or not file.top
        or not all(_LINE.fullmatch(x.strip()) for x in file.top)
    ):
        return False
    if file.suffix in FORMATS["graph6"].suffixes:
        return True
    lines = islice(file.text.lines(), 20)
    return not file.wants_sets and all(_has_its_length(line.strip()) for _, line in lines)


def _size(line: bytes) -> tuple[int, bytes]:
    """The number of vertices, which takes one, four or eight letters, and the rest of the line."""
    line = line.lstrip(b":&")
    start, stop = (2, 8) if line.startswith(b"~~") else (1, 4) if line.startswith(b"~") else (0, 1)
    return sum((c - 63) << 6 * i for i, c in enumerate(line[start:stop][::-1])), line[stop:]


def _bits_needed(line: bytes, n: int) -> int:
    return n * n if line.startswith(b"&") else n * (n - 1) // 2


def _has_its_length(line: bytes) -> bool:
    n, rest = _size(line)
    return line.startswith(b":") or len(rest) == (_bits_needed(line, n) + 5) // 6


def read(file: File) -> Edges:
    """A file with several graphs needs --member, the number of one of them from 1."""
    text = file.text
    lines = [(at, graph) for at, line in text.lines() if (graph := _HEADER.sub(b"", line).strip())]
    wish = file.member or "1"
    if not (wish.isdecimal() and 0 < int(wish[:20]) <= len(lines)) or (
        len(lines) > 1 and not file.member
    ):
        raise InputError(
            f"it holds {counted(len(lines), 'graph')}. Choose one by its number: --member 1."
        )
    position, line = lines[int(wish[:20]) - 1]
    if not _LINE.fullmatch(line):
        raise text.error(position, f"{quoted(line)} has a letter that graph6 does not use.")
    n, rest = _size(line)
    require_declared_fits(text, position, n, 0)
    if not _has_its_length(line):
        raise text.error(
            position, f"the line has the wrong length for {n} vertices. Is it cut short?"
        )
    if line.startswith(b":"):
        return _sparse(line, n)
    letters = np.frombuffer(rest, np.uint8) - np.uint8(63)
    require_memory(16 * len(letters), "the graph6 line")
    require_graph_fits(n, int(np.bitwise_count(letters).sum()))
    places = np.flatnonzero(np.unpackbits(letters[:, None], axis=1)[:, 2:])
    if len(places) and places[-1] >= _bits_needed(line, n):
        raise text.error(position, "a bit is set after the last edge, so the line is damaged.")
    if line.startswith(b"&"):
        return Edges(n, *np.divmod(places, max(n, 1)), is_mirrored=True)
    starts = np.arange(n) * (np.arange(n) - 1) // 2  # of each column of the upper triangle
    second = np.searchsorted(starts, places, side="right") - 1
    return Edges(n, places - starts[second], second, two_way=True)


def _sparse(line: bytes, n: int) -> Edges:
    import networkx

    require_memory(_BYTES_PER_NODE * n + _BYTES_PER_LETTER * len(line), f"a graph of {n} vertices")
    with library_errors("sparse6"):
        pairs = np.array(list(networkx.from_sparse6_bytes(line).edges()), np.int64).reshape(-1, 2)
    return Edges(n, pairs[:, 0], pairs[:, 1], two_way=True)
