import numpy as np
import pytest
from owners import Collector
from truth import is_cover

from benchmarks.tools.driving import searched, serve
from grals_jax import solve
from grals_jax.generators import generate
from grals_jax.prior import construct_from_prior
from grals_jax.prior.belief import Propagation
from grals_jax.runtime.budget import Budget
from grals_jax.search.annealing import sweep_cost
from grals_jax.search.base import Search
from grals_jax.search.guided import guided_stages

GRAPH = generate("er", 10_000, degree=20, seed=31)


def guided(graph, prior, sweeps):
    """Returns the search, the steps that it spent, and each cover that it reported."""
    cover, budget, reported = (
        construct_from_prior(graph, prior),
        Budget(sweeps * sweep_cost(graph)),
        [],
    )
    search = Search(graph, cover, np.random.default_rng(0), Collector(reported))
    serve(guided_stages(search, budget, prior))
    assert budget.spent <= budget.steps
    return search, budget.spent, reported


def test_the_network_beats_the_degrees_and_plain_auto_with_half_their_steps():
    search, _, reported = guided(GRAPH, "belief", 500)
    assert all(is_cover(GRAPH, cover) for cover in [*reported, search.cover])
    assert reported[-1].sum() == search.size == search.cover.sum()
    by_degree, spent, _ = guided(GRAPH, "degree", 1000)
    assert spent > 0 and search.size < by_degree.size
    first, budget = construct_from_prior(GRAPH, "degree"), Budget(1000 * sweep_cost(GRAPH))
    assert search.size < searched(GRAPH, first, "auto", budget).size


def test_auto_runs_the_network_by_default_and_repeats_its_answer_without_a_clock(monkeypatch):
    rounds, advance = [], Propagation.advance
    monkeypatch.setattr(Propagation, "advance", lambda *given: rounds.append(advance(*given)))
    options = {"max_steps": 220 * sweep_cost(GRAPH), "seeds": 1}
    by_default = solve(GRAPH, **options)
    assert len(rounds) > 100  # the first cover takes 32, and a stage the others
    np.testing.assert_array_equal(by_default.mask, solve(GRAPH, prior="belief", **options).mask)


@pytest.mark.parametrize(
    ("graph", "sweeps"), [(generate("mesh", 10_000), 500), (generate("er", 900), 500), (GRAPH, 50)]
)
def test_a_mesh_a_small_graph_and_a_short_budget_are_left_to_auto(graph, sweeps):
    assert guided(graph, "belief", sweeps)[1:] == (0, [])


def test_auto_leaves_the_network_out_where_the_degrees_are_low_and_uneven():
    graph = generate("ba", 9000, degree=10)
    ours, theirs = (solve(graph, prior=prior, max_steps=0) for prior in ("belief", "degree"))
    np.testing.assert_array_equal(ours.mask, theirs.mask)
    assert solve(graph, prior="belief", method="anneal", max_steps=0).size < theirs.size
