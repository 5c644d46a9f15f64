"""JSON: node-link data, mappings to neighbours, lists of pairs, and the tables of pandas."""

from __future__ import annotations

import ast
import json
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import cast

import numpy as np

from grals_jax.errors import InputError
from grals_jax.io.edges import Edges, from_one
from grals_jax.io.file import File, Found, require_options_apply
from grals_jax.io.formats.converted import as_csv, read_cells
from grals_jax.io.formats.node_link import read_node_link
from grals_jax.io.labels import label_array, typed
from grals_jax.io.libraries import library_errors, load_json
from grals_jax.io.limits import require_graph_fits, require_memory
from grals_jax.io.memberships import Memberships, from_members
from grals_jax.io.messages import listed
from grals_jax.io.nested import from_neighbours, from_nested, label_of
from grals_jax.io.tables.names import is_column_name, paired_columns

_START = re.compile(rb'\{\s*("([^"\\]|\\.)*"\s*:|\}\s*$)|\[\s*(\{\s*"|\]\s*$)')
_EDGE_KEYS = ("edges", "links", "edge_list", "edgelist", "edge_index", "arcs")
_COUNT_KEYS = (
    "n",
    "num_nodes",
    "num_vertices",
    "n_nodes",
    "node_count",
    "order",
    "nodes",
    "vertices",
)
_PRINTED = re.compile(rb"(?:\w+\s*=\s*)?(?=\{\s*('[^'\n]*'|-?\d+)\s*:|\[\s*\{\s*'[^'\n]*'\s*:)")


def detect(file: File) -> bool:
    if _START.match(file.head) or (_PRINTED.match(file.head) and not file.wants_sets):
        return True
    return bool(re.match(rb"\[\s*\[", file.head)) and (file.suffix == ".json" or file.fits(_loaded))


def _loaded(file: File) -> object:
    """The one value that the file holds, or the list of its lines if each is an object."""
    data = file.text.data
    require_memory(40 * len(data), "the JSON file")
    if printed := _PRINTED.match(file.head):  # as Python prints it. Only literals are accepted
        require_memory(400 * len(data), "the mapping")
        with library_errors("a mapping as Python prints it"):
            value = ast.literal_eval(data.lstrip()[printed.end() :].decode().strip())
            return json.loads(json.dumps(value, default=sorted))
    if re.match(rb"\{.*\}[ \t]*\n\{", file.head):
        data = b"[" + re.sub(rb"\}[ \t]*\n(?=\s*\{)", b"},\n", data) + b"]"
    return load_json(data)


def read(file: File) -> Found:
    value = file.parsed(_loaded)
    try:
        if (rows := _table(value)) is not None:
            return read_cells(
                as_csv(rows, is_typed=True), file.options, file.problem, is_typed=True
            )
        require_options_apply(
            "gml" if not file.wants_sets else "sets",
            file.options,
            "JSON of another shape than a table",
        )
        return _sets(value, file) if file.wants_sets else _graph(value, file)
    except RecursionError:
        raise InputError("the JSON has a nesting beyond reason.") from None


def _table(value: object) -> list[Sequence[object]] | None:
    """The header and the rows, if `value` is a table in one of the forms of pandas' `to_json`."""
    if isinstance(value, list):
        records = [row for row in value if isinstance(row, dict)]
        if (
            not value
            or len(records) < len(value)
            or any("nodes" in row or "data" in row for row in records)
        ):
            return None
        names = list(dict.fromkeys(chain.from_iterable(records)))
        require_memory(16 * len(names) * len(records), "the table")
        return [names, *([row.get(name) for name in names] for row in records)]
    if not isinstance(value, dict) or not value or "nodes" in value:
        return None
    if isinstance(value.get("data"), list) and isinstance(value.get("columns"), list):
        rows = [value["columns"], *value["data"]]
        side = value.get("index")
        if not all(isinstance(row, list) for row in rows):
            return None
        return (
            [[x, *row] for x, row in zip(["", *side], rows, strict=False)]
            if side == rows[0]
            else rows
        )
    if "schema" in value:
        return _table(value.get("data"))
    parts = list(value.values())
    if all(isinstance(part, list) and len(part) == len(parts[0]) for part in parts):
        is_flat = not any(isinstance(x, list | dict) for part in parts for x in part[:1])
        is_header = paired_columns(list(value)) or all(map(is_column_name, value))
        is_own = any(str(x) in value for part in parts for x in part[:1000])
        return (
            [list(value), *zip(*parts, strict=True)]
            if is_flat and is_header and not is_own
            else None
        )
    if not all(
        isinstance(part, dict) and part and part.keys() == parts[0].keys() for part in parts
    ):
        return None
    if any(isinstance(x, dict | list) for x in parts[0].values()):
        return None
    inner = list(parts[0])
    if all(map(str.isdecimal, value)) and not all(map(str.isdecimal, inner)):  # a row for each key
        return _table(parts)
    is_square = inner == list(value)
    if not (is_square or all(map(str.isdecimal, inner))):
        return None
    return [["", *value], *([key, *(part[key] for part in parts)] for key in inner)]


