"""Makes a prover a worker of the scheduler, or the companion of a search if there is no clock."""

import math
from contextlib import closing

from grals_jax.provers.base import Prover, Turn
from grals_jax.runtime.budget import Budget
from grals_jax.runtime.requests import Steps
from grals_jax.search.base import Search
from grals_jax.search.incumbent import Incumbent
from grals_jax.search.tuning.common import PROVING


def claim(prover: Prover, proof_first: bool) -> float:
    """Return the share of its graph's time that `prover` should get."""
    return PROVING.exact_share if proof_first else PROVING.auto_share * prover.priority


def claim_under_a_clock(prover: Prover, incumbent: Incumbent, proof_first: bool) -> float:
    """Like `claim`, but a prover that knows nothing yet is judged by the gap to the known bound.

    So where a proof is far, its start is spread over a long search, and costs a short one little.
    """
    share = claim(prover, proof_first)
    if proof_first or not prover.is_starting:
        return share
    gap = (incumbent.size - incumbent.bound) / max(incumbent.size - incumbent.offset, 1)
    if gap > PROVING.narrow_gap:
        return share * PROVING.wide_gap_share
    return share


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
