"""Set cover, and hitting set, which is a set cover with sets and elements exchanged."""

from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.io import printable
from grals_jax.presolve.covering import merge_choices, minimal_choice
from grals_jax.problems.base import CoverProblem, links
from grals_jax.problems.families.base import ProblemFamily, Settings
from grals_jax.problems.families.covering import Covering
from grals_jax.runtime.budget import Budget
from grals_jax.sets import SetSystem


class SetCover(CoverProblem):
    @cached_property
    def sets(self) -> SetSystem:
        """The sets to choose from, with the input's own costs."""
        return cast(SetSystem, self.source)

    @cached_property
    def system(self) -> SetSystem:
        """The same sets, with their costs in whole units."""
        return replace(self.sets, weights=self.counts)

    def fault(self, chosen: Mask) -> str | None:
        labels = self.sets.element_labels
        missed = np.flatnonzero(self._coverings(chosen) == 0)[:1]
        if not len(missed):
            return None
        (label,) = (missed if labels is None else labels[missed]).tolist()
        text = "set {} is not hit" if self.name == "hitting-set" else "element {} is not covered"
        return text.format(printable(repr(label)))

    def spare(self, chosen: Mask) -> Mask:
        covered_once = np.pad(self._coverings(chosen) == 1, (len(chosen), 0))
        return chosen & (links(self.sets.incidence, covered_once)[: len(chosen)] == 0)

    def family(self, settings: Settings, budget: Budget, initial: Mask | None) -> ProblemFamily:
        return Covering(self.system, settings, budget, initial)

    def merge(self, first: Mask, second: Mask) -> Mask:
        return minimal_choice(self.system, merge_choices(self.system, first, second))

    def kernel_counts(self, kernel: Graph) -> tuple[int, int]:
        sets = 0 if kernel.weights is None else int((kernel.weights > 0).sum())  # elements are free
        return sets, kernel.capacity - sets

    def required(self, outside: Mask) -> Mask:
        """Nothing: an element that only one set can still cover stays in the rest."""
        return np.zeros_like(outside)

    def rest(self, inside: Mask, free: Mask) -> CoverProblem:
        kept = np.append(free, self._coverings(inside) == 0)
        costs = self.sets.weights
        incidence = self.sets.incidence.induced(kept)
        count = int(np.count_nonzero(free))
        costs = None if costs is None else costs[free]
        return SetCover(SetSystem(incidence, count, weights=costs), self.name)

    def _coverings(self, chosen: Mask) -> Indices:
        """Return how many chosen sets hold each element."""
        # The elements count for nothing here. Siding with most sets leaves `links` the least to do.
        elements = np.full(self.sets.num_elements, 2 * np.count_nonzero(chosen) > len(chosen))
        return links(self.sets.incidence, np.append(chosen, elements))[len(chosen) :]
