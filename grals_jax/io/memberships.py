"""What every reader of sets returns, and the one way from there to a `SetSystem`."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence, Set
from dataclasses import dataclass, field, replace
from itertools import repeat
from numbers import Real

import numpy as np

from grals_jax.errors import InputError
from grals_jax.io.edges import Array, Integers, Stated
from grals_jax.io.labels import integer_array, label_array
from grals_jax.io.limits import require_sets_fit
from grals_jax.io.messages import counted, quoted
from grals_jax.sets import SetSystem, from_memberships

_ALL = slice(None)


@dataclass
class Memberships:
    """Choosing `sets[i]` covers `elements[i]`. Both count from 0, and pairs may repeat."""

    num_sets: int
    num_elements: int
    sets: Integers
    elements: Integers
    labels: Array | None = None
    element_labels: Array | None = None
    notes: list[str] = field(default_factory=list)
    stated: Stated = field(default_factory=Stated)
    is_hitting: bool = False
    details: str = ""  # which part of the input was read, such as two columns, for the summary

    def transposed(self) -> Memberships:
        """The other problem on the same family: choose elements rather than sets, or back."""
        return replace(
            self,
            num_sets=self.num_elements,
            num_elements=self.num_sets,
            sets=self.elements,
            elements=self.sets,
            labels=self.element_labels,
            element_labels=self.labels,
            is_hitting=not self.is_hitting,
        )

    def to_system(self) -> SetSystem:
        require_sets_fit(self.num_sets, self.num_elements, len(self.sets))
        system = from_memberships(self.num_sets, self.num_elements, self.sets, self.elements)
        notes = list(self.notes)
        if repeats := len(self.sets) - system.incidence.num_edges:
            notes.append(f"Merged {counted(repeats, 'repeat')} of an element within a set.")
        system = replace(
            system,
            labels=self.labels,
            element_labels=self.element_labels,
            notes=tuple(notes),
            is_hitting=self.is_hitting,
        )
        require_solvable(system)
        return system


def require_solvable(system: SetSystem) -> None:
    bare = np.flatnonzero(system.incidence.degrees[system.num_sets :] == 0)
    if len(bare):
        label = bare[0] if system.element_labels is None else system.element_labels[bare[0]]
        raise InputError(unsolvable(label, system.is_hitting, len(bare)))


def unsolvable(label: object, is_hitting: bool, count: int = 1) -> str:
    others = f" So it is with {count - 1} more." if count > 1 else ""
    if is_hitting:
        return f"set {quoted(label)} is empty, so nothing can hit it.{others} Leave it out."
    return (
        f"element {quoted(label)} is in no set, so there is no cover.{others} "
        "Add a set that holds it, or leave it out."
    )


def from_members(
    members: Sequence[Hashable],
    lengths: Array,
    universe: Iterable[Hashable] | None,
    *,
    in_order: bool = True,
    picks: Array | slice = _ALL,
) -> Memberships:
    """Set cover, where set i holds the next `lengths[i]` labels of `members[picks]`.

    Integers are numbered in ascending order. Other labels keep the order of their first
    appearance, or are sorted if `members` is not `in_order`. A `universe` has its own order.
    """
    require_sets_fit(len(lengths), 0, int(lengths.sum()))
    labels, places = _numbered(members, universe, in_order)
    sets = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
    elements = places[picks]
    notes = []
    if (inside := elements >= 0).sum() < len(elements):
        example = quoted(members[int(np.argmin(places))])
        notes.append(f"Ignored the elements outside the universe, such as {example}.")
        sets = sets[inside]
        elements = elements[inside]
    return Memberships(len(lengths), len(labels), sets, elements, None, label_array(labels), notes)


def _numbered(
    members: Sequence[Hashable], universe: Iterable[Hashable] | None, in_order: bool
) -> tuple[list[Hashable], Array]:
    """The labels of the elements, and each member's place among them or -1."""
    if universe is None and (numbers := integer_array(members)) is not None:
        distinct, places = np.unique(numbers, return_inverse=True)
        return distinct.tolist(), places
    try:
        labels = list(dict.fromkeys(members if universe is None else _plain(universe)))
        if isinstance(universe, Set) or (universe is None and not in_order):
            is_text = set(map(type, labels)) == {str}
            labels = sorted(labels, key=str) if is_text else sorted(labels, key=sort_key)
        index = dict(zip(labels, range(len(labels)), strict=True))
        places = np.fromiter(map(index.get, members, repeat(-1)), np.int64, len(members))
    except TypeError as error:
        raise InputError(f"a label must be hashable ({error}).") from None
    if None in index or any(label != label for label in labels if isinstance(label, float)):
        raise InputError("an element is None or NaN. Drop the missing values.")
    return labels, places


def _plain(labels: Iterable[Hashable]) -> Iterable[Hashable]:
    return labels.tolist() if hasattr(labels, "tolist") else labels


def sort_key(label: object) -> tuple[object, ...]:
    """An order for labels of any types that, unlike a set's own, is the same in every process."""
    if isinstance(label, Real):
        return 0, label
    if isinstance(label, str):
        return 1, label
    if isinstance(label, tuple):
        return 2, list(map(sort_key, label))
    if isinstance(label, frozenset):
        return 3, sorted(map(sort_key, label))
    return 4, type(label).__qualname__, repr(label)
