"""Any problem, restated as the search for a cheapest cover, and the way back to its own terms."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import cast

import numpy as np
from numpy.typing import NDArray

from grals_jax.catalog.problems import PROBLEMS
from grals_jax.constraints import Constraints
from grals_jax.graph import Graph, Indices, Mask
from grals_jax.io import printable
from grals_jax.io.labels import all_labels
from grals_jax.problems.families.base import ProblemFamily, Settings
from grals_jax.runtime.budget import Budget
from grals_jax.sets import Input
from grals_jax.solution import Solution
from grals_jax.weights import Units, Weight, in_units, total

RESOLUTION = 1e-9  # under float weights, the share by which an "optimal" answer may be beaten
FLOAT_ERROR = Fraction(1, 2**50)  # the share by which a sum of floats may miss that of decimals


class CoverProblem(ABC):
    """One input under one problem. A subclass defines the problem, and names its family.

    Where a minimum is sought, the cover is the solution. Where a maximum is, it is what the
    solution leaves out. A *cost* is a cover's total in whole units. A *weight* is a solution's, in
    the input's terms.
    """

    unmet: str | None = None  # what `grals info` calls the demands that a kernel has left
    constraints: Constraints | None = None

    def __init__(self, source: Input, name: str) -> None:
        self.source = source
        self.name = name
        self.facts = PROBLEMS[name]
        self._in_floats = source.weights is not None and source.weights.dtype.kind == "f"

    @abstractmethod
    def fault(self, chosen: Mask) -> str | None:
        """Return why `chosen` is no solution, in the input's labels, or None if it is one."""

    @abstractmethod
    def spare(self, chosen: Mask) -> Mask:
        """Return what can leave this valid solution, or join it if a maximum is sought."""

    @abstractmethod
    def family(self, settings: Settings, budget: Budget, initial: Mask | None) -> ProblemFamily:
        """Reduce the problem, and build a first cover that costs no more than `initial`."""

    @abstractmethod
    def merge(self, first: Mask, second: Mask) -> Mask:
        """Return a minimal cover that costs no more than either of two covers."""

    def kernel_counts(self, kernel: Graph) -> tuple[int, int] | None:
        """Return the choices and the demands that reductions left, if it makes sense to ask."""
        return kernel.capacity, kernel.num_edges

    def required(self, outside: Mask) -> Mask:
        """Return what must be in a cover that does without `outside`, for `rest` to be right."""
        return ~outside & ~self.spare(self.chosen_by(~outside))

    def rest(self, inside: Mask, free: Mask) -> "CoverProblem":
        """Return the problem that is left on `free`, if of the others just `inside` is covered."""
        return type(self)(cast(Graph, self.source).induced(free), self.name)

    @property
    def core(self) -> "CoverProblem":
        """The problem whose covers are searched. It has no constraints and no negative weights."""
        return self

    @cached_property
    def units(self) -> Units:
        return in_units(self.source.weights, round_up=not self.facts.minimises)

    @property
    def counts(self) -> NDArray[np.int64] | None:
        """The cost of each vertex or set in whole units, or None if each costs one."""
        return self.units.counts

    @cached_property
    def _whole(self) -> int:
        return self.source.capacity if self.counts is None else int(self.counts.sum())

    @cached_property
    def in_units(self) -> Input:
        """The input, with its weights in whole units, or with none if they are all equal."""
        source = self.source
        return source if source.weights is None else replace(source, weights=self.counts)

    def verified(self, cover: Mask) -> Mask:
        """Return the solution that `cover` stands for. Every answer passes through here."""
        if cause := self.fault(chosen := self.chosen_by(cover)):
            raise RuntimeError(f"the solver gave an invalid solution: {cause}. Please report this.")
        return chosen

    def merged(self, covers: list[Mask]) -> Mask:
        """Merge `covers` in passes until one gains nothing, as a gain can open the way for more."""
        best = min(covers, key=self.cost)
        before = math.inf
        while self.cost(best) < before:
            before = self.cost(best)
            for cover in covers:
                best = self.merge(best, cover)
        return best

    def names(self, *items: int) -> list[str]:
        """Return the labels of some vertices or sets, fit for a message."""
        return [printable(repr(label)) for label in all_labels(self.source)[list(items)].tolist()]

    def cover_of(self, chosen: Mask) -> Mask:
        return chosen if self.facts.minimises else ~chosen

    def chosen_by(self, cover: Mask) -> Mask:
        return cover if self.facts.minimises else ~cover

    def in_input(self, choice: Indices) -> Indices:
        """Return the ascending indices of the solution in which `core` chooses `choice`."""
        return choice

    def cost(self, cover: Mask) -> int:
        """Return the total of `cover` in whole units."""
        return int(np.count_nonzero(cover) if self.counts is None else self.counts @ cover)

    def weight(self, cost: int) -> Weight:
        """Return the weight of the solution that a cover of this cost, or a bound, stands for."""
        count = self._mirrored(int(cost))
        unit = self.units.unit
        return float(count * unit) if self._in_floats else count * unit.numerator

    def cost_within(self, target: Weight | Fraction) -> int:
        """Return the highest cost of a solution that is as good as `target`."""
        count = Fraction(target) / self.units.unit
        slack = min(abs(count) * FLOAT_ERROR, Fraction(1, 2)) if self._in_floats else 0
        whole = math.floor(count + slack) if self.facts.minimises else math.ceil(count - slack)
        return self._mirrored(min(max(whole, -1), self._whole + 1))

    def proven_by(self, solution: Solution) -> int:
        """Return the cost below which there is no cover, according to `solution`."""
        cost = self.cost(self.cover_of(solution.mask))
        proven = self._mirrored(round(Fraction(solution.bound) / self.units.unit))
        return cost if solution.optimal else min(proven, cost)

    def verdict(self, cover: Mask, proven: int, stopped: str) -> tuple[Weight, str]:
        """Return the bound to report beside `cover`, and why the search ended."""
        weight = total(self.source.weights, self.chosen_by(cover))
        bound = self.weight(proven)
        if proven > self.cost(cover):
            raise RuntimeError(f"the bound {bound} rules out a valid solution. Please report this.")
        is_met = self.cost(cover) == proven
        is_close = self._in_floats and math.isclose(weight, bound, rel_tol=RESOLUTION)
        if (is_met and is_close) or self.facts.cost(weight) <= self.facts.cost(bound):
            return weight, "optimal"
        return bound, "rounding" if is_met else stopped

    def _mirrored(self, count: int) -> int:
        """Convert the units in a cover to those in the solution, or back."""
        return count if self.facts.minimises else self._whole - count


def links(graph: Graph, chosen: Mask) -> Indices:
    """Return how many chosen neighbours each vertex has."""
    degrees = graph.degrees
    members = np.flatnonzero(chosen)
    lengths = degrees[members]
    arcs = int(lengths.sum())
    if 2 * arcs > len(graph.neighbours):  # the others have fewer arcs to follow
        return cast(Indices, degrees - links(graph, ~chosen))
    if 16 * arcs > len(graph.neighbours):
        reached = graph.neighbours[np.repeat(chosen, degrees)]
    else:
        shifts = graph.offsets[members] - (np.cumsum(lengths) - lengths)
        reached = graph.neighbours[np.arange(arcs) + np.repeat(shifts, lengths)]
    return np.bincount(reached, minlength=graph.capacity).astype(np.int32)
