"""`auto` without weights: a plan for each kind of worker, by the graph's structure and the time."""

from functools import partial
from types import SimpleNamespace
from typing import cast

from grals_jax.engines import anneal
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.requests import Steps
from grals_jax.search.annealing import Annealer, anneal_method, cool, sweep_cost
from grals_jax.search.base import Search
from grals_jax.search.clauses import find_clauses
from grals_jax.search.descent import Descent
from grals_jax.search.local import merging_grals
from grals_jax.search.portfolio import Strategy, run_portfolio
from grals_jax.search.regions import deep_regions, wide_regions
from grals_jax.search.small import small_graph_lockstep_method, small_graph_method
from grals_jax.search.structure import is_large, is_small
from grals_jax.search.tuning.unweighted import AUTO


def auto_method(search: Search, budget: Budget) -> Steps:
    """Spend `budget` on a search on a CPU core, or in one lane of the GPU kernel."""
    if is_small(search.graph) or find_clauses(search.graph):
        yield from small_graph_method(search, budget)
    else:
        yield from descent_portfolio(search, budget)


def lockstep_method(search: Search, budget: Budget) -> Steps:
    """Spend `budget` on a search in one lane under `vmap`, where each new graph is compiled for."""
    graph = search.graph
    if is_small(graph) or find_clauses(graph):
        yield from small_graph_lockstep_method(search, budget)
    elif is_large(graph):
        yield from anneal_method(search, budget, sweep_cost(graph))
    else:
        yield from descent_portfolio(search, budget)


def device_method(search: Search, budget: Budget, accelerator: bool) -> Steps:
    """Spend `budget` on a search that fills many lanes of the GPU kernel.

    A small graph gets a seed in each lane. Any other gets a region in each lane, and anneals. On
    an `accelerator`, the annealer moves all vertices at once.
    """
    if is_small(search.graph):
        return small_graph_method(search, budget)
    annealer = _parallel_annealer() if accelerator else anneal
    strategies = [
        Strategy(partial(_anneal_afresh, engine=annealer), 1, fills_lanes=False),
        Strategy(wide_regions, AUTO.wide_regions_share),
        Strategy(deep_regions, AUTO.deep_regions_share),
    ]
    return run_portfolio(search, budget, strategies, sharing=True)


def lockstep_device_method(search: Search, budget: Budget) -> Steps:
    """Spend `budget` on a search that may fill many lanes under `vmap`."""
    if is_small(search.graph):
        return small_graph_lockstep_method(search, budget)
    return anneal_method(search, budget, sweep_cost(search.graph))


def descent_portfolio(search: Search, budget: Budget) -> Steps:
    """Share `budget` among the descent, GRALS, and edge weighting on regions."""
    graph = search.graph
    if budget.seconds_left < AUTO.few_sweeps * sweep_cost(graph) * AUTO.step_seconds:
        yield from Descent(anneal_shares=(AUTO.lone_anneal_share,)).run(search, budget)
    descent = Descent()
    region_share = (
        AUTO.deep_regions_share if is_large(graph) else AUTO.deep_regions_share_unless_large
    )
    strategies = [
        Strategy(descent.run, 1),
        Strategy(merging_grals, AUTO.grals_share),
        Strategy(deep_regions, region_share),
    ]
    yield from run_portfolio(search, budget, strategies, limit=descent, sharing=True)


def _anneal_afresh(search: Search, budget: Budget, engine: Annealer) -> Steps:
    yield from cool(search, budget, sweep_cost(search.graph), afresh=True, engine=engine)


def _parallel_annealer() -> Annealer:
    """Return the annealer without its sequential program, so that a back end calls its `run`."""
    engine = SimpleNamespace(
        Params=anneal.Params, init=anneal.init, run=anneal.run, best_cover=anneal.best_cover
    )
    return cast(Annealer, engine)
