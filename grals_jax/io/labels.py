"""Between the input's names for its vertices and the indices 0..n-1."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import chain
from typing import cast

import numpy as np
from numpy.typing import NDArray

from grals_jax.errors import InputError
from grals_jax.graph import Graph, Mask
from grals_jax.io.edges import Array, Edges, Integers
from grals_jax.io.messages import UnknownVertex, quoted
from grals_jax.io.ranking import ranked
from grals_jax.sets import Input, nouns

PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,39}")


def labels_of(graph: Input, mask: Mask) -> list[Hashable]:
    """The input's labels of the vertices or sets that `mask` marks, in their order."""
    mask = np.asarray(mask)
    n = count_of(graph)
    if mask.dtype != np.bool_ or mask.ndim != 1 or len(mask) < n:
        raise InputError(
            f"a mask has a bool for each of {n} {nouns(graph)[1]}, not {mask.dtype}{mask.shape}"
        )
    chosen = np.flatnonzero(mask[:n])
    return list((chosen if graph.labels is None else graph.labels[chosen]).tolist())


def mask_of(graph: Input, labels: Iterable[Hashable]) -> Mask:
    """The mask of the vertices or sets with these labels. `UnknownVertex` names an absent one."""
    wanted = labels.tolist() if hasattr(labels, "tolist") else list(labels)
    known = all_labels(graph)
    if known.dtype != object and (numbers := integer_array(wanted)) is not None:
        absent = ~np.isin(numbers, known)
        if absent.any():
            raise unknown_label(graph, numbers[np.argmax(absent)])
        return np.isin(known, numbers)
    index = dict(zip(known.tolist(), range(len(known)), strict=True))
    mask = np.zeros(len(known), np.bool_)
    try:
        mask[[index[label] for label in wanted]] = True
    except KeyError as error:
        raise unknown_label(graph, error.args[0]) from None
    except TypeError as error:
        raise InputError(f"a label must be hashable ({error}).") from None
    return mask


def unknown_label(
    source: Input, label: object, show: Callable[[object], str] = quoted
) -> UnknownVertex:
    return UnknownVertex(f"{whole(source)} has no {nouns(source)[0]} {show(label)}.")


def whole(source: Input) -> str:
    return "the graph" if isinstance(source, Graph) else "the instance"


def named(source: Input, index: int | np.integer) -> str:
    """A vertex or a set, as a message names it."""
    return f"{nouns(source)[0]} {quoted(all_labels(source)[index])}"


def count_of(source: Input) -> int:
    """How many things there are to choose from, padding aside."""
    return int(source.num_vertices if isinstance(source, Graph) else source.num_sets)


def all_labels(source: Input) -> Array:
    return np.arange(count_of(source)) if source.labels is None else source.labels


def integer_array(labels: Sequence[object]) -> NDArray[np.int64] | None:
    """The labels as int64, if all are integers that fit. A bool is no integer here."""
    if not all(kind is int or issubclass(kind, np.integer) for kind in set(map(type, labels))):
        return None
    try:
        return np.fromiter(map(int, cast(Sequence[int], labels)), np.int64, len(labels))
    except OverflowError:
        return None


def label_array(labels: Sequence[object]) -> Array | None:
    """`Graph.labels` for vertices with these labels, in this order."""
    numbers = integer_array(labels)
    if numbers is None:
        return np.fromiter(labels, object, len(labels))
    return None if np.array_equal(numbers, np.arange(len(numbers))) else numbers


def typed(names: list[str]) -> list[Hashable]:
    """Names from a file: integers if all are spelt as plain integers, else text."""
    return list(map(int, names)) if all(map(PLAIN_INTEGER.fullmatch, names)) else list(names)


def from_integers(first: NDArray[np.int64], second: NDArray[np.int64]) -> Edges:
    """The edges between the integers that occur, which are numbered in ascending order."""
    if not len(first):
        return Edges(0, first, second)
    labels, ends = ranked(np.ascontiguousarray(first), np.ascontiguousarray(second))
    n = len(labels)
    return Edges(n, ends[0], ends[1], None if (labels[0], labels[-1]) == (0, n - 1) else labels)


def from_names(names: Sequence[Hashable], first: Integers, second: Integers) -> Edges:
    """The edges between `names[first]` and `names[second]`, where equal names are one vertex.

    Integers are numbered in ascending order, and other labels in the order of `names`.
    """
    labels = list(dict.fromkeys(names))
    if all(isinstance(label, int | np.integer) for label in labels):
        cast(list[int], labels).sort()
    if labels != names:
        index = dict(zip(labels, range(len(labels)), strict=True))
        rank = np.fromiter(map(index.__getitem__, names), np.int32, len(names))
        first = rank[first]
        second = rank[second]
    return Edges(len(labels), first, second, label_array(labels))


def from_neighbour_lists(rows: Sequence[Sequence[str]]) -> Edges:
    """The edges from the first name of each row to the other names in it."""
    lengths = np.fromiter(map(len, rows), np.int64, len(rows))
    owners = np.repeat(np.cumsum(lengths) - lengths, lengths)
    neighbours = np.flatnonzero(owners != np.arange(len(owners)))
    return from_names(typed(list(chain.from_iterable(rows))), owners[neighbours], neighbours)


def plain_scalar(value: object) -> object:
    """A scalar of NumPy or JAX as Python's own. Any other value is returned as it is."""
    return value.item() if hasattr(value, "item") and getattr(value, "shape", None) == () else value
