"""From labelled graphs to padded batches of one shape."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import jax
import jraph
import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Graph, Indices, from_pairs
from grals_jax.native import native
from grals_jax.prior.architecture import Floats
from grals_jax.prior.batching import Room, group_to_fit, pack, stack_rows
from grals_jax.prior.definitions import relative_weights


class Piece(NamedTuple):
    """A graph or a part of one. Its features and labels come from the whole graph."""

    graph: Graph
    features: Floats
    labels: Floats
    importance: Floats  # in the loss: the share of a vertex's closed neighbourhood in the piece
    costs: Floats | None = None  # each vertex's weight over the mean weight in the whole graph


class Batch(NamedTuple):
    graph: jraph.GraphsTuple
    labels: Floats
    importance: Floats  # 0 on padding
    costs: Floats | None = None  # each vertex's weight over the mean weight in its graph
    origin: Indices | None = None  # for a user's network: each vertex's number in its input
    seed: NDArray[np.uint32] | None = None  # for a user's network: what draws its dropout


def choose_room(graphs: Sequence[Graph], vertices: int) -> Room:
    """Room for `vertices` vertices of a little over the mean degree, or for all the graphs."""
    all_vertices = sum(graph.capacity for graph in graphs)
    all_arcs = sum(len(graph.neighbours) for graph in graphs)
    if all_vertices < vertices:
        return Room(all_vertices + 1, all_arcs)
    return Room(vertices, int(1.25 * vertices * all_arcs / all_vertices) + 1)


def whole(graph: Graph, features: Floats, labels: Floats) -> Piece:
    """Return all of a graph as one piece."""
    return Piece(
        graph, features, labels, np.ones(graph.capacity, np.float32), relative_costs(graph)
    )


def relative_costs(graph: Graph) -> Floats | None:
    """Return each vertex's weight over the mean weight, or None for a graph without weights."""
    if graph.weights is None:
        return None
    return relative_weights(graph.weights.astype(float), graph.capacity)[:, 0].astype(np.float32)


def cut(graph: Graph, features: Floats, labels: Floats, room: Room) -> list[Piece]:
    """Pieces that fit in `room` and hold each vertex once: the graph itself, if it fits."""
    entire = whole(graph, features, labels)
    if room.holds(graph.capacity, len(graph.neighbours)):
        return [entire]
    region = grow_regions(graph.offsets, graph.neighbours, room.vertices - 1, room.arcs)
    order = np.argsort(region, kind="stable")
    position = np.argsort(order)
    edges = graph.edges()
    inner = position[edges[region[edges[:, 0]] == region[edges[:, 1]]]]
    parts = from_pairs(graph.capacity, inner[:, 0], inner[:, 1])
    importance = ((parts.degrees + 1) / (graph.degrees[order] + 1)).astype(np.float32)
    pieces = []
    for start, stop in pairwise([0, *np.cumsum(np.bincount(region)).tolist()]):
        offsets = parts.offsets[start : stop + 1]
        members = order[start:stop]
        neighbours = parts.neighbours[offsets[0] : offsets[-1]] - start
        part = Graph(offsets - offsets[0], neighbours, stop - start).described_as(graph, members)
        costs = None if entire.costs is None else entire.costs[members]
        pieces.append(
            Piece(part, features[members], labels[members], importance[start:stop], costs)
        )
    return pieces


@native
def grow_regions(offsets: Indices, neighbours: Indices, vertices: int, arcs: int) -> Indices:
    """Number breadth-first regions, each with at most so many vertices and inner arcs."""
    n = len(offsets) - 1
    region = np.full(n, -1, np.int32)
    queued = np.full(n, -1, np.int32)
    queue = np.empty(n, np.int32)
    current = head = tail = root = size = inner = 0
    while root < n:
        if region[root] >= 0:
            root += 1
            continue
        v = queue[head] if head < tail else root
        gained = 0
        for u in neighbours[offsets[v] : offsets[v + 1]]:
            gained += 2 * (region[u] == current)
        if size == vertices or inner + gained > arcs:
            current += 1
            head = tail = size = inner = 0
            continue
        region[v] = current
        head = min(head + 1, tail)
        size = size + 1
        inner = inner + gained
        for u in neighbours[offsets[v] : offsets[v + 1]]:
            if region[u] < 0 and queued[u] != current:
                queued[u] = current
                queue[tail] = u
                tail += 1
    return region


def plan_steps(
    pieces: Sequence[Piece], order: Sequence[int], room: Room, lanes: int
) -> list[list[list[int]]]:
    """For each step, the pieces in each of its `lanes` batches. The last may have empty ones."""
    groups = list(group_to_fit([piece.graph for piece in pieces], order, room))
    groups += [[]] * (-len(groups) % lanes)
    return [groups[start : start + lanes] for start in range(0, len(groups), lanes)]


def stacked_batches(
    pieces: Sequence[Piece], steps: list[list[list[int]]], room: Room
) -> Iterator[Batch]:
    """The batches of each step, stacked along a leading axis that devices share out."""
    if any(piece.costs is not None for piece in pieces):  # then the others' vertices cost 1
        pieces = [
            x._replace(costs=np.ones_like(x.labels)) if x.costs is None else x for x in pieces
        ]
    sizes = sorted(piece.graph.capacity for piece in pieces)
    most_pieces = int(np.searchsorted(np.cumsum(sizes), room.vertices))
    graph = pieces[0].graph
    arrays = pieces[0][1:]
    emptied = jax.tree.map(lambda array: array[:0], arrays)
    nothing = Piece(graph.induced(np.zeros(graph.capacity, bool)), *emptied)
    for step in steps:
        groups = [[pieces[index] for index in group] or [nothing] for group in step]
        batches = [batch_of(group, room, most_pieces) for group in groups]
        yield jax.tree.map(lambda *arrays: np.stack(arrays), *batches)


def batch_of(pieces: Sequence[Piece], room: Room, most_pieces: int = 1) -> Batch:
    """Return the pieces side by side. As in Jraph, a graph of padding follows, then empty ones."""
    graphs, features, labels, importance, costs = zip(*pieces, strict=True)

    def counts(sizes: list[int], total: int) -> Indices:
        return np.array([*sizes, total - sum(sizes), *[0] * (most_pieces - len(sizes))], np.int32)

    structure = pack(graphs, features, room)._replace(
        n_node=counts([graph.capacity for graph in graphs], room.vertices),
        n_edge=counts([len(graph.neighbours) for graph in graphs], room.arcs),
    )
    batch = Batch(
        structure, stack_rows(labels, room.vertices), stack_rows(importance, room.vertices)
    )
    if costs[0] is not None:
        batch = batch._replace(costs=stack_rows(costs, room.vertices))
    if graphs[0].places is None:
        return batch
    origin = np.concatenate([graph.places for graph in graphs])
    return batch._replace(origin=np.pad(origin, (0, room.vertices - len(origin))))
