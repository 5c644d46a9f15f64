"""Set cover, the form that dominating set and hitting set are solved in too."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Graph, from_pairs


@dataclass(frozen=True, eq=False, repr=False)
class SetSystem:
    """Sets to choose from, and elements that the chosen ones must cover.

    In a hitting set problem the "sets" are the vertices, and the "elements" the hyperedges.
    """

    incidence: Graph  # bipartite: the sets come first, and then the elements
    num_sets: int
    labels: np.ndarray | None = None  # the input's name for each set; None means 0, 1, ...
    element_labels: np.ndarray | None = None
    weights: np.ndarray | None = None  # each set's cost; None means 1
    notes: tuple[str, ...] = ()
    is_hitting: bool = False  # the user calls the sets "elements", and the elements "sets"
    origin: str | None = None  # the format that was read, and the columns that were used

    @property
    def capacity(self) -> int:
        """The length of a solution's mask, as for a `Graph`."""
        return self.num_sets

    @property
    def num_elements(self) -> int:
        return self.incidence.capacity - self.num_sets

    def __repr__(self) -> str:
        return f"SetSystem({self.num_sets} sets, {self.num_elements} elements)"


Input = Graph | SetSystem


def graph_of(source: Input) -> Graph:
    return source if isinstance(source, Graph) else source.incidence


def counts_of(source: Input) -> tuple[int, int]:
    """The vertices and the edges, or the sets and the elements."""
    if isinstance(source, Graph):
        return int(source.num_vertices), int(source.num_edges)
    return int(source.num_sets), source.num_elements


def nouns(source: Input) -> tuple[str, str]:
    """What the user calls one of the things that are chosen, and several."""
    if isinstance(source, Graph):
        return "vertex", "vertices"
    return ("element", "elements") if source.is_hitting else ("set", "sets")


def from_memberships(
    num_sets: int, num_elements: int, sets: NDArray[np.integer], elements: NDArray[np.integer]
) -> SetSystem:
    """The system in which each `sets[i]` holds `elements[i]`. Both count from 0."""
    return SetSystem(from_pairs(num_sets + num_elements, sets, elements + num_sets), num_sets)


def closed_neighbourhoods(graph: Graph) -> SetSystem:
    """Dominating set as set cover: a vertex covers itself and its neighbours.

    If the graph keeps its `arcs`, a vertex covers only itself and the vertices that it points to.
    """
    n = graph.capacity
    own = np.arange(graph.capacity, dtype=np.int32)
    tails, heads = (graph.senders, graph.neighbours) if graph.arcs is None else graph.arcs.T
    sets = np.append(tails, own)
    elements = np.append(heads, own)
    incidence = from_memberships(n, n, sets, elements).incidence
    return SetSystem(incidence, n, graph.labels, graph.labels, graph.weights, graph.notes)
