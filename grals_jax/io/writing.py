"""Graph files out. What a format cannot hold is said in the notes that come back."""

from __future__ import annotations

import html
import io
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from grals_jax.errors import InputError
from grals_jax.graph import Graph, Indices
from grals_jax.io.atomic import PathLike, write_atomically
from grals_jax.io.kernels import Bytes, Codes
from grals_jax.io.labels import all_labels
from grals_jax.io.limits import require_memory
from grals_jax.io.messages import counted, printable
from grals_jax.io.objects import as_graph
from grals_jax.io.spelling import cell, guard
from grals_jax.io.unpack import pack, suffix_of
from grals_jax.native import native
from grals_jax.read_options import WRITABLE_FORMATS

_SUFFIXES = {
    "dimacs": (".dimacs", ".col", ".clq", ".mis"),
    "pace": (".gr",),
    "metis": (".graph", ".metis"),
    "edgelist": (".txt", ".edges", ".edgelist", ".el", ""),
    "pajek": (".net", ".pajek"),
}


def write_graph(path: PathLike, graph: Graph, format: str | None = None) -> tuple[str, ...]:
    """Write `graph` atomically, and return notes on what the format could not keep.

    Without `format` the suffix names it, and a name without one gets an edge list. A further
    .gz, .bz2 or .xz compresses the file.
    """
    name = os.fspath(path)
    format = format or _format_of(name)
    if format not in WRITABLE_FORMATS:
        raise InputError(f"cannot write {format!r}. Choose from {', '.join(WRITABLE_FORMATS)}.")
    writer = _Writer(as_graph(graph))
    if writer.weights and not writer.holds_weights(format):
        writer.weights = []
        writer.notes.append(
            "The vertex weights are not kept. DIMACS, GraphML and GML hold any, and METIS integers."
        )
    write_atomically(path, pack(name, _WRITERS[format](writer)))
    return tuple(writer.notes)


def _format_of(name: str) -> str:
    suffix = suffix_of(name)
    for format in WRITABLE_FORMATS:
        if suffix in _SUFFIXES.get(format, (f".{format}",)):
            return format
    raise InputError(
        f"the suffix of {printable(name)} names no format that can be written. "
        f"Choose from {', '.join(WRITABLE_FORMATS)}."
    )


