"""GML. NetworkX's parser refuses repeated edges and text beyond ASCII, which real files have."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from grals_jax.errors import InputError
from grals_jax.io.edges import DIRECTIONS, EDGE_WEIGHTS, Edges
from grals_jax.io.file import File
from grals_jax.io.limits import require_memory
from grals_jax.io.messages import quoted
from grals_jax.io.records import Records
from grals_jax.io.spelling import resolve_references
from grals_jax.io.text.decoding import Text
from grals_jax.io.writer import Writer

# Keys such as Creator may come before the graph, on lines of their own or on the same line.
GRAPH_START = re.compile(rb'(?im)^[ \t]*(\w+[ \t]+("[^"\n]*"|[\d.]+)\s*)*+graph\s*\[')
_TOKEN = re.compile(rb'#.*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')


def detect(file: File) -> bool:
    return bool(GRAPH_START.search(b"\n".join(line[:999] for line in file.top[:20])))


def read(file: File) -> Edges:
    """The labels are the nodes' `label`s if each has its own, and else their ids."""
    text = file.text
    require_memory(10 * len(text.data), "the GML file")
    records = Records(text)
    graphs = 0
    for path, position, values in _lists(text):
        if path == ("graph", "node"):
            records.add_vertex(position, values.get("id"))
            for key in values.keys() - {"id"}:
                records.add_attribute(position, len(records.index) - 1, key, values[key])
        elif path == ("graph", "edge"):
            records.add_edge(position, values.get("source"), values.get("target"))
            if "weight" in values or "value" in values:
                records.notes[EDGE_WEIGHTS] = None
        elif path == ("graph",):
            if (graphs := graphs + 1) > 1:
                raise text.error(position, "a second graph starts. Give each its own file.")
            if values.get("directed") == "1":
                records.notes[DIRECTIONS] = None
    if not graphs:
        raise InputError("there is no 'graph [ ... ]'. Is the --format right?")
    edges = records.to_edges(file.options.names, usual=("label", "name"))
    return replace(edges, two_way=DIRECTIONS not in edges.notes)


def _lists(text: Text) -> Iterator[tuple[tuple[str, ...], int, dict[str, str]]]:
    """Each list of the top two levels as it closes: its keys from the top, position and values."""
    stack: list[tuple[str, int, dict[str, str]]] = [("", 0, {})]
    key = None
    for token in _TOKEN.finditer(text.data):
        word = token[0].decode()
        if word[0] == "#":
            continue
        if word == '"':
            raise text.error(token.start(), "a quotation mark does not close.")
        if key is None and word == "]" and len(stack) > 1:
            if len(stack) <= 3:
                yield tuple(entry[0] for entry in stack[1:]), *stack[-1][1:]
            stack.pop()
        elif key is None and (word[0].isalpha() or word[0] == "_"):
            key = word.lower()
        elif key is None or word == "]":
            expected = "a key" if key is None else f"a value for {quoted(key)}"
            raise text.error(token.start(), f"expected {expected}, found {quoted(word)}.")
        elif word == "[":
            stack.append((key, token.start(), {}))
            key = None
        else:
            if key in ("id", "source", "target") and key in stack[-1][2] and len(stack) == 3:
                raise text.error(token.start(), f"{quoted(key)} comes twice. Is a ']' missing?")
            value = resolve_references(word.strip('"'))
            is_list = key in stack[-1][2] and key not in ("label", "name", "directed")
            stack[-1][2][key] = f"{stack[-1][2][key][:60]} {value}" if is_list else value
            key = None
    if len(stack) > 1:
        raise text.error(stack[-1][1], "this '[' does not close. Is the file cut short?")


def write(writer: Writer) -> bytes:
    names = writer.markup_names()
    # A real of GML has a point, which Python leaves out of 1e-05.
    weights = [re.sub(r"^(-?\d)e", r"\1.0e", weight) for weight in writer.weights]
    extras = list(map(" weight {}".format, weights)) or [""] * writer.n
    nodes = "".join(map('  node [ id {} label "{}"{} ]\n'.format, range(writer.n), names, extras))
    edges = writer.edge_lines(writer.numbers(0), "  edge [ source {} target {} ]\n")
    return b"graph [\n" + nodes.encode("ascii", "xmlcharrefreplace") + edges + b"]\n"
