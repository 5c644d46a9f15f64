"""Tables whose two columns hold different things, such as users and items that share ids."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from grals_jax.catalog.read_options import ReadOptions
from grals_jax.io.edges import Array, Edges
from grals_jax.io.labels import label_array
from grals_jax.io.messages import listed, quoted
from grals_jax.io.tables.ends import Ends
from grals_jax.io.tables.layout import Layout
from grals_jax.io.tables.names import ROLES, THINGS, is_generic, paired_columns, words_of


def is_two_sided(ends: Ends, layout: Layout, options: ReadOptions) -> bool:
    """Whether a label in both columns names two things. Where that is in doubt, raise an error."""
    if options.bipartite is not None:
        return options.bipartite
    edges = ends.edges
    text = ends.rows.text
    if max(layout.columns) >= len(layout.names) or not edges.n:
        return False
    names = [layout.names[column] for column in layout.columns]
    words = [set(words_of(name)) for name in names]
    nouns = [own - {"id", "ids", "name", "no", "nr", "key", "index", "idx"} for own in words]
    is_paired = paired_columns(names) and "left" not in words[0]
    if is_paired or any(map(is_generic, names)) or (words[0] | words[1]) & ROLES:
        return False
    is_numbered = edges.labels is None or edges.labels.dtype != object
    is_numbered = is_numbered or bool(
        all(own & THINGS for own in nouns) and (edges.first == edges.second).any()
    )
    if not is_numbered or nouns[0] <= nouns[1] or nouns[1] <= nouns[0]:
        return False
    sides = [np.bincount(column, minlength=edges.n) > 0 for column in (edges.first, edges.second)]
    if ends.absent is not None:
        sides = [
            np.bincount(column[~gone], minlength=edges.n) > 0
            for column, gone in zip((edges.first, edges.second), ends.absent.T, strict=True)
        ]
    if not (sides[0] & sides[1]).any() or min(map(len, names)) < 3:
        return False
    has_loops = ((edges.first == edges.second) & (ends.absent is None)).any()
    are_things = all(own & THINGS for own in nouns) or all(
        w != n for w, n in zip(words, nouns, strict=True)
    )
    both_count_up = all(side[: np.count_nonzero(side)].all() for side in sides)
    if "left" in words[0] and not has_loops:
        return False
    if options.columns or not (has_loops or are_things or both_count_up):
        text.notes.append(
            f"Took equal ids in {listed(names)} for one vertex. --bipartite keeps them apart."
        )
        return False
    shared = int(np.argmax(sides[0] & sides[1]))
    label = shared if edges.labels is None else edges.labels[shared]
    raise text.error(
        (layout.header or layout.rows[0]).position,
        f"the columns {quoted(names[0])} and {quoted(names[1])} both hold the id {label}, which "
        f"could name two different things. The table starts {layout.first_rows(text)}. Pass "
        "--bipartite if it does, or --no-bipartite if it is one vertex.",
    )


def two_sided(ends: Ends, layout: Layout) -> Edges:
    """The same edges, with the labels of the second column as vertices of their own."""
    edges = ends.edges
    both = np.stack([edges.first, edges.second + edges.n], axis=1)
    if ends.absent is not None:
        both = np.where(ends.absent, both[:, ::-1], both)
    used, places = np.unique(both, return_inverse=True)
    labels = np.arange(edges.n) if edges.labels is None else edges.labels
    left, right = (
        labels[side].tolist() for side in (used[used < edges.n], used[used >= edges.n] - edges.n)
    )
    names = [layout.names[c] if c < len(layout.names) else "" for c in layout.columns]
    first, second = places.reshape(-1, 2).T
    return Edges(len(used), first, second, sided_labels(left, right, names, ends.rows.text.notes))


def sided_labels(
    left: Sequence[object], right: Sequence[object], names: Sequence[str], notes: list[str]
) -> Array | None:
    """The labels of two sides. If the sides share any, each gets the name of its side before it."""
    if set(left).isdisjoint(right):
        return label_array([*left, *right])
    a, b = names if all(names) and names[0] != names[1] else ("left", "right")
    labels = [*map(f"{a}:".__add__, map(str, left)), *map(f"{b}:".__add__, map(str, right))]
    notes.append(f"The two sides have labels such as {quoted(labels[0])} and {quoted(labels[-1])}.")
    return label_array(labels)
