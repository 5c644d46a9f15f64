"""PACE 2025's hitting set instances."""

from __future__ import annotations

import numpy as np

from grals_jax.errors import InputError
from grals_jax.io.edges import Stated
from grals_jax.io.file import File
from grals_jax.io.formats import dimacs
from grals_jax.io.formats.counted_sets import Counted, numbered_sets
from grals_jax.io.memberships import Memberships, unsolvable
from grals_jax.io.text.decoding import Text
from grals_jax.io.text.scan import IntegerLines


def detect(file: File) -> bool:
    return dimacs.marked_kind(file) == "hs"


def read(file: File) -> Memberships:
    if file.problem == "set-cover":
        raise InputError(
            "this is a hitting-set instance. Pass --problem hitting-set to choose vertices, "
            "or --format sets to cover the vertices with the fewest lines."
        )
    return read_hitting_set(file.text)


def read_hitting_set(text: Text) -> Memberships:
    """PACE 2025: "p hs VERTICES SETS", then the vertices of each set on a line."""
    n, m, start = dimacs.read_problem_line(text, "hs")
    file = Counted(start - 1, (n, m), IntegerLines.scan(text, start, dimacs.COMMENTS))
    file.require_fits(n, m)
    vertices = file.members(n, "a vertex")
    lengths = np.diff(file.lines.offsets)
    if (found := int(np.count_nonzero(lengths))) != m:
        if found < m <= len(lengths) and not lengths[m:].any():
            row = int(np.argmin(lengths))
            cause = f"{unsolvable(row + 1, is_hitting=True)} Or is the file cut short?"
            raise text.error(int(file.lines.positions[row]), cause)
        raise file.wrong_count(m, found, "sets")
    owners = np.repeat(np.arange(m), lengths[lengths > 0])
    found_sets = numbered_sets(n, m, vertices, owners, Stated(all_one=True))
    found_sets.is_hitting = True
    return found_sets
