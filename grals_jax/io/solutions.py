"""Solution files. The suffix names the form, and each form reads back exactly."""

from __future__ import annotations

import json
import os
import re
from typing import Any

import numpy as np

from grals_jax.errors import InputError
from grals_jax.graph import Graph, Mask
from grals_jax.io import kernels
from grals_jax.io.atomic import PathLike, write_atomically
from grals_jax.io.dimacs import wrong_count
from grals_jax.io.edges import from_one
from grals_jax.io.labels import all_labels, labels_of, mask_of, unknown_vertex
from grals_jax.io.messages import LineError, UnknownVertex, naming, quoted
from grals_jax.io.scan import IntegerLines, unquote
from grals_jax.io.spelling import cell, guard, spell, unguard, unspell
from grals_jax.io.text import Text, decode
from grals_jax.io.unpack import display_name, pack, suffix_of, unpack

FORMAT_VERSION = 1
_FORMS = {
    ".csv": "csv",
    ".tsv": "csv",
    ".json": "json",
    ".vc": "pace",
    ".sol": "pace",
    ".bits": "bits",
}
_PACE_KINDS = {"vertex-cover": "vc", "independent-set": "is", "clique": "clique"}
_PACE_LINE = re.compile(rb"\s*s\s+[a-z-]+\s+(\d{1,18})\s+(\d{1,18})\s*")
_CSV_HEADER = "vertex"


def write_solution(
    path: PathLike, graph: Graph, mask: Mask, *, problem: str, report: dict[str, Any]
) -> None:
    """Write the vertices that `mask` marks, atomically, in the form that the suffix names.

    .json holds `report`; .csv and .tsv a column "vertex"; .vc and .sol a PACE solution; .bits a
    line 0 or 1 for each vertex. Any other file holds a label a line.
    """
    name, labels = os.fspath(path), labels_of(graph, mask)
    form, n = _FORMS.get(suffix_of(name)), int(graph.num_vertices)
    chosen = np.asarray(mask)[:n]
    if form == "json":
        whole = {"format_version": FORMAT_VERSION, "problem": problem, **report, "solution": labels}
        lines = [json.dumps(whole, default=_jsonable)]
    elif form == "bits":
        lines = list(np.where(chosen, ord("1"), ord("0")).astype(np.uint8).tobytes().decode())
    elif form == "pace":
        lines = [f"s {_PACE_KINDS.get(problem, problem)} {n} {len(labels)}"]
        if not np.array_equal(all_labels(graph), from_one(n)):
            lines.insert(0, "c The numbers count the vertices from 1. They are not the labels.")
        lines += map(str, (np.flatnonzero(chosen) + 1).tolist())
    else:
        lines = spell_all(graph, labels)
        if form == "csv":
            is_text = all_labels(graph).dtype == object
            lines = [_CSV_HEADER, *(map(cell, map(guard, lines)) if is_text else lines)]
    write_atomically(path, pack(name, "\n".join([*lines, ""]).encode()))


def read_solution(path: PathLike, graph: Graph) -> Mask:
    """The mask of a solution file in any form of `write_solution`.

    A file that names a vertex which `graph` lacks raises `UnknownVertex`, and a malformed one
    another `InputError`.
    """
    name = os.fspath(path)
    with naming(display_name(name)):
        content = unpack(name)
        text = decode(content.data)
        form = _FORMS.get(content.suffix) or _form_by_content(text, graph)
        readers = {"json": _read_json, "pace": _read_pace, "bits": _read_bits, "csv": _read_csv}
        return readers.get(form, _read_list)(text, graph)


