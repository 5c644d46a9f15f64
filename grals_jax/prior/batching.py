"""Many graphs in one padded `GraphsTuple`, so that few shapes are compiled."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from grals_jax.graph import Graph
from grals_jax.prior.architecture import Floats

if TYPE_CHECKING:
    import jraph


class Room(NamedTuple):
    """The shape of a batch. One vertex is always kept for padding."""

    vertices: int
    arcs: int

    @classmethod
    def of(cls, graph: Graph) -> Room:
        """Return the powers of two that hold `graph`, so that graphs of like size share a room."""
        return cls(1 << graph.capacity.bit_length(), 1 << len(graph.neighbours).bit_length())

    def holds(self, vertices: int, arcs: int) -> bool:
        return vertices < self.vertices and arcs <= self.arcs

    def grown_for(self, graph: Graph) -> Room:
        """The first of this room's doublings that holds `graph`."""
        room = self
        while not room.holds(graph.capacity, len(graph.neighbours)):
            room = Room(2 * room.vertices, 2 * room.arcs)
        return room


def group_to_fit(graphs: Sequence[Graph], order: Iterable[int], room: Room) -> Iterator[list[int]]:
    """Split `order` into runs whose graphs fit in `room`. A larger graph is a run of its own."""
    group: list[int] = []
    vertices = arcs = 0
    for index in order:
        more_vertices = graphs[index].capacity
        more_arcs = len(graphs[index].neighbours)
        if group and not room.holds(vertices + more_vertices, arcs + more_arcs):
            yield group
            group = []
            vertices = 0
            arcs = 0
        group.append(index)
        vertices = vertices + more_vertices
        arcs = arcs + more_arcs
    if group:
        yield group


def disjoint_union(graphs: Sequence[Graph]) -> Graph:
    offsets = [np.zeros(1, np.int32)]
    neighbours = [np.zeros(0, np.int32)]
    vertices = arcs = 0
    for graph in graphs:
        offsets.append(graph.offsets[1:] + arcs)
        neighbours.append(graph.neighbours + vertices)
        vertices = vertices + graph.capacity
        arcs = arcs + len(graph.neighbours)
    return Graph(np.concatenate(offsets), np.concatenate(neighbours), vertices)


def stack_rows(arrays: Sequence[Floats], rows: int) -> Floats:
    """The arrays one after another, then zeros up to `rows` rows."""
    stacked = np.zeros((rows, *arrays[0].shape[1:]), np.float32)
    np.concatenate(arrays, out=stacked[: sum(map(len, arrays))])
    return stacked


def pack(graphs: Sequence[Graph], features: Sequence[Floats], room: Room) -> jraph.GraphsTuple:
    """The graphs side by side, then padding."""
    return disjoint_union(graphs).padded(*room).to_jraph(stack_rows(features, room.vertices))
