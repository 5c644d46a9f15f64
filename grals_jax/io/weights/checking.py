"""From weights as an input lists them to one checked number for each vertex or set."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import cast

import numpy as np

from grals_jax.errors import InputError
from grals_jax.io.edges import Array, Listed
from grals_jax.io.labels import all_labels, named, plain_scalar
from grals_jax.io.messages import counted, quoted
from grals_jax.sets import Input, nouns

MAX_TOTAL = 2**61
_INTEGER = re.compile(r"[+-]?[0-9]{1,99}")
_FLOAT = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")


def checked_weights(listed: Listed, source: Input) -> Array:
    """The weights in the order of `source`: int64 if all are integers, and else float64."""
    owners = _owners(listed, source)

    def fault(entry: int | np.integer, cause: str) -> InputError:
        value = listed.values[int(entry)]
        if value is None or (isinstance(value, str) and not value):
            return listed.error(int(entry), f"{named(source, owners[entry])} has no weight.")
        owner = named(source, owners[entry])
        return listed.error(int(entry), f"the weight {quoted(value)} of {owner} {cause}")

    values = _numbers(listed.values, fault)
    if (wrong := ~np.isfinite(values)).any():
        raise fault(np.argmax(wrong), "is not finite.")
    is_float = values.dtype.kind == "f"
    if is_float:
        with np.errstate(over="ignore"):
            values = values.astype(np.float64)
            excess = np.isinf(np.cumsum(np.abs(values)))
    else:
        # The running total passes the limit long before it could wrap around.
        if values.dtype.kind == "u":
            values = np.minimum(values.astype(np.uint64), MAX_TOTAL)
        values = np.clip(values.astype(np.int64), -MAX_TOTAL, MAX_TOTAL)
        excess = np.cumsum(np.abs(values)) >= MAX_TOTAL
    if excess.any():
        limit = "the largest float" if is_float else "the limit of 2^61 for integers"
        raise fault(np.argmax(excess), f"takes the total to {limit}. Scale the weights down.")
    weights = np.full(len(all_labels(source)), listed.default or 0, values.dtype)
    weights[owners] = values + 0  # which turns -0.0 into 0.0
    return weights


def _owners(listed: Listed, source: Input) -> Array:
    """The owner of each entry, if every vertex or set has exactly one."""
    n = len(all_labels(source))
    found = len(listed.values)
    if listed.owners is None:
        if found != n:
            sizes = f"{counted(found, 'weight')} for {counted(n, *nouns(source))}"
            if found < n:
                raise InputError(f"found {sizes}, so {named(source, found)} has none.")
            raise listed.error(n, f"found {sizes}. Do they belong to another input?")
        return np.arange(n)
    owners = listed.owners
    counts = np.bincount(listed.owners, minlength=n)
    if counts.max(initial=0) > 1:
        first, again = np.flatnonzero(owners == owners[np.argmax(counts[owners] > 1)])[:2]
        cause = f"{named(source, owners[first])} has a second weight. Keep one of them."
        raise listed.error(int(again), cause)
    if found < n and listed.default is None:
        others = f", and nor have {n - found - 1} more" if n - found > 1 else ""
        raise InputError(
            f"{named(source, np.argmin(counts))} has no weight{others}. "
            f"Every {nouns(source)[0]} needs one."
        )
    return owners


def _numbers(values: Array | Sequence[object], fault: Callable[[int, str], InputError]) -> Array:
    if isinstance(values, np.ndarray) and values.dtype.kind in "iuf":
        return values
    items = values.tolist() if isinstance(values, np.ndarray) else values
    kinds = set(map(type, items))
    words = cast(Sequence[str], items)
    if kinds == {str} and all(map(_INTEGER.fullmatch, words)):
        items = list(map(int, words))
    elif kinds == {str} and all(map(_FLOAT.fullmatch, words)):
        items = list(map(float, words))
    elif not kinds <= {int, float}:
        items = list(map(_number, items))
        if None in items:
            raise fault(items.index(None), "is not a number. Write it as 12 or 0.5.")
    exact = np.array(items, object)
    if float not in set(map(type, items)):
        return np.clip(exact, -MAX_TOTAL, MAX_TOTAL).astype(np.int64)
    try:
        return exact.astype(np.float64)
    except OverflowError:
        largest = int(np.argmax(np.abs(exact)))
        raise fault(largest, "is beyond the largest float. Scale the weights down.") from None


def _number(value: object) -> int | float | None:
    if isinstance(value, str):
        value = re.sub(r"(?<=[0-9.])[dD](?=[+-]?[0-9]+$)", "e", value)  # as Fortran writes it
        is_float = _FLOAT.fullmatch(value) or re.fullmatch(r"(?ai)[+-]?(inf|infinity|nan)", value)
        return int(value) if _INTEGER.fullmatch(value) else float(value) if is_float else None
    value = plain_scalar(value)
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        return None
    return int(value) if isinstance(value, Integral) else float(value)
