"""Annealing from a prior's covers, on the large graphs where a start is not soon forgotten.

Where a graph has many short cycles, the annealer mends each place by itself, and any start will do.
Where it has few, the annealer stays near its start, and cannot make up for a poor one. So `auto`
begins there with stages that grow longer. Each anneals from a cover that the prior proposes.
"""

from collections.abc import Generator

from grals_jax.graph import Mask
from grals_jax.prior import Prior, belief
from grals_jax.prior.sources import belief_network
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.requests import Steps
from grals_jax.search.annealing import sweep_cost
from grals_jax.search.base import Search
from grals_jax.search.descent import Descent
from grals_jax.search.local import merge_snapshot
from grals_jax.search.structure import start_matters
from grals_jax.search.tuning.unweighted import ANNEAL, AUTO, GUIDED


def guided_stages(search: Search, budget: Budget, prior: Prior) -> Steps:
    """Run stages for as long as each finds a better cover by itself, and leave the rest unspent.

    The search's cover must already hold the first cover of `prior`.
    """
    if not start_matters(search.graph):
        return
    cost = sweep_cost(search.graph)
    sweeps = float(ANNEAL.first_sweeps)
    if _sweeps_left(budget, cost) >= sweeps + GUIDED.least_sweeps:
        yield from Descent().run(search, budget.part(steps=sweeps * cost))
    while search.may_go_on(budget) and _sweeps_left(budget, cost) >= GUIDED.least_sweeps:
        sweeps *= GUIDED.growth
        if _sweeps_left(budget, cost) < GUIDED.growth * sweeps:  # no longer stage would fit later
            sweeps = _sweeps_left(budget, cost)
        stage = budget.part(steps=sweeps * cost)
        size_before = search.size
        start = yield from _proposal(search, stage.part(GUIDED.network_share), prior)
        trial = search.trial(start)
        search.take(start)
        yield from Descent().run(trial, stage)
        merge_snapshot(search, trial.cover, budget)
        if trial.size >= size_before:
            return


def _sweeps_left(budget: Budget, cost: int) -> float:
    return min(budget.steps_left, budget.seconds_left / AUTO.step_seconds) / cost


def _proposal(search: Search, budget: Budget, prior: Prior) -> Generator[None, None, Mask]:
    """Return the best cover that the prior can give within `budget`.

    Only a belief network gains from more time. Any other prior has said all that it can in the
    first cover, from which the search's cover descends.
    """
    network = belief_network(prior)
    if network is None:
        return search.cover
    graph = search.graph
    cost = GUIDED.sweeps_per_network_round * sweep_cost(graph)
    features = belief.features_of(graph, int(search.random.integers(2**32)))
    propagation = belief.Propagation(network.weights, graph, features, budget.steps / cost)
    while search.may_go_on(budget) and budget.steps_left >= cost:
        budget.charge(cost)
        propagation.advance(budget.progress)
        yield None
    return belief.cover_of(graph, propagation.log_odds())
