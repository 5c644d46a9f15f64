"""Binary DIMACS: a preamble of text, and then the lower triangle of the matrix as bits."""

from __future__ import annotations

import re

import numpy as np

from grals_jax.errors import InputError
from grals_jax.io.edges import Edges, from_one
from grals_jax.io.file import File
from grals_jax.io.formats.dimacs import PROBLEM_LINE, read_problem_line, stated_weights
from grals_jax.io.limits import require_graph_fits
from grals_jax.io.text.counts import wrong_count
from grals_jax.io.text.decoding import decode

BINARY_START = re.compile(rb"[ \t]*(\d{1,9})[ \t]*\r?\n(?=[cp]\s)")


def detect(file: File) -> bool:
    """Whether the file starts with a length, and a preamble of that length with a 'p' line."""
    data = file.data
    start = BINARY_START.match(data)
    return bool(start and PROBLEM_LINE.search(data[start.end() : start.end() + int(start[1])]))


def read(file: File) -> Edges:
    """After the preamble, row i of the lower triangle has i // 8 + 1 bytes, high bit first."""
    data = file.data
    start = BINARY_START.match(data)
    if not start:
        raise InputError("binary DIMACS starts with its preamble's length. Is the --format right?")
    end = start.end() + int(start[1])
    preamble = decode(data[:end].replace(start[0], b"\n", 1))
    n, m, after = read_problem_line(preamble)
    bits = np.frombuffer(data, np.uint8)[end:]
    (blocks, rest) = divmod(n, 8)
    if len(bits) != (size := (blocks + 1) * (4 * blocks + rest)):
        raise InputError(
            f"{n} vertices need {size} bytes of edges, and there are {len(bits)}. "
            "Is the file cut short, or was it copied as text?"
        )
    require_graph_fits(n, int(np.bitwise_count(bits).sum()))
    row_starts = np.append(0, np.cumsum(np.arange(n) // 8 + 1))
    used = np.flatnonzero(bits)
    byte, bit = np.nonzero(np.unpackbits(bits[used]).reshape(-1, 8))
    rows = np.searchsorted(row_starts, used, side="right") - 1
    first = rows[byte]
    second = (8 * (used - row_starts[rows]))[byte] + bit
    if (second > first).any():
        raise InputError("a bit is set above the diagonal, so the file is damaged.")
    if m not in (len(first), 2 * len(first)):
        raise wrong_count(preamble, after - 1, m, len(first), "edges")
    return Edges(
        n, first, second, from_one(n), two_way=True, stated=stated_weights(preamble, after, n)
    )
