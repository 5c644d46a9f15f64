"""Which weights an input is solved with: none, its own, or those that the user supplies."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Set
from contextlib import nullcontext
from dataclasses import replace
from itertools import repeat
from typing import TypeVar

import numpy as np

from grals_jax.catalog.read_options import ReadOptions
from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.io.edges import WEIGHT, Listed, Stated
from grals_jax.io.labels import all_labels, count_of, unknown_label
from grals_jax.io.messages import counted, listed, naming, quoted
from grals_jax.io.unpack import display_name
from grals_jax.io.weights.checking import checked_weights
from grals_jax.io.weights.files import read_weights
from grals_jax.sets import Input, nouns

T = TypeVar("T", bound=Input)


def weighed(source: T, stated: Stated, options: ReadOptions, file: str | None = None) -> T:
    """`source` with the weights that `options` ask for. `stated` is what its `file` holds."""
    given = options.weights
    with naming(file) if file else nullcontext():
        if given is None and not options.weighted:
            return _unweighted(source, stated, options)
        if given is None and source.weights is not None:
            return _with(source, Listed(source.weights))
        if given is None and not stated.find(WEIGHT):
            return _without_weights(source, stated)
        if load := stated.find(WEIGHT) if given is None else _attribute(stated, given):
            return _with(source, load())
    if isinstance(given, str | os.PathLike):
        path = os.fsdecode(given)
        with naming(display_name(path)):
            return _with(source, read_weights(path, source, options.encoding))
    with naming("weights"):
        return _with(source, _from_object(given, source))


def _with(source: T, weights: Listed) -> T:
    notes = [note for note in source.notes if note != _ignored(source)]
    notes += [weights.note] if weights.note else []
    if weights.default is not None and (absent := count_of(source) - len(weights.values)) > 0:
        notes.append(
            f"{counted(absent, 'vertex has', 'vertices have')} no weight: used {weights.default}."
        )
    return replace(source, weights=checked_weights(weights, source), notes=tuple(notes))


def _ignored(source: T) -> str:
    what = "vertex weights" if isinstance(source, Graph) else "costs"
    return f"Ignored the {what}: every {nouns(source)[0]} counts as 1. --weighted uses them."


def _unweighted(source: T, stated: Stated, options: ReadOptions) -> T:
    if source.weights is not None and options.weighted is None:
        return _with(source, Listed(source.weights))
    is_lost = stated.find(WEIGHT) and not stated.all_one
    notes = (*source.notes, _ignored(source)) if is_lost else source.notes
    return replace(source, weights=None, notes=notes)


def _without_weights(source: T, stated: Stated) -> T:
    one = nouns(source)[0]
    if stated.all_one:
        note = f"This format has no weights: every {one} counts as 1. --weights supplies others."
        return replace(source, notes=(*source.notes, note))
    remedy = "Supply them with --weights FILE, or leave --weighted out."
    if stated.attributes:
        remedy = f"Name the attribute with --weights: the nodes have {_attributes(stated)}."
    raise InputError(f"--weighted needs {one} weights, and the input has none. {remedy}")


def _attributes(stated: Stated) -> str:
    return listed(sorted(stated.attributes))


def _attribute(stated: Stated, given: object) -> Callable[[], Listed] | None:
    """The loader of the attribute that `given` names, or None if it is a file or the weights."""
    if not isinstance(given, str):
        return None
    load = stated.find(given)
    is_file = given == "-" or os.path.exists(given)
    if load and os.path.isfile(given):
        raise InputError(
            f"--weights {quoted(given)} names both an attribute and a file. "
            f"Write ./{given} for the file, or move the file away."
        )
    if not load and not is_file and set(stated.attributes) - {WEIGHT}:
        raise InputError(
            f"--weights {quoted(given)} is no file, and the nodes only have {_attributes(stated)}."
        )
    return load


def _from_object(given: object, source: T) -> Listed:
    if hasattr(given, "items") and getattr(given, "ndim", 1) == 1:  # a mapping, or a pandas Series
        known = all_labels(source).tolist()
        index = dict(zip(known, range(len(known)), strict=True))
        labels, values = tuple(zip(*given.items(), strict=True)) or ((), ())
        owners = np.fromiter(map(index.get, labels, repeat(-1)), np.int64, len(labels))
        if (owners < 0).any():
            raise InputError(str(unknown_label(source, repr(labels[np.argmin(owners)]), str)))
        return Listed(values, owners)
    if hasattr(given, "__array__"):
        if np.ndim(given) != 1:
            raise InputError(f"an array of weights is a vector, not of shape {np.shape(given)}.")
        return Listed(
            np.ma.asarray(given).tolist() if np.ma.is_masked(given) else np.asarray(given)
        )
    if isinstance(given, Iterable) and not isinstance(given, bytes | Set):
        return Listed(list(given))
    raise InputError(
        f"a {type(given).__name__} holds no weights. Pass a file, a mapping from labels, "
        "an array or the name of a node attribute."
    )
