"""Node-link JSON, as NetworkX, rustworkx, D3, Cytoscape, vis.js and graphology write it."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import cast

import numpy as np

from grals_jax.errors import InputError
from grals_jax.io.edges import DIRECTIONS, Edges
from grals_jax.io.file import File
from grals_jax.io.labels import label_array
from grals_jax.io.messages import quoted
from grals_jax.io.nested import label_of
from grals_jax.io.records import named_by, stated_by
from grals_jax.io.tables.names import named_ends, paired_columns

_ID_KEYS = ("id", "key", "name", "label")


def _fields(item: object) -> dict[str, object]:
    """The attributes of a node or a link, of which some programs nest a part."""
    if not isinstance(item, dict):
        return {"id": item}
    nested = [
        item[key] for key in ("attributes", "metadata", "data") if isinstance(item.get(key), dict)
    ]
    flat = {key: value for part in nested for key, value in part.items()}
    return flat | item


def read_node_link(graph: Mapping[str, object], edge_key: str, file: File) -> Edges:
    """The vertices are the "nodes", in their order. A link names two by their ids or places."""
    given = graph.get("nodes", graph.get("vertices"))
    if isinstance(given, dict):  # the JSON Graph Format keys them by their ids
        given = [_fields(node) | {"id": key} for key, node in given.items()]
    if not isinstance(given, list):
        raise InputError('"nodes" should be a list.')
    nodes = list(map(_fields, given))
    key = next((key for key in _ID_KEYS if all(key in node for node in nodes)), None)
    ids = [label_of(node[key]) if key else place for place, node in enumerate(nodes)]
    index = dict(zip(ids, range(len(ids)), strict=True))
    ends = _ends(cast(list[object], graph[edge_key]), edge_key, ids)
    if key != "id" and all(type(end) is int and end not in index for end in ends) and ends:
        index = {place: place for place in range(len(ids))}  # D3 counts the nodes
        ids = ids if len(set(ids)) == len(ids) else list(index)
    elif len(index) < len(ids):
        twice = next(label for place, label in enumerate(ids) if index[label] != place)
        raise InputError(f"a second node has the id {quoted(twice)}.")
    # Cytoscape's ids are text, while its edges may name them as numbers.
    index = {str(label): place for label, place in index.items()} | index
    places = [index.get(end, index.get(str(end), -1)) for end in ends]
    if -1 in places:
        raise InputError(
            f"an edge names {quoted(ends[places.index(-1)])}, and no node has that id."
        )
    pairs = np.array(places, np.int32).reshape(-1, 2)
    stated = stated_by(nodes)
    labels = (
        label_array(ids) if file.options.names is None else named_by(stated, file.options.names)
    )
    edges = Edges(len(nodes), pairs[:, 0], pairs[:, 1], labels, stated=stated)
    if graph.get("directed") is True and len(pairs) > 0:
        edges.notes.append(DIRECTIONS)
    edges.two_way = graph.get("directed") is False
    edges.is_mirrored = edge_key == "adjacency"
    return edges


def _ends(links: list[object], edge_key: str, ids: list[Hashable]) -> list[Hashable]:
    """The two ends of each link, one after the other."""
    ends: list[object] = []
    if edge_key == "adjacency":  # NetworkX's adjacency_data: a list of neighbours for each node
        if len(links) != len(ids) or not all(isinstance(row, list) for row in links):
            raise InputError('"adjacency" should have a list for each node.')
        for own, row in zip(ids, cast(list[list[object]], links), strict=True):
            if not all(isinstance(other, dict) for other in row):
                raise InputError('"adjacency" should list each neighbour as {"id": ...}.')
            ends += [end for other in row for end in (own, _fields(other).get("id"))]
        return list(map(label_of, ends))
    keys: tuple[str, ...] = ()
    for number, link in enumerate(links, 1):
        if isinstance(link, list) and 2 <= len(link) <= 3 and edge_key != "edge_index":
            ends += link[:2]
            continue
        given = _fields(link)
        if not keys and (columns := named_ends(names := list(given)) or _bare_pair(names)):
            keys = tuple(names[column] for column in columns)
        if not keys or any(given.get(key) is None for key in keys):
            raise InputError(f"edge {number}, {quoted(link)}, lacks its source or its target.")
        ends += [_fields(given[key]).get("id") for key in keys]
    return list(map(label_of, ends))


def _bare_pair(names: list[str]) -> tuple[int, int] | None:
    pairs = paired_columns(names)
    return pairs[0][:2] if len(pairs) == 1 else None
