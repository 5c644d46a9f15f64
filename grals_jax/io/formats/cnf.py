"""DIMACS CNF, as the graph whose independent sets pick a true literal from each clause."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from grals_jax.io.edges import Edges, from_one
from grals_jax.io.file import File
from grals_jax.io.formats.dimacs import marked_kind, read_problem_line
from grals_jax.io.limits import require_graph_fits
from grals_jax.io.text import loops
from grals_jax.io.text.counts import wrong_count
from grals_jax.io.text.decoding import Text
from grals_jax.io.text.scan import IntegerLines

_Integers = NDArray[np.int64]


def detect(file: File) -> bool:
    return marked_kind(file) == "cnf"


def read(file: File) -> Edges:
    """Vertex i is the file's i-th literal. A clause is a clique; opposites are joined."""
    text = file.text
    variables, clauses, start = read_problem_line(text, "cnf")
    end = re.compile(rb"(?m)^[ \t]*%[ \t]*$").search(text.data, start)  # SATLIB ends with "%", "0"
    lines = IntegerLines.scan(Text(text.data[: end.start()]) if end else text, start, b"cC#%")
    values = lines.values
    if (wrong := (values == loops.NOT_INTEGER) | (np.abs(values) > variables)).any():
        raise lines.error(np.argmax(wrong), f"{{word}} is no literal of {variables} variables.")
    if len(values) and values[-1] != 0:
        if np.count_nonzero(values == 0) != clauses - 1:
            raise lines.error(
                len(values) - 1, "the last clause lacks its 0. Is the file cut short?"
            )
        values = np.append(values, 0)
        text.notes.append("The last clause lacks its 0. Took it to end with the file.")
    lengths = np.diff(np.flatnonzero(values == 0), prepend=-1) - 1
    if len(lengths) != clauses:
        raise wrong_count(text, start - 1, clauses, len(lengths), "clauses")
    literals = values[values != 0]
    n = len(literals)
    order = np.argsort(literals, kind="stable")
    vertices = np.arange(n)
    positive = np.flatnonzero(literals > 0)
    clause_ends = np.repeat(np.cumsum(lengths), lengths)
    low, high = (
        np.searchsorted(literals[order], -literals[positive], s) for s in ("left", "right")
    )
    require_graph_fits(n, int((clause_ends - vertices - 1).sum() + (high - low).sum()))
    u, v = _ranges(vertices, vertices + 1, clause_ends)
    x, not_x = _ranges(positive, low, high)
    note = (
        f"Each literal of the formula is a vertex. It is satisfiable if and only if there is an "
        f"independent set of {clauses}, that is, a cover of {n - clauses}."
    )
    return Edges(n, np.append(u, x), np.append(v, order[not_x]), from_one(n), [note], two_way=True)


def _ranges(owners: _Integers, low: _Integers, high: _Integers) -> tuple[_Integers, _Integers]:
    """Each owner paired with each number of its range `low:high`."""
    lengths = high - low
    shifts = np.repeat(low - (np.cumsum(lengths) - lengths), lengths)
    return np.repeat(owners, lengths), np.arange(len(shifts)) + shifts
