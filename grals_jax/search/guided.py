"""Annealing from a prior's covers, on the large graphs where a start is not soon forgotten.

Where a graph has many short cycles, the annealer mends each place by itself, and any start will do.
Where it has few, the annealer stays near its start, and cannot make up for a poor one. So `auto`
begins there with stages that grow longer. Each anneals from a cover that the prior proposes.
"""

from collections.abc import Generator
from dataclasses import replace

from grals_jax.graph import Mask
from grals_jax.prior import Prior, belief
from grals_jax.prior.cycles import start_matters
from grals_jax.prior.sources import belief_network
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.requests import Steps
from grals_jax.search.annealing import FIRST_SWEEPS, sweep_cost
from grals_jax.search.auto import STEP_SECONDS
from grals_jax.search.base import Search
from grals_jax.search.descent import Descent
from grals_jax.search.local import take_snapshot

GROWTH = 4
LEAST_SWEEPS = 200  # in a shorter stage, the network would hardly better its first cover
NETWORK_SHARE, SWEEPS_PER_ROUND = 0.7, 2  # of a stage; the cost of one round of the network


def guided_stages(search: Search, budget: Budget, prior: Prior) -> Steps:
    """Run stages for as long as each finds a better cover by itself, and leave the rest unspent.

    The search's cover must already hold the prior's first cover.
    """
    graph, cost, sweeps = search.graph, sweep_cost(search.graph), float(FIRST_SWEEPS)

    def sweeps_left() -> float:
        return min(budget.steps_left, budget.seconds_left / STEP_SECONDS) / cost

    if budget.lockstep or not start_matters(graph):
        return
    if sweeps_left() >= sweeps + LEAST_SWEEPS:
        yield from Descent()(search, budget.part(steps=sweeps * cost))
    while search.may_go_on(budget) and sweeps_left() >= LEAST_SWEEPS:
        sweeps *= GROWTH
        if sweeps_left() < GROWTH * sweeps:  # no longer stage would fit after this one
            sweeps = sweeps_left()
        stage, before = budget.part(steps=sweeps * cost), search.size
        start = yield from _proposal(search, stage.part(NETWORK_SHARE), prior)
        trial = replace(search, cover=start, improved=search.take)
        search.take(start)
        yield from Descent()(trial, stage)
        take_snapshot(search, trial.cover, budget)
        if trial.size >= before:
            return


def _proposal(search: Search, budget: Budget, prior: Prior) -> Generator[None, None, Mask]:
    """Return the best cover that the prior can give within `budget`.

    Only a belief network gains from more time. Any other prior has said all that it can in the
    first cover, from which the search's cover descends.
    """
    network, graph = belief_network(prior), search.graph
    if network is None:
        return search.cover
    cost = SWEEPS_PER_ROUND * sweep_cost(graph)
    features = belief.features_of(graph, int(search.random.integers(2**32)))
    propagation = belief.Propagation(network.weights, graph, features, budget.steps / cost)
    while search.may_go_on(budget) and budget.steps_left >= cost:
        budget.charge(cost)
        propagation.advance(budget.progress)
        yield None
    return belief.cover_of(graph, propagation.log_odds())
