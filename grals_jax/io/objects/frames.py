"""Data frames of pandas: adjacency matrices, and tables that are read as a file would be."""

from __future__ import annotations

import csv
from collections.abc import Hashable, Iterable
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, cast

from grals_jax.catalog.read_options import FOR_FRAMES, ReadOptions
from grals_jax.errors import InputError
from grals_jax.io.edges import Array, Edges
from grals_jax.io.file import Found
from grals_jax.io.formats.converted import read_cells
from grals_jax.io.labels import label_array
from grals_jax.io.matrices import from_adjacency, from_edge_array
from grals_jax.io.memberships import Memberships
from grals_jax.io.messages import listed, naming
from grals_jax.io.objects.checking import checked_labels
from grals_jax.io.tables.names import is_generic, named_ends, paired_columns
from grals_jax.io.tables.sample import counts_up

if TYPE_CHECKING:
    from pandas import DataFrame


def edges_of_frame(frame: DataFrame, options: ReadOptions) -> Edges:
    """A frame with the same labels above and beside it is a matrix. Any other lists edges."""
    names = list(map(str, frame.columns))
    is_plain = not any(getattr(options, name) is not None for name in FOR_FRAMES)
    is_square = len(frame) == len(names) and set(frame.index) == set(frame.columns)
    if is_plain and is_square and (len(names) > 2 or not counts_up(names)):
        edges = from_adjacency(frame[list(frame.index)].fillna(0).to_numpy())
        edges.labels = checked_labels(frame.index, len(names))
        return edges
    if is_plain and len(names) == 2 and not frame.isna().to_numpy().any():
        is_numbered = all(kind.kind in "iuf" for kind in frame.dtypes)
        if not is_numbered or paired_columns(names) or any(map(is_generic, names)):
            ends = list(named_ends(names) or (0, 1))
            return from_edge_array(frame.iloc[:, ends].to_numpy())
    if len(names) < 2:
        raise InputError(f"an edge needs two columns, and the data frame has {listed(names)}.")
    return cast(Edges, read_frame(frame, options, "vertex-cover"))


def read_frame(frame: DataFrame, options: ReadOptions, problem: str) -> Found:
    """Read the frame as a table, and give the labels back the types that they have in it."""
    names = list(map(str, frame.columns))
    if options.columns and set(options.columns) <= set(names):  # where 1 is a name, not a place
        options = replace(options, columns=[str(names.index(x) + 1) for x in options.columns])
    text = frame.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    with naming("the data frame"):
        found = read_cells(text.encode(errors="backslashreplace"), options, problem, is_typed=True)
    objects = frame.select_dtypes(exclude=["number", "bool"])
    values = dict.fromkeys(
        chain.from_iterable(
            column.dropna().unique().tolist()
            for _, column in objects.items()
            if _is_hashable(column)
        )
    )
    originals = dict(zip(map(str, values), values, strict=True))
    if len(originals) < len(values):
        raise InputError("two values of the data frame print alike. Pass a list of pairs.")
    found.labels = _restored(
        found.labels, found.n if isinstance(found, Edges) else found.num_sets, originals
    )
    if isinstance(found, Memberships):
        found.element_labels = _restored(found.element_labels, found.num_elements, originals)
    return found


def _is_hashable(column: Iterable[object]) -> bool:
    return all(issubclass(kind, Hashable) for kind in set(map(type, column)))


def _restored(labels: Array | None, n: int, originals: dict[str, Hashable]) -> Array | None:
    if not originals:
        return labels
    words = list(map(str, range(n) if labels is None else labels.tolist()))
    return (
        label_array(list(map(originals.get, words))) if originals.keys() >= set(words) else labels
    )
