"""Makes a prover a worker of the scheduler, or the companion of a search if there is no clock."""

import math
from contextlib import closing

from grals_jax.graph import Graph
from grals_jax.provers.base import Prover, Turn
from grals_jax.runtime.budget import Budget
from grals_jax.runtime.requests import Steps
from grals_jax.search.base import Search
from grals_jax.search.incumbent import Incumbent
from grals_jax.search.tuning.common import PROVING

# A prover's start takes about a fifth of these seconds, which grow with the vertices and the arcs.
SECONDS_PER_ITEM, MOST_SECONDS = 8e-6, 3.0
WIDE_GAP = 0.04  # of the kernel's cover. So wide a gap is not closed in a few seconds


def _seconds_needed(kernel: Graph) -> float:
    return SECONDS_PER_ITEM * (kernel.capacity + len(kernel.neighbours))


def is_worth_bounding(kernel: Graph, seconds: float) -> bool:
    """Say whether the bound by cliques would leave the search most of the `seconds` left."""
    return seconds >= min(_seconds_needed(kernel) / 10, MOST_SECONDS / 3)


def is_worth_starting(incumbent: Incumbent, seconds: float) -> bool:
    """Say whether a prover may start, if all cores together have only `seconds` left.

    Its first steps cannot be cut short, so they would take most of a short search's time.
    """
    gap = incumbent.size - incumbent.bound
    needed = min(_seconds_needed(incumbent.kernel), MOST_SECONDS)
    return seconds >= needed or gap <= WIDE_GAP * (incumbent.size - incumbent.offset)


def claim(prover: Prover, proof_first: bool) -> float:
    """Return the share of its graph's time that `prover` should get."""
    return PROVING.exact_share if proof_first else PROVING.auto_share * prover.priority


def proving(prover: Prover, incumbent: Incumbent, budget: Budget) -> Steps:
    """Give `prover` one turn after another, and publish its bounds and its covers."""
    with closing(prover):
        while prover.priority > 0 and not incumbent.settled and not budget.exhausted:
            fitting = budget.seconds_left / PROVING.turns_in_time_left
            seconds = min(max(fitting, PROVING.shortest_turn_seconds), PROVING.longest_turn_seconds)
            cover = prover.advance(Turn(math.inf, seconds, budget.halt), incumbent.cover)
            if cover is not None:
                incumbent.report(None, cover)
            incumbent.prove(incumbent.offset + prover.bound)
            yield None


def accompanied(
    steps: Steps, search: Search, prover: Prover, incumbent: Incumbent, budget: Budget, first: bool
) -> Steps:
    """Pass on the `steps` of `search`, and between them give `prover` work in proportion.

    Both go by counted work, so the result is repeatable. The search is told each bound, and stops
    when it meets one. `first` puts the proof first.
    """
    paid_steps = 0
    search.bound = max(search.bound, prover.bound)
    with closing(prover), closing(steps):
        for request in steps:
            yield request
            share = claim(prover, first)
            work = (budget.spent - paid_steps) * PROVING.work_per_step * share / (1 - share)
            if work >= PROVING.least_work and prover.priority > 0 and not search.has_met_goal():
                paid_steps = budget.spent
                cover = prover.advance(Turn(work, math.inf, budget.halt), search.cover)
                search.bound = max(search.bound, prover.bound)
                if cover is not None:
                    search.take(incumbent.joined(search.cover, cover))
                incumbent.prove(incumbent.offset + prover.bound)
