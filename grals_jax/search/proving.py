"""Makes a prover a worker of the scheduler, or the companion of a search if there is no clock."""

import math
from contextlib import closing

from grals_jax.graph import Graph
from grals_jax.provers.base import Prover, Turn
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.requests import Steps
from grals_jax.search.base import Search
from grals_jax.search.incumbent import Incumbent

AUTO_SHARE, EXACT_SHARE = 0.85, 0.9  # of a graph's time, for a prover of the highest priority
TURN_SECONDS = 0.05  # the scheduler strings several together where it has more time to give
STEP_SECONDS, LEAST_WORK = 1e-6, 0.01  # without a clock: a step's nominal time, and a turn's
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
    return EXACT_SHARE if proof_first else AUTO_SHARE * prover.priority


def proving(prover: Prover, incumbent: Incumbent, budget: Budget) -> Steps:
    """Give `prover` one turn after another, and publish its bounds and its covers."""
    with closing(prover):
        while prover.priority > 0 and not incumbent.settled and not budget.exhausted:
            seconds = min(TURN_SECONDS, max(budget.seconds_left / 3, 0.002))
            cover = prover.advance(Turn(math.inf, seconds, budget.halt), incumbent.cover)
            if cover is not None:
                incumbent.report(None, cover)
            incumbent.prove(incumbent.offset + prover.bound)
            yield None


def accompanied(
    steps: Steps, search: Search, prover: Prover, incumbent: Incumbent, budget: Budget, first: bool
) -> Steps:
    """Pass on the `steps` of `search`, and between them give `prover` work in proportion.

    Both go by counted work, so the result is repeatable. `first` puts the proof first.
    """
    goal, paid = search.goal, 0
    search.goal = lambda: max(goal(), prover.bound)
    with closing(prover), closing(steps):
        for request in steps:
            yield request
            share = claim(prover, first)
            work = (budget.spent - paid) * STEP_SECONDS * share / (1 - share)
            if work >= LEAST_WORK and prover.priority > 0 and search.size > search.goal():
                paid = budget.spent
                cover = prover.advance(Turn(work, math.inf, budget.halt), search.cover)
                if cover is not None:
                    search.take(incumbent.joined(search.cover, cover))
                incumbent.prove(incumbent.offset + prover.bound)
