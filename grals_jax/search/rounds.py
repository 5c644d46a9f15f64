"""Dividing a budget: into rounds that grow, into anneals, and an anneal into its levels."""

import math
from collections.abc import Iterator
from typing import NamedTuple, Protocol

from grals_jax.runtime.clock import Budget
from grals_jax.search.base import Search
from grals_jax.search.tuning.common import ROUNDS
from grals_jax.search.tuning.unweighted import ANNEAL


class RoundLimit(Protocol):
    """Says when rounds stop growing."""

    def is_long_enough(self, search: Search, steps: float) -> bool:
        """Say whether the next round of `search` should be no longer than one of `steps`."""


class LongestRound(NamedTuple):
    """A limit on rounds that is a fixed number of steps."""

    steps: float

    def is_long_enough(self, search: Search, steps: float) -> bool:
        return steps >= self.steps


NO_LIMIT = LongestRound(math.inf)


def round_lengths(
    search: Search, budget: Budget, first_steps: float, limit: RoundLimit = NO_LIMIT
) -> Iterator[float]:
    """Yield the steps of each round, which the caller spends from `budget` before the next.

    Rounds grow from `first_steps` until the `limit`, so that there is a good cover early. A round
    after which no longer one would fit takes all that is left.
    """
    steps = first_steps
    while search.may_go_on(budget):
        before = budget.progress
        yield steps
        growth = 1 if limit.is_long_enough(search, steps) else ROUNDS.growth
        next_two_rounds = (growth + growth**2) * (budget.progress - before)
        steps = math.inf if next_two_rounds > 1 - budget.progress else growth * steps


def anneal_lengths(search: Search, budget: Budget) -> Iterator[float]:
    """Yield the sweeps of a few short anneals for an early cover, and then of one for the rest."""
    sweeps = float(ANNEAL.first_sweeps)
    while search.may_go_on(budget):
        yield sweeps
        sweeps = ANNEAL.growth * sweeps if budget.progress < ANNEAL.early_share else math.inf


def levels(search: Search, anneal: Budget, count: int) -> Iterator[tuple[float, Budget]]:
    """Divide `anneal` into about `count` equal parts, and yield each with the progress so far."""
    while search.may_go_on(anneal):
        progress = anneal.progress
        levels_left = max(count * (1 - progress), 1)
        yield progress, anneal.part(1 / levels_left)
