"""What every reader returns, and the one way from there to a `Graph`."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from grals_jax.catalog.read_options import ReadOptions
from grals_jax.errors import InputError
from grals_jax.graph import Graph, Mask, from_pairs
from grals_jax.io.limits import require_graph_fits
from grals_jax.io.messages import counted

Array = np.ndarray  # of any element type: labels, weights, or the values of a matrix
Integers = NDArray[np.integer]

WEIGHT = "weight"
EDGE_WEIGHTS = "Ignored the edge weights."
DIRECTIONS = "Ignored the directions of the edges."
UNDIRECTED = "The input is undirected, so each edge is an arc in both directions."
_MERGED = re.compile(r"Merged \d+ repeated or reversed edges?\.")


def _nowhere(_: int, cause: str) -> InputError:
    return InputError(cause)


@dataclass(frozen=True)
class Listed:
    """Weights that are not checked yet."""

    values: Array | Sequence[object]  # numbers, or their text
    owners: Array | None = None  # the index that each belongs to; None means in order
    error: Callable[[int, str], InputError] = _nowhere  # at the line of an entry
    note: str | None = None
    default: int | None = None  # the weight of those that are not listed, if the format has one


@dataclass
class Stated:
    """The weights that an input holds. They are only parsed, and judged, if the user asks."""

    attributes: dict[str, Callable[[], Listed]] = field(default_factory=dict)
    all_one: bool = False  # by their values, or by the definition of the format

    def find(self, name: str) -> Callable[[], Listed] | None:
        """The attribute of this name, or the only one that differs from it in letter case."""
        alike = [load for key, load in self.attributes.items() if key.lower() == name.lower()]
        return self.attributes.get(name, alike[0] if len(alike) == 1 else None)


@dataclass
class Edges:
    """Edges as the input lists them, loops and repeats included, between indices 0..n-1."""

    n: int
    first: Integers
    second: Integers
    labels: Array | None = None
    notes: list[str] = field(default_factory=list)
    is_matrix: bool = False  # a loop is then a diagonal entry, which is no edge by default
    is_mirrored: bool = False  # the format lists each edge from both ends, which is no repeat
    stated: Stated = field(default_factory=Stated)
    details: str = ""  # which part of the input was read, such as two columns, for the summary
    two_way: Mask | bool = False  # which of the edges the input itself calls undirected

    def to_graph(self, options: ReadOptions) -> Graph:
        """Merge the repeats, settle the loops, and keep the arcs if `options` ask for them."""
        graph = self._merged(options.self_loops)
        if not options.directed:
            return graph
        if len(self.first) and np.all(self.two_way):
            return replace(graph, notes=(*graph.notes, UNDIRECTED))
        arcs = np.stack([self.first, self.second], axis=1).astype(np.int32)
        arcs = np.concatenate([arcs, arcs[np.broadcast_to(self.two_way, len(arcs)), ::-1]])
        notes = [x for x in graph.notes if x != DIRECTIONS and not _MERGED.fullmatch(x)]
        return replace(graph, arcs=arcs, notes=tuple(notes))

    def _merged(self, self_loops: str | None) -> Graph:
        require_graph_fits(self.n, len(self.first))
        graph = from_pairs(self.n, self.first, self.second)
        looped = self.first[self.first == self.second]
        listed = len(self.first) - len(looped)
        distinct = graph.num_edges
        notes = list(self.notes)
        if self.is_mirrored and listed < 2 * distinct:
            notes.append(DIRECTIONS)
        elif repeats := listed - distinct * (2 if self.is_mirrored else 1):
            notes.append(f"Merged {counted(repeats, 'repeated or reversed edge')}.")
        loops = np.unique(looped).astype(np.int32) if len(looped) else graph.loops
        if len(loops):
            keep = self_loops == "cover" or (self_loops is None and not self.is_matrix)
            notes.append(loop_note(len(loops), keep, self.is_matrix and self_loops is None))
            loops = loops if keep else graph.loops
        return replace(graph, labels=self.labels, loops=loops, notes=tuple(dict.fromkeys(notes)))


def loop_note(count: int, keep: bool, is_matrix: bool = False) -> str:
    if keep:
        vertices = counted(count, "vertex has", "vertices have")
        return f"{vertices} a self-loop and must be in the cover. --self-loops drop ignores loops."
    if is_matrix:
        entries = counted(count, "entry", "entries")
        return f"Ignored {entries} on the matrix's diagonal. --self-loops cover makes them loops."
    return f"Dropped {counted(count, 'self-loop')}."


def from_one(n: int) -> NDArray[np.int64]:
    """The labels of a format that numbers its vertices from 1."""
    return np.arange(1, n + 1, dtype=np.int64)
