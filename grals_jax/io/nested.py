"""Graphs from lists of lists, as JSON holds them and as Python prints them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from grals_jax.errors import InputError
from grals_jax.io.edges import Array, Edges
from grals_jax.io.labels import from_neighbour_lists
from grals_jax.io.matrices import from_dense, from_pair_list
from grals_jax.io.messages import quoted


def from_nested(rows: Sequence[object], is_index: bool = False) -> Edges:
    """The rows are edges, the two rows of an edge index, or those of an adjacency matrix.

    `is_index` says that the context speaks of an edge index, which decides a 2 x 2 list.
    """
    lists = [row for row in rows if isinstance(row, list | tuple)]
    if len(lists) < len(rows):
        odd = next(row for row in rows if not isinstance(row, list | tuple))
        raise InputError(f"{quoted(odd)} stands where a pair of labels should be.")
    widths = set(map(len, lists))
    n = len(lists)
    if widths <= {2} and not (is_index and n == 2):
        return _from_pairs(lists)
    is_numeric = all(isinstance(x, int | float) for row in lists[:100] for x in row[:100])
    if widths == {n} and is_numeric and n > 2 and (matrix := _matrix(lists)) is not None:
        return from_dense(matrix)
    has_labels = n == 2 and len(widths) == 1 and len({type(x) for row in lists for x in row}) == 1
    is_fraction = any(isinstance(x, float) and x % 1 for row in lists[:2] for x in row)
    if has_labels and not is_fraction and (is_index or widths != {3}):
        return _from_pairs(list(zip(*lists, strict=True)))
    if widths <= {2, 3, 4} and _has_attributes(lists) and not (has_labels and not is_fraction):
        edges = _from_pairs([row[:2] for row in lists])
        edges.notes.append("Read the first two items of each edge, and ignored the rest.")
        return edges
    raise InputError(
        f"the lists, such as {quoted(lists[0])}, are not clearly edges. Write each edge as a pair "
        "of labels. For sets, pass --problem set-cover or hitting-set."
    )


def _matrix(lists: Sequence[Sequence[object]]) -> Array | None:
    try:
        matrix = np.array(lists, np.float64)
    except (TypeError, ValueError, OverflowError):
        return None
    is_matrix = np.isin(matrix, (0, 1)).all() or (matrix == matrix.T).all() or len(matrix) > 4
    return np.where(np.isfinite(matrix), matrix, 0) if is_matrix else None


def _has_attributes(lists: Sequence[Sequence[object]]) -> bool:
    """Whether what follows the two ends is a weight or a mapping, and not one more label."""
    extras = [extra for row in lists for extra in row[2:]]
    if all(isinstance(extra, dict | float) for extra in extras):
        return True
    is_regular = len(set(map(len, lists))) == 1
    return is_regular and all(isinstance(extra, dict | float | int) for extra in extras)


def _from_pairs(pairs: Sequence[Sequence[object]]) -> Edges:
    return from_pair_list([(label_of(u), label_of(v)) for u, v in pairs])


def label_of(value: object) -> Hashable:
    """A JSON value as a label. A list was a tuple before it was saved, and 7.0 was 7."""
    if isinstance(value, list | tuple):
        return tuple(map(label_of, value))
    if isinstance(value, dict):
        raise InputError(f"{quoted(value)} stands where a label should be.")
    return int(value) if isinstance(value, float) and value.is_integer() else value


def from_neighbours(mapping: Mapping[str, object]) -> Edges:
    """A mapping from each vertex to its neighbours. Most of those must be keys themselves."""
    rows = []
    for key, neighbours in mapping.items():
        if not isinstance(neighbours, list | dict) or any(
            isinstance(x, list | dict | None) for x in neighbours
        ):
            raise InputError(
                f"the JSON is in no known form of a graph, as its key {quoted(key)} shows. "
                'Save it as node-link data, with "nodes" and "edges".'
            )
        rows.append([key, *(str(label_of(x)) for x in neighbours)])
    named = {name for row in rows for name in row[1:]}
    if 2 * len(named & mapping.keys()) < min(len(named), len(mapping) - 1) or (
        named and named.isdisjoint(mapping)
    ):
        raise InputError(
            "the JSON maps names to labels that are no names themselves, so it may be no graph. "
            "For sets, pass --problem set-cover. For a graph, give every vertex a key."
        )
    edges = from_neighbour_lists(rows)
    edges.is_mirrored = True
    return edges
