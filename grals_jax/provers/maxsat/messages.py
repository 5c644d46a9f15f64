"""What the prover and the SAT solver's process say to each other. Standard library only."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

Span = tuple[int, int]  # the variables from the first number up to, but without, the second


class ClauseTable(NamedTuple):
    """Lists of variables, each ascending, and sorted by their first variable."""

    starts: Sequence[int]  # clause c is members[starts[c]:starts[c + 1]]
    members: Sequence[int]
    before: Sequence[int]  # for each variable, how many clauses begin with an earlier one

    def within(self, span: Span) -> Iterator[int]:
        """The numbers of the clauses that have all their variables in `span`."""
        low, high = span
        starts = self.starts
        members = self.members
        candidates = range(self.before[low], self.before[high])
        return (c for c in candidates if members[starts[c + 1] - 1] < high)

    def variables(self, clause: int) -> Sequence[int]:
        return self.members[self.starts[clause] : self.starts[clause + 1]]


class MaxSatFormula(NamedTuple):
    """A weighted MaxSAT problem, in which a true variable is left out of the cover.

    Variables are numbered so that each component, and each region within it, is a span.
    """

    hard: ClauseTable  # the variables of one must not all be true
    soft: ClauseTable  # one costs its weight unless it has a true variable
    weights: Sequence[int]
    components: Sequence[int]  # where each begins, and where the last ends
    levels: list[Sequence[int]]  # the same for ever larger regions


class Request(NamedTuple):
    """Asks for some more work on one formula, which the first request brings along."""

    session: int
    work: float  # in nominal seconds; a negative amount ends the session
    goals: dict[int, int]  # the penalties at which components need no more work, where changed
    formula: MaxSatFormula | None = None


class Reply(NamedTuple):
    """What a request has achieved. A penalty is the weight of the soft clauses that are broken."""

    work: float
    penalties: dict[int, int]  # the least that each component can have, where that has risen
    models: dict[int, bytes]  # an optimal value for each variable of a component
    stalled: bool  # few more cores are to be expected
