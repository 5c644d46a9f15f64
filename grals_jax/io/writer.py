"""The graph that is being written, with the steps that the formats share."""

from __future__ import annotations

import html
import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from grals_jax.graph import Graph, Indices
from grals_jax.io.labels import all_labels
from grals_jax.io.limits import require_memory
from grals_jax.io.messages import counted, printable
from grals_jax.io.text.loops import Bytes, Codes
from grals_jax.native import native

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_HARMLESS = set("\xa0\xad\u200c\u200d\u202f\u3000")  # blanks and joiners that ordinary names hold


def _without_controls(label: str) -> str:
    return (
        label
        if label.isprintable()
        else "".join(c if c in _HARMLESS else printable(c) for c in label)
    )


@dataclass
class Writer:
    """A format writes `pairs` and `weights`, and adds to `notes` what it cannot keep."""

    graph: Graph
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.n = self.graph.num_vertices
        loops = self.graph.loops
        self.pairs = np.concatenate([self.graph.edges(), np.stack([loops, loops], axis=1)])
        weights = self.graph.weights
        self.weights = [] if weights is None else list(map(str, weights.tolist()))
        self.is_whole = weights is None or weights.dtype.kind == "i"

    def drop_weights(self) -> None:
        if self.weights:
            self.weights = []
            self.notes.append(
                "The vertex weights are not kept. "
                "DIMACS, GraphML and GML hold any, and METIS integers."
            )

    def numbers(self, base: int = 1) -> list[str]:
        return list(map(str, range(base, base + self.n)))

    def renumber(self, base: int = 1) -> None:
        if not np.array_equal(all_labels(self.graph), np.arange(base, base + self.n)):
            self.notes.append(f"The labels are not kept: the vertices are numbered from {base}.")

    def markup_names(self, is_xml: bool = False) -> list[str]:
        """The labels with character references, which bring even a control code back as it was."""

        def keep(label: str) -> str:
            return _NOT_IN_XML.sub(lambda code: printable(code[0]), label) if is_xml else label

        escaped = map(html.escape, self.names(keep))
        return [
            x if x.isprintable() else "".join(c if c.isprintable() else f"&#{ord(c)};" for c in x)
            for x in escaped
        ]

    def names(self, spell: Callable[[str], str] | None = None) -> list[str]:
        """The labels as distinct text. By default, a control code becomes its escape."""
        labels = all_labels(self.graph).tolist()
        if all_labels(self.graph).dtype != object:
            return list(map(str, labels))
        names = [(spell or _without_controls)(str(label)) for label in labels]
        if "" in names or len(set(names)) < self.n:
            self.renumber()
            return self.numbers()
        if changed := sum(name != label for name, label in zip(names, labels, strict=True)):
            self.notes.append(f"Rewrote {counted(changed, 'label')} as text that is safe to open.")
        return names

    def edge_lines(self, words: list[str], template: str) -> bytes:
        offsets = np.arange(0, self.pairs.size + 1, 2, dtype=np.int32)
        return render(words, self.pairs.ravel(), offsets, template)

    def as_matrix(self, base: int) -> None:
        self.renumber(base)
        if len(self.graph.loops):
            self.notes.append("Self-loops are on the diagonal. Read them with --self-loops cover.")


def render(words: list[str], vertices: Indices, offsets: Indices, template: str) -> bytes:
    """A line for each row of `vertices`. `template` shows what goes around and between words."""
    pieces = list(map(str.encode, [*words, *template.split("{}")]))
    lengths = np.fromiter(map(len, pieces), np.int64, len(pieces))
    size = int(lengths[vertices].sum() + lengths[-2] * len(vertices))
    size += int(lengths[-3] + lengths[-1]) * (len(offsets) - 1)
    require_memory(3 * size, "the file")
    out = np.empty(size, np.uint8)
    table = np.frombuffer(b"".join(pieces), np.uint8)
    used = _join(table, np.append(0, np.cumsum(lengths)), vertices, offsets, out)
    return out[:used].tobytes()


@native
def _join(table: Bytes, starts: Codes, vertices: Indices, offsets: Indices, out: Bytes) -> int:
    """Piece p is `table[starts[p]:starts[p + 1]]`. The last three open, separate and close."""
    used = 0
    opening = len(starts) - 4
    for row in range(len(offsets) - 1):
        last = max(2 * (offsets[row + 1] - offsets[row]), 1)
        for step in range(last + 1):
            piece = opening + min(step, 1) + (1 if step == last else 0)
            if step % 2 and step < last:
                piece = vertices[offsets[row] + step // 2]
            for i in range(starts[piece], starts[piece + 1]):
                out[used] = table[i]
                used += 1
    return used
