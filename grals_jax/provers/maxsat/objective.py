"""The soft constraints, as the cores that have been found so far have rewritten them.

A core is a set of soft constraints that cannot all hold. Its lightest weight is sure to be paid,
so it is taken off each member and added to the bound. In exchange, a new soft constraint of that
weight says that at most one member is broken. When that one is itself in a core, its weight moves
on to "at most two", and so on. This is the OLL algorithm (Andres and others, 2012).

None of this refers to a SAT solver. So the cores of a small region are still there when a new
solver takes on a larger one.
"""

from collections import defaultdict
from typing import NamedTuple

from grals_jax.provers.maxsat.messages import MaxSatFormula, Span


class Core(NamedTuple):
    members: list[int]
    span: Span  # the smallest that has all the variables on which the members depend


class Limit(NamedTuple):
    """The soft constraint that at most `most` members of core number `core` are broken."""

    core: int
    most: int


class Objective:
    """Soft constraints are numbered: first the formula's soft clauses, and then the limits."""

    def __init__(self, formula: MaxSatFormula) -> None:
        self.formula = formula
        self.weights = list(formula.weights)
        self.cores: list[Core] = []
        self.limits: dict[int, Limit] = {}
        self._numbers: dict[Limit, int] = {}
        self._beginning_at: defaultdict[int, list[int]] = defaultdict(list)

    def within(self, span: Span) -> list[int]:
        """The soft constraints that still have weight, and depend only on `span`."""
        softs = list(self.formula.soft.within(span))
        for variable in filter(self._beginning_at.__contains__, range(*span)):
            softs += (s for s in self._beginning_at[variable] if self._span(s)[1] <= span[1])
        return sorted(soft for soft in softs if self.weights[soft])

    def relax(self, members: list[int]) -> int:
        """Rewrite the objective by a core, and return the weight that it adds to the bound."""
        weight = min(self.weights[soft] for soft in members)
        for soft in members:
            self.weights[soft] -= weight
            if soft in self.limits:
                core, most = self.limits[soft]
                self._add(Limit(core, most + 1), weight)
        lows, highs = zip(*map(self._span, members), strict=True)
        self.cores.append(Core(sorted(members), (min(lows), max(highs))))
        self._add(Limit(len(self.cores) - 1, 1), weight)
        return weight

    def _add(self, limit: Limit, weight: int) -> None:
        members, span = self.cores[limit.core]
        if limit.most >= len(members):  # it could never be broken
            return
        if limit not in self._numbers:
            soft = self._numbers[limit] = len(self.weights)
            self.limits[soft] = limit
            self._beginning_at[span[0]].append(soft)
            self.weights.append(0)
        self.weights[self._numbers[limit]] += weight

    def _span(self, soft: int) -> Span:
        if soft in self.limits:
            return self.cores[self.limits[soft].core].span
        variables = self.formula.soft.variables(soft)
        return variables[0], variables[-1] + 1