def _jsonable(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else repr(value)


def spell_all(graph: Graph, labels: list[Any]) -> list[str]:
    known = all_labels(graph)
    if known.dtype != object:
        return list(map(str, labels))
    among_text = all(issubclass(kind, str) for kind in set(map(type, known)))
    if not among_text and len({spell(label, among_text=False) for label in known}) < len(known):
        raise InputError("two labels print alike, so only a .bits file can tell them apart.")
    return [spell(label, among_text=among_text) for label in labels]


def _form_by_content(text: Text, graph: Graph) -> str:
    """For a pipe, or a renamed file. A first line that is a label always means a list."""
    first = next(text.lines(), (0, b""))[1].strip().decode()
    if first.startswith("{"):
        form = "json"
    elif _PACE_LINE.fullmatch(next(text.lines(0, b"c"), (0, b""))[1]):
        form = "pace"
    elif first == _CSV_HEADER:
        form = "csv"
    else:
        return "list"
    known = all_labels(graph)
    return "list" if known.dtype == object and first in spell_all(graph, known.tolist()) else form


def _read_list(text: Text, graph: Graph, start: int = 0, in_cells: bool = False) -> Mask:
    known = all_labels(graph)
    if known.dtype != object:
        lines = IntegerLines.scan(text, start, b"")
        is_simple = np.diff(lines.offsets).max(initial=0) <= 1
        if is_simple and np.isin(lines.values, known[known != kernels.NOT_INTEGER]).all():
            return np.isin(known, lines.values)
    labels = known.tolist()
    index = {label: i for i, label in enumerate(labels) if isinstance(label, str)}
    spelt = {word: i for i, word in enumerate(spell_all(graph, labels))}
    mask = np.zeros(len(known), np.bool_)
    for position, line in text.lines(start):
        word = unguard(unquote(line.strip())) if in_cells else line.decode().strip()
        if (vertex := spelt.get(word, index.get(unspell(word)))) is not None:
            mask[vertex] = True
        elif known.dtype != object and not re.fullmatch(r"[\w.+-]+", word):
            raise text.error(position, f"{quoted(line)} is not a vertex. Write one label a line.")
        else:
            where = f"line {text.line_number(position)}"
            raise UnknownVertex(f"{where} names {quoted(word)}, and the graph has no such vertex.")
    return mask


def _read_csv(text: Text, graph: Graph) -> Mask:
    position, line = next(text.lines(), (0, b""))
    if unquote(line.strip()).lower() != _CSV_HEADER:
        raise text.error(position, f"expected the header '{_CSV_HEADER}', found {quoted(line)}.")
    return _read_list(text, graph, text.after(position), in_cells=True)


def _read_json(text: Text, graph: Graph) -> Mask:
    try:
        report = json.loads(text.data)
    except json.JSONDecodeError as error:
        raise LineError(
            error.lineno, f"the JSON is malformed or cut short ({error.msg})."
        ) from None
    except (ValueError, RecursionError):
        raise InputError("the JSON has a number or a nesting beyond reason.") from None
    if not isinstance(report, dict) or not isinstance(report.get("solution"), list):
        raise InputError('expected an object with a list "solution", as --json prints.')
    if (version := report.get("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(
            f"format_version {quoted(version)} is not {FORMAT_VERSION}. Upgrade grals."
        )
    known, wanted = all_labels(graph), report["solution"]
    if set(map(type, wanted)) <= {int} and known.dtype != object:
        return mask_of(graph, wanted)
    # JSON turns a tuple into a list, so labels are compared as JSON.
    encode = json.JSONEncoder(default=_jsonable).encode
    index = dict(zip(map(encode, known.tolist()), range(len(known)), strict=True))
    if len(index) < len(known):
        raise InputError("two labels are alike in JSON, so only a .bits file can tell them apart.")
    mask = np.zeros(len(known), np.bool_)
    for label in wanted:
        if (vertex := index.get(encode(label))) is None:
            raise unknown_vertex(encode(label))
        mask[vertex] = True
    return mask


def _read_pace(text: Text, graph: Graph) -> Mask:
    position, line = next(text.lines(0, b"c"), (0, b""))
    header, n = _PACE_LINE.fullmatch(line), int(graph.num_vertices)
    if not header:
        raise text.error(position, f"expected 's vc VERTICES SIZE', found {quoted(line)}.")
    lines = IntegerLines.scan(text, text.after(position), b"c")
    if (wrong := lines.values == kernels.NOT_INTEGER).any():
        raise lines.error(np.argmax(wrong), "{word} is not the number of a vertex.")
    if len(lines.values) != int(header[2]):
        raise wrong_count(text, position, int(header[2]), len(lines.values), "vertices")
    if (outside := (lines.values < 1) | (lines.values > n)).any():
        raise unknown_vertex(lines.values[np.argmax(outside)])
    if int(header[1]) != n:
        raise text.error(position, f"this solves a graph of {int(header[1])} vertices, not of {n}.")
    mask = np.zeros(n, np.bool_)
    mask[lines.values - 1] = True
    return mask


def _read_bits(text: Text, graph: Graph) -> Mask:
    lines, n = IntegerLines.scan(text, 0, b""), int(graph.num_vertices)
    if (wrong := (lines.values != 0) & (lines.values != 1)).any():
        raise lines.error(np.argmax(wrong), "{word} is not 0 or 1.")
    if len(lines.values) != n:
        raise InputError(f"there are {len(lines.values)} values, and the graph has {n} vertices.")
    return lines.values == 1