def _sets(value: object, file: File) -> Memberships:
    family = list(value.values()) if isinstance(value, dict) else value
    is_graph = isinstance(value, dict) and not value.keys().isdisjoint(("nodes", *_EDGE_KEYS))
    if is_graph or not isinstance(family, list) or not all(isinstance(x, list) for x in family):
        raise InputError("expected sets as a list of lists, or as a mapping from names to lists.")
    members = [label_of(member) for members in family for member in members]
    if len(set(map(len, family))) == 1 and len(family[0]) > 2 and set(members) <= {0, 1}:
        raise InputError("the lists hold only zeros and ones. Save a matrix as CSV.")
    found = from_members(members, np.array(list(map(len, family)), np.int64), file.options.universe)
    found.labels = (
        label_array(typed(list(value))) if isinstance(value, dict) else from_one(len(family))
    )
    return found.transposed() if file.is_hitting else found


def _graph(value: object, file: File) -> Edges:
    if isinstance(value, list):
        if value and all(isinstance(item, dict) and "data" in item for item in value):
            is_edge = [
                isinstance(item["data"], dict) and "source" in item["data"] for item in value
            ]
            nodes, links = (
                [x for x, e in zip(value, is_edge, strict=True) if e == side]
                for side in (False, True)
            )
            return read_node_link({"nodes": nodes, "edges": links}, "edges", file)
        if len(value) == 1 and isinstance(value[0], dict):
            return _graph(value[0], file)
        return from_nested(value)
    if not isinstance(value, dict):
        raise InputError("the JSON holds no graph.")
    keys = [key for key in (*_EDGE_KEYS, "adjacency") if isinstance(value.get(key), list)]
    if len(keys) > 1:
        raise InputError(f"the JSON has edges under both {listed(keys)}. Keep one of them.")
    count = next((value[key] for key in _COUNT_KEYS if type(value.get(key)) is int), None)
    if keys and count is not None and keys != ["adjacency"]:
        return _numbered(_graph({keys[0]: value[keys[0]]}, file), count)
    if keys and ("nodes" in value or "vertices" in value):
        return read_node_link(value, keys[0], file)
    if keys and keys != ["adjacency"] and not any(isinstance(x, str) for x in value[keys[0]][:1]):
        rows = _table(value[keys[0]])
        if rows is not None:
            return cast(
                Edges,
                read_cells(as_csv(rows, is_typed=True), file.options, file.problem, is_typed=True),
            )
        return from_nested(value[keys[0]], is_index=keys == ["edge_index"])
    for key in ("elements", "graph", "graphs"):
        if value.get(key) and not any(isinstance(x, str | int) for x in _first(value[key])):
            return _graph(value[key], file)
    return from_neighbours(value)


def _numbered(edges: Edges, n: int) -> Edges:
    """The same edges among `n` vertices, which count from 1 only if an edge names vertex n."""
    labels = np.arange(edges.n) if edges.labels is None else edges.labels
    base = int(labels.dtype != object and n in labels)
    if n < 0 or labels.dtype == object or not ((labels >= base) & (labels < n + base)).all():
        if edges.n != n:
            edges.notes.append(f"Found {edges.n} vertices, where {n} are declared.")
        return edges
    require_graph_fits(n, 0)
    first = labels[edges.first] - base
    second = labels[edges.second] - base
    return replace(edges, n=n, first=first, second=second, labels=from_one(n) if base else None)


def _first(value: object) -> list[object]:
    return value[:1] if isinstance(value, list) else [] if isinstance(value, dict) else [value]
