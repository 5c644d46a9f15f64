"""A second table that lists the vertices, as Gephi and igraph keep one beside the edges."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Hashable, Iterable, Set
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple, TypeVar, cast

import numpy as np

from grals_jax.catalog.read_options import ReadOptions
from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.io.edges import Integers, Listed, Stated
from grals_jax.io.foreign import refuse_foreign_bytes
from grals_jax.io.labels import all_labels, label_array, plain_scalar
from grals_jax.io.limits import require_graph_fits
from grals_jax.io.memberships import sort_key
from grals_jax.io.messages import counted, naming, printable, quoted
from grals_jax.io.objects.kinds import is_frame
from grals_jax.io.spelling import unguard
from grals_jax.io.tables.cells import joined, scan_columns, words_in
from grals_jax.io.tables.ends import labels_from
from grals_jax.io.tables.layout import Layout, sample_table
from grals_jax.io.tables.names import QUALIFIERS, is_attribute, is_column_name, words_of
from grals_jax.io.tables.sample import (
    NO_VALUE,
    SAMPLE_ROWS,
    Row,
    column_of,
    is_number,
    rises,
    split,
    usual_width,
)
from grals_jax.io.text.decoding import Text, decode
from grals_jax.io.text.numbers import numbers_or_fields
from grals_jax.io.unpack import display_name, unpack
from grals_jax.sets import Input

if TYPE_CHECKING:
    from pandas import DataFrame

T = TypeVar("T", bound=Input)


class _Table(NamedTuple):
    labels: list[Hashable]
    # For each other column: its values, and how to raise an error at one of them.
    columns: dict[str, Callable[[], Listed]]


def with_vertices(source: T, stated: Stated, options: ReadOptions) -> tuple[T, Stated]:
    """Add the listed vertices that `source` lacks, and offer the table's columns as weights.

    The new vertices come after the others, in the order of the table.
    """
    if options.vertices is None:
        return source, stated
    if not isinstance(source, Graph):
        raise InputError("--vertices is for a graph. The costs of sets come from --weights FILE.")
    known = all_labels(source).tolist()
    if isinstance(options.vertices, str | os.PathLike):
        path = os.fsdecode(options.vertices)
        with naming(display_name(path)):
            table = _read(path, known, options)
        if all(type(label) is int for label in known) and str in set(map(type, table.labels)):
            known = list(map(str, known))  # in a file, all labels are text if any is
    else:
        table = _from_object(options.vertices)
    labels = list(dict.fromkeys([*known, *table.labels]))
    require_graph_fits(len(labels), source.num_edges)
    index = dict(zip(labels, range(len(labels)), strict=True))
    owners = np.fromiter(map(index.__getitem__, table.labels), np.int64, len(table.labels))
    notes = [f"The table of vertices adds {len(labels) - len(known)} that have no edge."]
    if unlisted := len(labels) - len(np.unique(owners)):
        example = quoted(labels[int(np.argmin(np.bincount(owners, minlength=len(labels))))])
        notes.append(
            f"Kept {counted(unlisted, 'vertex', 'vertices')} that it lacks, such as {example}."
        )
    features = source.features
    if features is not None and len(labels) > len(known):
        features = np.pad(features, ((0, len(labels) - len(known)), (0, 0)))
        notes.append("The features of the added vertices are 0.")
    offsets = np.pad(source.offsets, (0, len(labels) - len(known)), mode="edge")
    graph = replace(
        source,
        offsets=offsets,
        num_vertices=len(labels),
        labels=label_array(labels),
        features=features,
        notes=(*source.notes, *notes),
    )
    columns = {name: partial(_owned, load, owners) for name, load in table.columns.items()}
    return graph, Stated({**stated.attributes, **columns}, stated.all_one and not columns)


def _owned(load: Callable[[], Listed], owners: Integers) -> Listed:
    return replace(load(), owners=owners)


def _from_object(given: object) -> _Table:
    """A data frame has its labels in its first column, or in its index if that has been set."""
    if is_frame(given):
        frame = cast("DataFrame", given)
        has_index = frame.index.name is not None or frame.index.dtype.kind not in "iu"
        frame = frame.reset_index() if has_index or not frame.shape[1] else frame
        (_, first), *others = frame.items()
        labels = first.tolist()
        columns = {str(name): partial(Listed, values.tolist()) for name, values in others}
    elif isinstance(given, Iterable) and not isinstance(given, bytes):
        labels = list(map(plain_scalar, given))
        columns = {}
        labels = sorted(labels, key=sort_key) if isinstance(given, Set) else labels
    else:
        raise InputError(f"vertices= is a file, a data frame or labels, not {quoted(given)}.")
    if any(not isinstance(label, Hashable) or label is None or label != label for label in labels):
        raise InputError("each of the vertices needs a hashable label that is not None or NaN.")
    return _Table(labels, dict(columns))


def _read(path: str, known: list[Hashable], options: ReadOptions) -> _Table:
    content = unpack(path)
    refuse_foreign_bytes(content.data)
    if content.data.startswith((b"PK\x03\x04", b"PAR1\x15")):
        raise InputError("a table of vertices is text. Save it as CSV.")
    text = decode(content.data, None if content.data.isascii() else options.encoding)
    spelt = dict(zip(map(str, known), known, strict=True))
    is_marked = any(name.startswith(("#", "%")) for name in spelt)
    layout = _layout(
        text,
        sample_table(text, content.suffix, ReadOptions(comments="" if is_marked else None)),
        spelt,
    )
    first = _label_column(layout, spelt)
    rows = scan_columns(text, layout, (first[0], first[-1]))
    words = words_in(text, rows.second)
    if "" in words.names:
        raise rows.error(np.argmax(words.among({""})), "{row} has no label.")
    words = joined(words_in(text, rows.first), words) if len(first) > 1 else words
    names = [name if name in spelt else unguard(name) for name in words.names]
    is_text = any(isinstance(label, str) for label in known)
    fresh = names if is_text else labels_from(names, [])
    is_text = not is_text and str in set(map(type, fresh)) and all(type(x) is int for x in known)
    distinct = [
        label if is_text else spelt.get(name, label)
        for name, label in zip(names, fresh, strict=True)
    ]

    def column(place: int) -> Listed:
        def error(entry: int, cause: str) -> InputError:
            return InputError(
                f"{printable(display_name(path))}, line {rows.error(entry, '').line}: {cause}"
            )

        values = numbers_or_fields(text, scan_columns(text, layout, (place, place)).first)
        return Listed(values, error=error)

    titles = layout.names or [str(place + 1) for place in range(usual_width(layout.rows))]
    columns = {
        name: partial(column, at) for at, name in enumerate(titles) if name and at not in first
    }
    return _Table(list(map(distinct.__getitem__, words.ids[:, 0].tolist())), dict(columns))


def _layout(text: Text, sample: Layout, spelt: Collection[str]) -> Layout:
    """The sample without its header. A first row that names a vertex of the graph is none."""
    rows = sample.rows
    lines = [
        line.decode().strip() for _, line in islice(text.lines(0, sample.comments), SAMPLE_ROWS)
    ]
    if sample.delimiter == " " and any(" " in line and line in spelt for line in lines):
        return _layout(
            text,
            replace(
                sample,
                delimiter="\t",
                rows=[Row(r.position, [line]) for r, line in zip(rows, lines, strict=False)],
            ),
            spelt,
        )
    if not rows:
        return sample
    names = rows[0].fields
    below = rows[1:]
    if names[0] in spelt:
        return replace(sample, names=_commented(text, sample))
    is_above_numbers = any(
        name
        and not is_number(name)
        and name not in NO_VALUE
        and below
        and all(map(is_number, column_of(below, at)))
        for at, name in enumerate(names)
        if at or all(map(is_number, islice(spelt, SAMPLE_ROWS)))
    )
    is_named = not names[0] or is_column_name(names[0]) or names[0] in ("FID", "V1", "x")
    if not (is_above_numbers or is_named):
        return replace(sample, names=_commented(text, sample))
    is_short = bool(below) and all(len(row.fields) == len(names) + 1 for row in below)
    return replace(sample, header=rows[0], names=["", *names] if is_short else names, rows=below)


def _label_column(layout: Layout, spelt: Collection[str]) -> tuple[int, ...]:
    """The first column, unless it numbers the rows or holds families, as in PLINK's files."""
    rows = layout.rows
    is_unnamed = layout.names[:1] in ([""], ["Unnamed: 0"])
    first = column_of(rows, 0)
    second = column_of(rows, 1)
    in_first = any(name in spelt for name in first)
    if is_unnamed and len(layout.names) > 1 and rises(first, strictly=True):
        return (0,) if is_attribute(layout.names[1]) else (1,)
    if not in_first and any(f"{a}:{b}" in spelt for a, b in zip(first, second, strict=True)):
        return 0, 1
    is_family = bool(layout.names) and bool(QUALIFIERS.intersection(words_of(layout.names[0])))
    in_second = any(name in spelt and not is_number(name) for name in second)
    return (1,) if (is_family and all(second)) or (in_second and not in_first) else (0,)


def _commented(text: Text, layout: Layout) -> list[str]:
    """The names in a first line such as "#FID IID SEX", if there is one for each column."""
    line = text.data[: text.after(0)].decode().strip()
    names = split(line[1:], layout.delimiter) if layout.rows[0].position and line[:1] == "#" else []
    return (
        names if len(names) == usual_width(layout.rows) and any(map(is_column_name, names)) else []
    )
