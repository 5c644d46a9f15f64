"""Pajek: "*Vertices n" and their names, then sections of edges, neighbour lists or a matrix."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from grals_jax.errors import InputError
from grals_jax.io.edges import DIRECTIONS, EDGE_WEIGHTS, Edges, from_one
from grals_jax.io.file import File
from grals_jax.io.labels import label_array, typed
from grals_jax.io.matrices import parse_numbers
from grals_jax.io.messages import quoted
from grals_jax.io.spelling import resolve_references
from grals_jax.io.text.counts import require_declared_fits, wrong_count
from grals_jax.io.text.decoding import Text
from grals_jax.io.text.scan import IntegerLines, Rows, counts_in, outside_range
from grals_jax.io.writer import Writer

VERTICES = re.compile(rb"(?im)^[ \t]*\*[ \t]*vertices[ \t]+\d")
_SECTION = re.compile(rb"(?m)^[ \t]*\*[ \t]*([A-Za-z]+)(.*)")
_VERTEX = re.compile(rb'[ \t]*(\d{1,18})(?:[ \t]+(?:"([^"]*)"|(\S+))|[ \t]*$)')
_COMMENTS = b"%#"
_Ends = tuple[NDArray[np.integer], NDArray[np.integer]]


def detect(file: File) -> bool:
    return any(map(VERTICES.match, file.top[:20]))


def read(file: File) -> Edges:
    """The labels are the vertices' names if each has its own, and else their numbers."""
    text = file.text
    sections = list(_SECTION.finditer(text.data))
    stops = [section.start() for section in sections[1:]] + [len(text.data)]
    edges = None
    parts = []
    lines_above = 0
    counted_to = 0
    two_way = []
    first_mode = 0  # in a two-mode network, how many vertices are of the first kind
    for section, stop in zip(sections, stops, strict=False):
        kind = section[1].decode().lower()
        position = section.start()
        lines_above += text.data.count(b"\n", counted_to, position)
        counted_to = position
        body = Text(text.data[section.end() : stop], lines_above=lines_above)
        if kind in ("partition", "vector", "permutation", "cluster", "hierarchy") and edges:
            edges.notes.append(f"Ignored what follows the network, from line {lines_above + 1}.")
            break
        if kind == "vertices" and edges is None:
            counts = counts_in(section[2].partition(b"%")[0])
            if not counts:
                raise text.error(position, f"{quoted(section[0])} lacks the number of vertices.")
            require_declared_fits(text, position, counts[0], 0)
            edges = _vertices(body, counts[0])
            first_mode = (*counts, 0)[1]
        elif kind in ("edges", "arcs", "edgeslist", "arcslist", "matrix") and edges:
            parts.append(_section(body, kind, edges, first_mode))
            is_two_way = kind.startswith("edges") or (kind == "matrix" and first_mode > 0)
            two_way.append(np.full(len(parts[-1][0]), is_two_way))
            edges.notes += [DIRECTIONS] if kind.startswith("arcs") and len(parts[-1][0]) else []
        elif edges and kind in ("network", "vertices"):
            raise text.error(position, "a second network starts. Give each its own file.")
        elif kind != "network":
            raise text.error(position, f"{quoted(section[0])} is unknown, or before *Vertices.")
    if edges is None:
        raise InputError("there is no line '*Vertices N'. Is the --format right?")
    if not parts:
        raise InputError("there is no *Edges, *Arcs or *Matrix section. Is the file cut short?")
    edges.first, edges.second = (np.concatenate(ends) for ends in zip(*parts, strict=True))
    edges.two_way = np.concatenate(two_way)
    return edges


def _vertices(body: Text, n: int) -> Edges:
    names: dict[int, str] = {}
    for position, line in body.lines(0, _COMMENTS):
        vertex = _VERTEX.match(line)
        if not vertex:
            raise body.error(position, f"{quoted(line)} does not start with a vertex's number.")
        if not 1 <= int(vertex[1]) <= n:
            raise body.error(position, outside_range(int(vertex[1]), n))
        names[int(vertex[1])] = resolve_references((vertex[2] or vertex[3] or vertex[1]).decode())
    none = np.empty(0, np.int32)
    if names and len(set(names.values())) == n:
        return Edges(n, none, none, label_array(typed([names[v] for v in range(1, n + 1)])))
    note = "The vertices' names are not all there and distinct: their numbers stand in."
    return Edges(n, none, none, from_one(n), [note] if names else [])


def _section(body: Text, kind: str, edges: Edges, first_mode: int) -> _Ends:
    n = edges.n
    if kind == "matrix":
        values = parse_numbers(body, 0, _COMMENTS)
        values = np.where(np.isfinite(values), values, 0)
        if 0 < first_mode < n and len(values) != n * n:  # a row for each vertex of the first kind
            if len(values) != (expected := first_mode * (n - first_mode)):
                raise wrong_count(body, 0, expected, len(values), "values")
            first, second = np.divmod(np.flatnonzero(values), n - first_mode)
            return first, second + first_mode
        if len(values) != n * n:
            raise wrong_count(body, 0, n * n, len(values), "values")
        edges.is_matrix = edges.is_mirrored = True
        return np.divmod(np.flatnonzero(values), max(n, 1))
    if kind.endswith("list"):
        lines = IntegerLines.scan(body, 0, _COMMENTS)
        lines.require_vertices(n)
        owners = np.repeat(lines.offsets[:-1], np.diff(lines.offsets))
        is_neighbour = owners != np.arange(len(owners))
        return lines.values[owners[is_neighbour]] - 1, lines.values[is_neighbour] - 1
    rows = Rows(body, 0, comments=_COMMENTS)
    edges.notes += [EDGE_WEIGHTS] if (rows.widths > 2).any() else []
    return rows.numbered(n)


def write(writer: Writer) -> bytes:
    names = [x.replace("&quot;", "&#34;").replace("&#x27;", "'") for x in writer.markup_names()]
    names = [
        re.sub(r"&amp;(?!#?\w+;)", "&", x).replace("&lt;", "<").replace("&gt;", ">") for x in names
    ]
    vertices = "".join(map('{} "{}"\n'.format, writer.numbers(), names))
    top = f"*Vertices {writer.n}\n{vertices}*Edges\n"
    return top.encode() + writer.edge_lines(writer.numbers(), "{} {}\n")
