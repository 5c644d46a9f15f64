"""The input's weights: their exact sums, and the whole units in which the searches count them."""

import math
from fractions import Fraction
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Mask

Weight = int | float
# Of float64, or of int64 with magnitudes that total less than 2^61. None means that each is 1.
Weights = NDArray[np.int64] | NDArray[np.float64] | None

BITS = 60  # rounding up each unit still leaves their total under 2^61
DIGITS = 15  # so many decimal digits survive in a float


class Units(NamedTuple):
    """Each weight is `counts[i] * unit`, or else the nearest such number on a chosen side."""

    counts: NDArray[np.int64] | None  # None if all are 1
    unit: Fraction


def total(weights: Weights, chosen: Mask) -> Weight:
    """The sum of `chosen` weights: exact for integers, and rounded only once for floats."""
    if weights is None:
        return int(np.count_nonzero(chosen))
    return math.fsum(weights[chosen].data) if weights.dtype.kind == "f" else int(weights @ chosen)


def has_negative(weights: Weights) -> bool:
    return weights is not None and bool(weights.min(initial=0) < 0)


def in_units(weights: Weights, *, round_up: bool) -> Units:
    """Integers and short decimals are kept exactly. Other floats are rounded to fit 61 bits.

    No weight may be negative. A bound in units holds for the weights too, if a minimum rounds down
    and a maximum rounds up.
    """
    if weights is None:
        return Units(None, Fraction(1))
    counts, unit = _from_floats(weights, round_up) if weights.dtype.kind == "f" else (weights, 1)
    divisor = int(np.gcd.reduce(counts)) or 1
    whole = cast(NDArray[np.int64], counts // divisor)
    return Units(None if (whole == 1).all() else whole, Fraction(unit * divisor))


def written(weight: Weight) -> str:
    """For people: without the noise in the last digits of a float."""
    return f"{weight:,.{DIGITS - 3}g}" if isinstance(weight, float) else f"{weight:,}"


def _from_floats(weights: np.ndarray, round_up: bool) -> tuple[NDArray[np.int64], Fraction]:
    largest = float(weights.max(initial=0))
    whole = math.fsum(weights.tolist())
    for places in range(DIGITS + 1):
        if largest * 10**places >= 10**DIGITS or whole * 10**places >= 2**BITS:
            break
        counts = np.rint(weights * 10**places)
        if np.array_equal(counts / 10**places, weights):
            return counts.astype(np.int64), Fraction(1, 10**places)
    exponent = math.frexp(whole)[1] - BITS
    scaled = np.ldexp(weights, -exponent)
    counts = np.maximum(np.ceil(scaled), weights > 0) if round_up else np.floor(scaled)
    return counts.astype(np.int64), Fraction(2) ** exponent
