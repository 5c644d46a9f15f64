"""The units of the searches, against exact fractions."""

from fractions import Fraction

import numpy as np
import pytest

from grals_jax.weights import in_units, total

RANDOM = np.random.default_rng(0)


@pytest.mark.parametrize(
    ("weights", "counts", "unit"),
    [
        ([6, 0, 9], [2, 0, 3], 3),
        ([0.1, 0.25, 3.0], [2, 5, 60], Fraction(1, 20)),
        ([1e-12, 3e-12], [1, 3], Fraction(1, 10**12)),
        ([2**60, 2**59], [2, 1], 2**59),
        ([0, 0], [0, 0], 1),
        ([7, 7], None, 7),
        ([0.3, 0.3], None, Fraction(3, 10)),
    ],
)
def test_integers_and_short_decimals_are_kept_exactly(weights, counts, unit):
    for round_up in (False, True):
        units = in_units(np.array(weights), round_up=round_up)
        assert (counts and units.counts.tolist(), units.unit) == (counts, unit)
        assert (units.counts is None) == (counts is None)


@pytest.mark.parametrize(
    "weights",
    [
        RANDOM.random(2000),
        RANDOM.random(50) * 1e300,
        RANDOM.random(50) * 1e-315,
        10 ** RANDOM.uniform(-300, 300, 50),
        RANDOM.integers(10**15, size=9000) / 10,
    ],
)
def test_other_floats_are_rounded_to_the_side_that_keeps_a_bound(weights):
    exact = list(map(Fraction, weights.tolist()))
    assert total(weights, weights >= 0) == float(sum(exact))
    for side in (-1, 1):
        counts, unit = in_units(weights, round_up=side > 0)
        errors = [side * (c * unit - w) for c, w in zip(counts.tolist(), exact, strict=True)]
        assert 0 <= min(errors) <= max(errors) <= sum(exact) / 2**59
        assert sum(counts.tolist()) < 2**61
