"""Constraints and negative weights, as a first reduction in front of any problem.

Both decide some vertices before the search. What is left is a smaller problem of the same kind,
with no constraints and with weights from 0, and that is all that the rest of the solver sees.
"""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from grals_jax.constraints import Constraints
from grals_jax.errors import InputError
from grals_jax.graph import Graph, Indices, Mask
from grals_jax.io.labels import named
from grals_jax.problems.base import FLOAT_ERROR, CoverProblem
from grals_jax.problems.families.base import ProblemFamily, Settings
from grals_jax.runtime.budget import Budget
from grals_jax.sets import nouns
from grals_jax.solution import Solution
from grals_jax.weights import Units, Weight, total


class Split(NamedTuple):
    """A problem in which some vertices are decided, and the smaller one that the others pose."""

    rest: CoverProblem
    inside: Mask  # decided to be in the cover
    free: Mask  # the vertices of `rest`

    def lift(self, cover: Mask) -> Mask:
        """Return the cover of the whole that a cover of `rest` stands for, or one in each row."""
        whole = np.tile(self.inside, (*cover.shape[:-1], 1))
        whole[..., self.free] = cover
        return whole


def split(problem: CoverProblem, inside: Mask, outside: Mask) -> Split:
    """Put `inside` into the cover and keep `outside` out of it, which some cover must allow."""
    inside = inside | problem.required(outside)
    free = ~(inside | outside)
    return Split(problem.rest(inside, free), inside, free)


class Constrained(CoverProblem):
    """The problem `whole` under `constraints`, or with negative weights, or both.

    Its solutions are those of the input, but its covers and costs are those of `core`.
    """

    def __init__(self, whole: CoverProblem, constraints: Constraints | None) -> None:
        super().__init__(whole.source, whole.name)
        self.whole = whole
        self.constraints = constraints
        self.unmet = whole.unmet
        nothing = np.zeros(self.source.capacity, bool)
        weights = self.source.weights
        include, exclude = constraints or (nothing, nothing)
        inside, self._outside = (include, exclude) if self.facts.minimises else (exclude, include)
        # A cover stays one if more is added, so a negative weight is in every cheapest cover.
        self._inside = inside if weights is None else inside | (weights < 0) & ~self._outside
        if self._outside.any() and (cause := whole.fault(whole.chosen_by(~self._outside))):
            listed = "without the excluded" if self.facts.minimises else "with the included"
            raise InputError(
                f"there is no {self.facts.noun} {listed} {nouns(self.source)[1]}: {cause}."
            )

    @cached_property
    def _split(self) -> Split:
        return split(self.whole, self._inside, self._outside)

    @cached_property
    def _decided(self) -> Weight:
        """The weight of what is in the solution before the search."""
        return total(self.source.weights, self._chosen)

    @property
    def _chosen(self) -> Mask:
        return self._split.inside if self.facts.minimises else self._outside

    @cached_property
    def _indices(self) -> tuple[Indices, Indices]:
        """Those of what is in the solution before the search, and those of what is free."""
        chosen = np.flatnonzero(self._chosen)
        free = np.flatnonzero(self._split.free)
        return chosen.astype(np.int32), free.astype(np.int32)

    @property
    def core(self) -> CoverProblem:
        return self._split.rest

    @cached_property
    def units(self) -> Units:
        return self.core.units

    def fault(self, chosen: Mask) -> str | None:
        if (cause := self.whole.fault(chosen)) or not self.constraints:
            return cause
        if (missing := self.constraints.include & ~chosen).any():
            return f"{named(self.source, missing.argmax())} must be included, and is missing"
        if (barred := self.constraints.exclude & chosen).any():
            return f"{named(self.source, barred.argmax())} is excluded, and is in it"
        return None

    def spare(self, chosen: Mask) -> Mask:
        return self.whole.spare(chosen) & ~self._inside

    def family(self, settings: Settings, budget: Budget, initial: Mask | None) -> ProblemFamily:
        return self.core.family(settings, budget, initial)

    def merge(self, first: Mask, second: Mask) -> Mask:
        return self.core.merge(first, second)

    def kernel_counts(self, kernel: Graph) -> tuple[int, int] | None:
        return self.core.kernel_counts(kernel)

    def cover_of(self, chosen: Mask) -> Mask:
        return self.whole.cover_of(chosen)[self._split.free]

    def chosen_by(self, cover: Mask) -> Mask:
        return self.whole.chosen_by(self._split.lift(cover))

    def in_input(self, choice: Indices) -> Indices:
        chosen, free = self._indices
        return np.sort(np.append(chosen, free[choice]), kind="stable")

    def weight(self, cost: int) -> Weight:
        return self._decided + self.core.weight(cost)

    def cost_within(self, target: Weight | Fraction) -> int:
        slack = self._float_error(target) * (1 if self.facts.minimises else -1)
        return self.core.cost_within(Fraction(target) - Fraction(self._decided) + slack)

    def proven_by(self, solution: Solution) -> int:
        if solution.optimal:
            return self.cost(self.cover_of(solution.mask))
        slack = self._float_error(solution.bound) * (1 if self.facts.minimises else -1)
        bound = Fraction(solution.bound) - Fraction(self._decided) - slack
        mask = solution.mask[self._split.free]
        source = self.core.source
        return self.core.proven_by(replace(solution, graph=source, mask=mask, bound=bound))  # type: ignore[arg-type]

    def verdict(self, cover: Mask, proven: int, stopped: str) -> tuple[Weight, str]:
        bound, stopped = self.core.verdict(cover, proven, stopped)
        weight = total(self.source.weights, self.chosen_by(cover))
        bound = bound + self._decided
        if stopped == "optimal":
            return weight, stopped
        if self.facts.cost(weight) <= self.facts.cost(bound):  # the sum has rounded the gap away
            bound = math.nextafter(weight, self.facts.cost(-math.inf))
        return bound, stopped

    def _float_error(self, weight: Weight | Fraction) -> Fraction:
        """Return by how much a total of about `weight` may miss the sum of the decimals."""
        size = abs(Fraction(weight)) + abs(Fraction(self._decided))
        return size * FLOAT_ERROR if self._in_floats else Fraction(0)
