"""The vertices or sets that an answer must contain, and those that it must not."""

import os
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from grals_jax.errors import InputError
from grals_jax.graph import Mask
from grals_jax.io.labels import mask_of, named
from grals_jax.io.solutions.label_lists import LabelFile
from grals_jax.sets import Input, nouns


class Constraints(NamedTuple):
    """Two masks over the vertices or sets of one input. None is marked in both."""

    include: Mask
    exclude: Mask


class LabelLists:
    """The options `include` and `exclude`, read and checked as far as that needs no input.

    Each is None, a file, a collection of labels, or a NumPy mask.
    """

    def __init__(self, include: object, exclude: object) -> None:
        self._lists = {"include": _read("include", include), "exclude": _read("exclude", exclude)}

    def on(self, source: Input) -> Constraints | None:
        """Look the labels up in `source`. Return None if there are none."""
        include, exclude = (_mask(source, name, labels) for name, labels in self._lists.items())
        if (both := include & exclude).any():
            raise InputError(
                f"{named(source, both.argmax())} is both included and excluded. "
                "Take it off one of the lists."
            )
        return Constraints(include, exclude) if include.any() or exclude.any() else None


def constraints_on(source: Input, include: object, exclude: object) -> Constraints | None:
    """Return what the options `include` and `exclude` name in `source`, or None if nothing."""
    return LabelLists(include, exclude).on(source)


def _read(option: str, given: object) -> LabelFile | np.ndarray | list[object]:
    if given is None:
        return []
    if isinstance(given, str | os.PathLike):
        try:
            return LabelFile(given)
        except InputError as error:
            hint = f" {option} takes a file of labels, one a line, or in Python a list of labels."
            raise InputError(f"{error}{'' if os.path.exists(given) else hint}") from None
    if isinstance(given, np.ndarray) and given.ndim == 1:
        return given
    if (
        isinstance(given, bytes)
        or not isinstance(given, Iterable)
        or getattr(given, "ndim", 1) != 1
    ):
        raise InputError(f"{option} is a collection of labels or a file, not {given!r:.60}.")
    labels = given.tolist() if hasattr(given, "tolist") else list(given)
    if labels and all(isinstance(label, bool | np.bool_) for label in labels):
        raise InputError(f"{option} holds True and False. Give labels, or a mask as a NumPy array.")
    return labels


def _mask(source: Input, option: str, labels: LabelFile | np.ndarray | list[object]) -> Mask:
    if isinstance(labels, np.ndarray) and labels.dtype == np.bool_:
        if len(labels) != source.capacity:
            raise InputError(
                f"the mask of {option} has {len(labels):,} entries, and there are "
                f"{source.capacity:,} {nouns(source)[1]}."
            )
        return labels.copy()
    try:
        if isinstance(labels, LabelFile):
            return labels.mask_in(source)
        return mask_of(source, labels) if len(labels) else np.zeros(source.capacity, bool)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
