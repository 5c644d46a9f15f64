"""Reading a solution file, as the mask of the vertices or sets that it chooses."""

from __future__ import annotations

import json
import os
import re

import numpy as np

from grals_jax.errors import InputError
from grals_jax.graph import Mask
from grals_jax.io.atomic import PathLike
from grals_jax.io.edges import from_one
from grals_jax.io.labels import all_labels, count_of, mask_of, unknown_label, whole
from grals_jax.io.libraries import load_json
from grals_jax.io.messages import UnknownVertex, naming, quoted
from grals_jax.io.solutions.other_solvers import read_assignments, read_indicator, without_comments
from grals_jax.io.solutions.writing import (
    COVERING_PROBLEMS,
    FORMAT_VERSION,
    FORMS,
    jsonable,
    spell_all,
)
from grals_jax.io.spelling import unguard, unspell
from grals_jax.io.text import loops
from grals_jax.io.text.counts import wrong_count
from grals_jax.io.text.decoding import Text, decode
from grals_jax.io.text.scan import IntegerLines, counts_in, unquote
from grals_jax.io.unpack import display_name, unpack
from grals_jax.sets import Input, SetSystem, nouns

_PACE_LINE = re.compile(rb"\s*s\s+[a-z-]+\s+(\d{1,18})\s+(\d{1,18})\s*")
_CSV_HEADERS = ("vertex", "set", "element")


def read_solution(path: PathLike, graph: Input, problem: str | None = None) -> Mask:
    """The mask of a solution file in any form of `write_solution`, or from another solver.

    A file that names a vertex which `graph` lacks raises `UnknownVertex`, and a malformed one
    another `InputError`. The `problem` decides whether a first line can be PACE 2025's count.
    """
    name = os.fspath(path)
    with naming(display_name(name)):
        content = unpack(name)
        text = decode(content.data)
        form = FORMS.get(content.suffix) or _form_by_content(text, graph)
        is_foreign = bool(re.match(rb"(?i)\s*#.*objective", text.data))  # as QOBLIB's and Gurobi's
        if form in ("sol", "list", "csv") and not _pace_line(text):
            text = text if form == "csv" else without_comments(text, graph)
            for read in (read_indicator, read_assignments):
                if (mask := read(text, graph)) is not None:
                    return mask
        is_covering = problem in COVERING_PROBLEMS or isinstance(graph, SetSystem)
        if form == "sol":
            has_count = is_covering or problem is None
            if _pace_line(text):
                return _read_pace(text, graph)
            if has_count and not is_foreign:
                return _read_counted(text, graph)
            if not is_foreign and _could_be_count(text):
                return _read_pace(text, graph)  # which says what the first line should be
        if form == "list" and is_covering and not is_foreign and _starts_with_count(text, graph):
            return _read_counted(text, graph)
        readers = {"json": _read_json, "pace": _read_pace, "bits": _read_bits, "csv": _read_csv}
        return readers.get(form, _read_list)(text, graph)


def _form_by_content(text: Text, graph: Input) -> str:
    """For a pipe, or a renamed file. A first line that is a label always means a list."""
    first = next(text.lines(), (0, b""))[1].strip().decode()
    if first.startswith("{"):
        form = "json"
    elif _pace_line(text):
        form = "pace"
    elif first in _CSV_HEADERS:
        form = "csv"
    else:
        return "list"
    known = all_labels(graph)
    return "list" if known.dtype == object and first in spell_all(graph, known.tolist()) else form


def _pace_line(text: Text) -> re.Match[bytes] | None:
    return _PACE_LINE.fullmatch(next(text.lines(0, b"c"), (0, b""))[1])


def _could_be_count(text: Text) -> bool:
    """Whether the first number is how many follow it, so that it may be no label."""
    values = IntegerLines.scan(text, 0, b"c").values
    return not len(values) or values[0] == len(values) - 1 or text.data.lstrip().startswith(b"s ")


def _starts_with_count(text: Text, graph: Input) -> bool:
    """Whether a file without the suffix .sol is a PACE 2025 solution. A doubt is an error."""
    position, line = next(text.lines(0, b"c"), (0, b""))
    if len(counts := counts_in(line) or []) != 1:
        return False
    rest = IntegerLines.scan(text, text.after(position), b"c").values
    known = all_labels(graph)
    has_comments = bool(re.search(rb"(?m)^[ \t]*c", text.data))
    if has_comments and known.dtype == object and not re.search(rb"(?m)^c The numbers", text.data):
        return False  # they may be labels
    if len(rest) != counts[0] or not ((rest >= 1) & (rest <= len(known))).all():
        return has_comments
    is_label = str(counts[0]) in map(str, known) if known.dtype == object else counts[0] in known
    if has_comments or (not is_label and np.array_equal(known, from_one(len(known)))):
        return True
    if not is_label or not len(rest):
        return False
    if counts[0] in rest:  # a list has no reason to name it twice
        return True
    raise text.error(
        position,
        f"{quoted(line)} could be a label, or the count of the lines below it. For a count, give "
        "the file the suffix .sol. For a label, move it further down.",
    )


