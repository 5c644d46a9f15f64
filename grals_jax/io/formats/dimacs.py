"""DIMACS graphs, and PACE graphs, which only leave out the "e" before each edge."""

from __future__ import annotations

import re
from functools import partial
from itertools import islice

import numpy as np

from grals_jax.errors import InputError
from grals_jax.graph import Indices, from_pairs
from grals_jax.io.edges import DIRECTIONS, EDGE_WEIGHTS, WEIGHT, Edges, Listed, Stated, from_one
from grals_jax.io.file import File, Variant
from grals_jax.io.messages import counted, quoted
from grals_jax.io.text.counts import require_declared_fits, wrong_count
from grals_jax.io.text.decoding import Text
from grals_jax.io.text.numbers import numbers_or_fields
from grals_jax.io.text.scan import Rows, counts_in, outside_range
from grals_jax.io.writer import Writer

COMMENTS = b"cC%#"
PROBLEM_LINE = re.compile(rb"^[ \t]*[pP][ \t]+([A-Za-z][\w-]*)\b(.*)", re.MULTILINE)
FOR_DOMINATING_SET = "This is a dominating-set instance: --problem dominating-set solves that."
_DESCRIPTORS = b"nNvVdDxX"  # lines on a vertex's weight or place, and on the generator
_WEIGHT_LETTERS = b"nNvV"
_WEIGHT_LINE = re.compile(rb"(?m)^[ \t]*[nNvV][ \t]+(\d{1,18})[ \t]+(\S+)[ \t]*$")
_OTHER_PROBLEMS = {
    "hs": "a hitting-set instance (--problem hitting-set solves it)",
    "sc": "a set-cover instance",
    "set": "a set-cover instance",
    "setcover": "a set-cover instance",
    "htd": "a hypergraph",
    "wcnf": "a weighted MaxSAT formula",
    "sat": "a formula",
    "cnf": "a formula (--format cnf reads it)",
}


def problem_kind(text: Text) -> str | None:
    found = PROBLEM_LINE.search(text.data)
    return found[1].decode().lower() if found else None


def read_problem_line(text: Text, expected: str | None = None) -> tuple[int, int, int]:
    """The two counts of the line "p KIND N M", and the position of the line after it.

    Unless another kind is `expected`, it must be a graph's.
    """
    found = PROBLEM_LINE.search(text.data)
    if not found:
        raise InputError("there is no line 'p KIND N M'. Is the --format right?")
    kind = found[1].decode().lower()
    position = found.start()
    if expected and kind != expected:
        raise text.error(position, f"expected 'p {expected}', found {text.quote(position)}.")
    if not expected and kind in _OTHER_PROBLEMS:
        raise text.error(position, f"this is {_OTHER_PROBLEMS[kind]}, not a graph.")
    counts = counts_in(found[2])
    if counts is None or len(counts) != 2:
        raise text.error(position, f"{quoted(found[0])} should be 'p {kind}' and two counts.")
    for above, line in text.lines(0, COMMENTS):
        if above >= position:
            break
        if re.match(rb"\s*([eaEA]\s+)?-?\d+\s+-?\d", line):
            raise text.error(above, f"{quoted(line)} comes before the 'p' line. Move that up.")
        text.notes.append(
            f"Skipped the text above the 'p' line, line {text.line_number(position)}."
        )
        break
    if expected != "hs":
        require_declared_fits(text, position, *counts)
    return counts[0], counts[1], text.after(position)


def marked_kind(file: File) -> str | None:
    """The KIND of a line "p KIND N M" at the top of the file, if there is such a line."""
    for _, line in islice(file.text.lines(0, COMMENTS), 5):
        if (problem := PROBLEM_LINE.match(line)) and _is_problem_line(problem, file.top[:20]):
            return problem[1].decode().lower()
    return None


def _is_problem_line(problem: re.Match[bytes], top: list[bytes]) -> bool:
    """The line "p q 3" of an edge list with letters for labels is none."""
    if re.fullmatch(rb"(?i)edges?|col|clq|td|tw|ds|sp|cep|vc|w?cnf|hs|sc", problem[1]):
        return True
    return len(counts_in(problem[2]) or []) > 1 and not all(len(row.split()) == 4 for row in top)