@dataclass
class _Writer:
    graph: Graph
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.n, loops = self.graph.num_vertices, self.graph.loops
        self.pairs = np.concatenate([self.graph.edges(), np.stack([loops, loops], axis=1)])
        weights = self.graph.weights
        self.weights = [] if weights is None else list(map(str, weights.tolist()))
        self.is_whole = weights is None or weights.dtype.kind == "i"

    def holds_weights(self, format: str) -> bool:
        return format in ("dimacs", "graphml", "gml") or (format == "metis" and self.is_whole)

    def numbers(self, base: int = 1) -> list[str]:
        return list(map(str, range(base, base + self.n)))

    def renumber(self, base: int = 1) -> None:
        if not np.array_equal(all_labels(self.graph), np.arange(base, base + self.n)):
            self.notes.append(f"The labels are not kept: the vertices are numbered from {base}.")

    def names(self, protect: Callable[[str], str] = str) -> list[str]:
        """The labels as distinct, printable text."""
        labels = all_labels(self.graph).tolist()
        if all_labels(self.graph).dtype != object:
            return list(map(str, labels))
        names = [protect(printable(label)) for label in labels]
        if "" in names or len(set(names)) < self.n:
            self.renumber()
            return self.numbers()
        if changed := sum(name != label for name, label in zip(names, labels, strict=True)):
            self.notes.append(f"Rewrote {counted(changed, 'label')} as text that is safe to open.")
        return names

    def edge_lines(self, words: list[str], template: str) -> bytes:
        offsets = np.arange(0, self.pairs.size + 1, 2, dtype=np.int32)
        return _render(words, self.pairs.ravel(), offsets, template)

    def dimacs(self, kind: str = "edge", prefix: str = "e ") -> bytes:
        self.renumber()
        header = f"p {kind} {self.n} {len(self.pairs)}\n"
        header += "".join(map("n {} {}\n".format, range(1, self.n + 1), self.weights))
        return header.encode() + self.edge_lines(self.numbers(), prefix + "{} {}\n")

    def metis(self) -> bytes:
        self.renumber()
        if loops := len(self.graph.loops):
            self.notes.append(f"Dropped {counted(loops, 'self-loop')}: METIS has none.")
        entries, offsets = self.graph.neighbours, self.graph.offsets
        if self.weights:  # word n + v is the weight of v, and comes first in its row
            entries = np.insert(entries, offsets[:-1], np.arange(self.n, 2 * self.n))
            offsets = offsets + np.arange(self.n + 1, dtype=np.int32)
        rows = _render(self.numbers() + self.weights, entries, offsets, "{} {}\n")
        return f"{self.n} {self.graph.num_edges}{' 10' * bool(self.weights)}\n".encode() + rows

    def as_matrix(self, base: int) -> None:
        self.renumber(base)
        if len(self.graph.loops):
            self.notes.append("Self-loops are on the diagonal. Read them with --self-loops cover.")

    def matrix_market(self) -> bytes:
        self.as_matrix(1)
        self.pairs = self.pairs[:, ::-1]  # the lower triangle
        banner = "%%MatrixMarket matrix coordinate pattern symmetric\n"
        header = f"{banner}{self.n} {self.n} {len(self.pairs)}\n"
        return header.encode() + self.edge_lines(self.numbers(), "{} {}\n")

    def npz(self) -> bytes:
        import scipy.sparse

        self.as_matrix(0)
        graph, shape, stored = self.graph, (self.n, self.n), io.BytesIO()
        arcs, loops = (np.ones(len(ends), np.int8) for ends in (graph.neighbours, graph.loops))
        matrix = scipy.sparse.csr_array((arcs, graph.neighbours, graph.offsets), shape)
        diagonal = scipy.sparse.csr_array((loops, (graph.loops, graph.loops)), shape)
        scipy.sparse.save_npz(stored, matrix + diagonal)
        return stored.getvalue()

    def table(self, delimiter: str) -> bytes:
        used = self.graph.degrees > 0
        used[self.graph.loops] = True
        if isolated := self.n - int(used.sum()):
            vertices = counted(isolated, "vertex", "vertices")
            self.notes.append(f"Left out {vertices} without edges, which an edge list cannot hold.")
        header = f"source{delimiter}target\n"
        if delimiter == " ":
            header = f"# Nodes: {self.n - isolated} Edges: {len(self.pairs)}\n# {header}"
        words = self.names(str if delimiter == " " else guard)
        if all_labels(self.graph).dtype == object:
            words = list(map(cell, words))
        return header.encode() + self.edge_lines(words, f"{{}}{delimiter}{{}}\n")

    def graphml(self) -> bytes:
        ids = list(map(html.escape, self.names()))
        kind = "long" if self.is_whole else "double"
        key = f'<key id="weight" for="node" attr.name="weight" attr.type="{kind}"/>\n'
        node = '<node id="{}"><data key="weight">{}</data></node>\n'
        nodes = (
            map(node.format, ids, self.weights)
            if self.weights
            else map('<node id="{}"/>\n'.format, ids)
        )
        top = (
            '<?xml version="1.0" encoding="UTF-8"?>\n'
            '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
            f'{key if self.weights else ""}<graph edgedefault="undirected">\n'
        ) + "".join(nodes)
        edges = self.edge_lines(ids, '<edge source="{}" target="{}"/>\n')
        return top.encode() + edges + b"</graph>\n</graphml>\n"

    def gml(self) -> bytes:
        names = (html.escape(name) for name in self.names())
        # A real of GML has a point, which Python leaves out of 1e-05.
        weights = [re.sub(r"^(\d)e", r"\1.0e", weight) for weight in self.weights]
        extras = list(map(" weight {}".format, weights)) or [""] * self.n
        nodes = "".join(map('  node [ id {} label "{}"{} ]\n'.format, range(self.n), names, extras))
        edges = self.edge_lines(self.numbers(0), "  edge [ source {} target {} ]\n")
        return b"graph [\n" + nodes.encode("ascii", "xmlcharrefreplace") + edges + b"]\n"

    def pajek(self) -> bytes:
        names = self.names(lambda name: name.replace('"', "'"))
        vertices = "".join(map('{} "{}"\n'.format, self.numbers(), names))
        top = f"*Vertices {self.n}\n{vertices}*Edges\n"
        return top.encode() + self.edge_lines(self.numbers(), "{} {}\n")


_WRITERS: dict[str, Callable[[_Writer], bytes]] = {
    "dimacs": _Writer.dimacs,
    "pace": lambda writer: writer.dimacs("td", ""),
    "metis": _Writer.metis,
    "mtx": _Writer.matrix_market,
    "edgelist": lambda writer: writer.table(" "),
    "csv": lambda writer: writer.table(","),
    "tsv": lambda writer: writer.table("\t"),
    "graphml": _Writer.graphml,
    "gml": _Writer.gml,
    "pajek": _Writer.pajek,
    "npz": _Writer.npz,
}


def _render(words: list[str], vertices: Indices, offsets: Indices, template: str) -> bytes:
    """A line for each row of `vertices`. `template` shows what goes around and between words."""
    pieces = list(map(str.encode, [*words, *template.split("{}")]))
    lengths = np.fromiter(map(len, pieces), np.int64, len(pieces))
    size = int(lengths[vertices].sum() + lengths[-2] * len(vertices))
    size += int(lengths[-3] + lengths[-1]) * (len(offsets) - 1)
    require_memory(3 * size, "the file")
    out, table = np.empty(size, np.uint8), np.frombuffer(b"".join(pieces), np.uint8)
    used = _join(table, np.append(0, np.cumsum(lengths)), vertices, offsets, out)
    return out[:used].tobytes()


@native
def _join(table: Bytes, starts: Codes, vertices: Indices, offsets: Indices, out: Bytes) -> int:
    """Piece p is `table[starts[p]:starts[p + 1]]`. The last three open, separate and close."""
    used, opening = 0, len(starts) - 4
    for row in range(len(offsets) - 1):
        last = max(2 * (offsets[row + 1] - offsets[row]), 1)
        for step in range(last + 1):
            piece = opening + (step > 0) + (step == last)
            if step % 2 and step < last:
                piece = vertices[offsets[row] + step // 2]
            for i in range(starts[piece], starts[piece + 1]):
                out[used] = table[i]
                used += 1
    return used