def _read_list(text: Text, graph: Input, start: int = 0, in_cells: bool = False) -> Mask:
    known = all_labels(graph)
    if known.dtype != object:
        lines = IntegerLines.scan(text, start, b"")
        is_simple = np.diff(lines.offsets).max(initial=0) <= 1
        if is_simple and np.isin(lines.values, known[known != loops.NOT_INTEGER]).all():
            return np.isin(known, lines.values)
    labels = known.tolist()
    one = nouns(graph)[0]
    index = {label: i for i, label in enumerate(labels) if isinstance(label, str)}
    spelt = {word: i for i, word in enumerate(spell_all(graph, labels))}
    mask = np.zeros(len(known), np.bool_)
    for position, line in text.lines(start):
        word = unguard(unquote(line.strip())) if in_cells else line.decode().strip()
        if (vertex := spelt.get(word, index.get(unspell(word)))) is not None:
            mask[vertex] = True
        elif known.dtype != object and not re.fullmatch(r"[\w.+-]+", word):
            raise text.error(position, f"{quoted(line)} is no {one}. Write one label a line.")
        else:
            where = f"line {text.line_number(position)} names {quoted(word)}"
            raise UnknownVertex(f"{where}, and {whole(graph)} has no such {one}.")
    return mask


def _read_csv(text: Text, graph: Input) -> Mask:
    position, line = next(text.lines(), (0, b""))
    if unquote(line.strip()).lower() not in _CSV_HEADERS:
        cause = f"expected the header '{nouns(graph)[0]}', found {quoted(line)}."
        raise text.error(position, cause)
    return _read_list(text, graph, text.after(position), in_cells=True)


def _read_json(text: Text, graph: Input) -> Mask:
    report = load_json(text.data)
    if not isinstance(report, dict) or not isinstance(report.get("solution"), list):
        raise InputError('expected an object with a list "solution", as --json prints.')
    if (version := report.get("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(
            f"format_version {quoted(version)} is not {FORMAT_VERSION}. Upgrade grals."
        )
    known = all_labels(graph)
    wanted = report["solution"]
    if set(map(type, wanted)) <= {int} and known.dtype != object:
        return mask_of(graph, wanted)
    # JSON turns a tuple into a list, so labels are compared as JSON.
    encode = json.JSONEncoder(default=jsonable).encode
    index = dict(zip(map(encode, known.tolist()), range(len(known)), strict=True))
    if len(index) < len(known):
        raise InputError("two labels are alike in JSON, so only a .bits file can tell them apart.")
    mask = np.zeros(len(known), np.bool_)
    for label in wanted:
        if (vertex := index.get(encode(label))) is None:
            raise unknown_label(graph, encode(label))
        mask[vertex] = True
    return mask


def _read_pace(text: Text, graph: Input) -> Mask:
    position, line = next(text.lines(0, b"c"), (0, b""))
    header = _PACE_LINE.fullmatch(line)
    n = count_of(graph)
    if not header:
        raise text.error(position, f"expected 's vc VERTICES SIZE', found {quoted(line)}.")
    mask = _read_numbers(text, position, int(header[2]), graph)
    if int(header[1]) != n:
        other = (
            f"{'an instance' if isinstance(graph, SetSystem) else 'a graph'} of {int(header[1])}"
        )
        raise text.error(position, f"this solves {other} {nouns(graph)[1]}, not of {n}.")
    return mask


def _read_counted(text: Text, graph: Input) -> Mask:
    position, line = next(text.lines(0, b"c"), (0, b""))
    if len(counts := counts_in(line) or []) != 1:
        raise text.error(position, f"expected the size of the solution, found {quoted(line)}.")
    mask = _read_numbers(text, position, counts[0], graph)
    if (distinct := np.count_nonzero(mask)) != counts[0]:
        cause = f"{counts[0]} {nouns(graph)[1]} declared, but only {distinct} are distinct."
        raise text.error(position, cause)
    return mask


def _read_numbers(text: Text, header: int, size: int, graph: Input) -> Mask:
    """The `size` positions from 1 that follow the line at `header`."""
    lines = IntegerLines.scan(text, text.after(header), b"c")
    (one, many) = nouns(graph)
    mask = np.zeros(count_of(graph), np.bool_)
    if (wrong := lines.values == loops.NOT_INTEGER).any():
        raise lines.error(np.argmax(wrong), f"{{word}} is not the number of any {one}.")
    if len(lines.values) != size:
        raise wrong_count(text, header, size, len(lines.values), many)
    if (outside := (lines.values < 1) | (lines.values > len(mask))).any():
        raise unknown_label(graph, lines.values[np.argmax(outside)])
    mask[lines.values - 1] = True
    return mask


def _read_bits(text: Text, graph: Input) -> Mask:
    lines = IntegerLines.scan(text, 0, b"")
    n = count_of(graph)
    if (wrong := (lines.values != 0) & (lines.values != 1)).any():
        raise lines.error(np.argmax(wrong), "{word} is not 0 or 1.")
    if len(lines.values) != n:
        found = f"there are {len(lines.values)} values"
        raise InputError(f"{found}, and {whole(graph)} has {n} {nouns(graph)[1]}.")
    return lines.values == 1