def detect(file: File) -> bool:
    kind = marked_kind(file)
    if kind and file.wants_sets:
        read_problem_line(file.text)  # which names the kinds that are no graph
    return kind is not None


def read(file: File) -> Edges:
    text = file.text
    n, m, start = read_problem_line(text)
    rows = Rows(text, start, comments=COMMENTS + _DESCRIPTORS, prefixes=b"eEaApP")
    first, second = rows.numbered(n)
    has_arcs = bool(re.compile(rb"(?m)^[ \t]*[aA][ \t]").search(text.data, start, start + 2**16))
    has_arcs = has_arcs or problem_kind(text) in ("sp", "max", "min", "arc", "arcs")
    edges = Edges(
        n, first, second, from_one(n), [DIRECTIONS] if has_arcs else [], two_way=not has_arcs
    )
    if len(rows) and rows.widths.max() > 2:
        if rows.widths.max() > max(rows.widths.min(), 3):
            raise rows.error(np.argmax(rows.widths), "{row} has more than two ends and a weight.")
        edges.notes.append(EDGE_WEIGHTS)
    if len(rows) != m:
        if not _counts_differently(n, m, first, second):
            raise wrong_count(text, start - 1, m, len(rows), "edges")
        edges.notes.append(f"The header says {m} edges, for {counted(len(rows), 'line')} of them.")
    edges.stated = stated_weights(text, start, n)
    if problem_kind(text) == "ds":
        edges.notes.append(FOR_DOMINATING_SET)
    return edges


def stated_weights(text: Text, start: int, n: int) -> Stated:
    places = [at for letter in _WEIGHT_LETTERS if (at := text.data.find(letter, start)) >= 0]
    if places and _WEIGHT_LINE.search(text.data, text.data.rfind(b"\n", 0, min(places)) + 1):
        return Stated({WEIGHT: partial(_weights, text, n)})
    return Stated(all_one=problem_kind(text) == "ds")


def _weights(text: Text, n: int) -> Listed:
    """The lines "n VERTEX WEIGHT", which some collections start with "v". The default is 1."""
    others = bytes(set(range(256)) - set(_WEIGHT_LETTERS))
    last = text.after(max(map(text.data.rfind, _WEIGHT_LETTERS)))
    rows = Rows(text, 0, comments=others, prefixes=_WEIGHT_LETTERS, stop=last)
    if (is_other := (rows.widths != 2) | (rows.first < 0)).any():  # a title, or a vertex's place
        rows = rows.select(np.flatnonzero(~is_other))
    if (outside := (rows.first < 1) | (rows.first > n)).any():
        raise rows.error(row := np.argmax(outside), outside_range(rows.first[row], n))
    return Listed(numbers_or_fields(text, rows.second), rows.first - 1, rows.error, default=1)


def _counts_differently(n: int, m: int, first: Indices, second: Indices) -> bool:
    """Whether a header that is not the number of lines still shows that no edge is missing."""
    if len(first) > m:
        return m in (from_pairs(n, first, second).num_edges, np.count_nonzero(first != second))
    # Published colouring graphs count each edge twice. They are sorted by the larger end, so
    # one that reaches the last vertex is whole.
    in_order = bool((first > second).all() and (np.diff(first) >= 0).all())
    return m == 2 * len(first) and len(first) >= n and in_order and first[-1] == n - 1


def write(writer: Writer, kind: str = "edge", prefix: str = "e ") -> bytes:
    writer.renumber()
    header = f"p {kind} {writer.n} {len(writer.pairs)}\n"
    header += "".join(map("n {} {}\n".format, range(1, writer.n + 1), writer.weights))
    return header.encode() + writer.edge_lines(writer.numbers(), prefix + "{} {}\n")


PACE = Variant(
    lambda file: marked_kind(file) in ("td", "tw", "ds", "vc"),
    read,
    partial(write, kind="td", prefix=""),
)
