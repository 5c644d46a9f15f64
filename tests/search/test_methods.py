"""The methods on whole graphs, without the reductions that would otherwise solve them."""

import numpy as np
import pytest
from owners import Collector
from truth import highs_optimum, is_cover, random_cover, random_graph, small_graphs

import grals_jax
from benchmarks.tools.driving import serve
from grals_jax import generators
from grals_jax.catalog import load
from grals_jax.catalog.methods import METHODS
from grals_jax.presolve.greedy import greedy_cover
from grals_jax.runtime.budget import Budget
from grals_jax.search.auto import device_method, lockstep_method
from grals_jax.search.base import Search
from grals_jax.search.local import as_method
from grals_jax.search.portfolio import Strategy
from grals_jax.search.regions import carve, split
from grals_jax.search.subproblem import subproblem

STEPS = {"auto": 100_000, "grals": 100_000, "anneal": 500, "weighting": 100_000}
STEPS["regions"] = 100_000


def seed_on(graph, cover, goal=0):
    return Search(graph, cover, np.random.default_rng(0), bound=goal)


def searched(seed, method, steps):
    """Returns the steps spent, and the engines that ran."""
    budget = Budget(steps)
    engines = serve(as_method(load(METHODS[method]))(seed, budget))
    return budget.spent, engines


@pytest.mark.parametrize("method", STEPS)
def test_each_method_finds_the_optimum_that_highs_proves(method):
    for graph in small_graphs(14, seed=1, smallest=40, largest=70):
        optimum = highs_optimum(graph)
        seed = seed_on(graph, np.ones(graph.capacity, bool), optimum)
        searched(seed, method, STEPS[method])
        assert is_cover(graph, seed.cover) and seed.size == optimum


@pytest.mark.parametrize("method", STEPS)
@pytest.mark.parametrize("n", [100, 1000, 3000])
@pytest.mark.parametrize("steps", [1, 2, 7, 150])
def test_a_method_spends_its_steps_and_no_more(method, n, steps):
    graph = generators.erdos_renyi(n, 8, 0)
    assert searched(seed_on(graph, greedy_cover(graph)), method, steps)[0] == steps


def test_auto_uses_every_engine_on_a_large_graph_and_reports_only_better_covers():
    graph, reported = generators.erdos_renyi(5000, 8, 0), []
    seed = Search(graph, greedy_cover(graph), np.random.default_rng(0), Collector(reported))
    assert searched(seed, "auto", 400_000) == (400_000, {"anneal", "grals", "weighting"})
    assert all(is_cover(graph, cover) for cover in reported)
    sizes = [greedy_cover(graph).sum(), *(cover.sum() for cover in reported)]
    assert len(sizes) > 1 and (np.diff(sizes) < 0).all() and sizes[-1] == seed.size


def test_auto_only_anneals_a_large_graph_in_lockstep():
    graph = generators.erdos_renyi(9000, 4, 0)
    seed = seed_on(graph, greedy_cover(graph))
    assert serve(lockstep_method(seed, Budget(50_000))) == {"anneal"}


def test_auto_repeats_itself_without_a_clock():
    graph = generators.mesh(6000, 0)
    first, second = (grals_jax.solve(graph, max_steps=200_000, seeds=2) for _ in range(2))
    assert first.vertices == second.vertices and first.seed_sizes == second.seed_sizes
    assert first.size <= min(first.seed_sizes)


def test_auto_proves_a_small_kernel_that_no_bound_meets():
    graph = random_graph(np.random.default_rng(3), 150, 12)
    assert not grals_jax.solve(graph, max_steps=0).optimal
    solution = grals_jax.solve(graph, max_steps=50_000_000)
    assert solution.stopped == "optimal" and solution.steps < 50_000_000
    assert solution.size == grals_jax.solve(graph, method="weighting", max_steps=500_000).size


def test_a_region_can_be_solved_apart_from_the_rest():
    rng = np.random.default_rng(0)
    for graph in small_graphs(200, smallest=5, largest=60):
        before = random_cover(rng, graph)
        seed = seed_on(graph, before)
        free = carve(graph, before, int(rng.integers(1, 40)), 3, rng) >= 0
        part = subproblem(seed, Budget(), free)
        part.owner.receive(greedy_cover(part.graph))
        assert free.any() and is_cover(graph, seed.cover) and seed.size <= before.sum()
        assert np.array_equal(seed.cover[~free], before[~free])


def test_an_inner_search_follows_a_bound_that_its_parent_learns_later():
    graph = generators.erdos_renyi(1000, 8, 0)
    parent = seed_on(graph, greedy_cover(graph))
    part = subproblem(parent, Budget(), np.ones(graph.capacity, bool))
    trial = part.trial(part.cover)
    assert not trial.has_met_goal()
    parent.bound = parent.size - 1
    assert not trial.has_met_goal()
    parent.bound = parent.size
    assert trial.has_met_goal() and part.has_met_goal()


def test_no_edge_joins_two_regions_and_the_pieces_hold_every_edge_within_one():
    rng = np.random.default_rng(1)
    for graph in [generators.mesh(2000, 0), *small_graphs(100, smallest=5, largest=60)]:
        cover = random_cover(rng, graph)
        region = carve(graph, cover, int(rng.integers(1, 40)), 50, rng)
        u, v = np.concatenate([graph.edges(), graph.edges()[:, ::-1]]).T
        leaving = (region[u] >= 0) & (region[u] != region[v])
        assert (region[v[leaving]] == -1).all() and cover[v[leaving]].all()
        inside = graph.induced(region >= 0)
        pieces = split(inside, region[region >= 0])
        edges = [m[piece.edges()].tolist() for piece, m in zip(*pieces, strict=True)]
        assert sorted(edge for some in edges for edge in some) == inside.edges().tolist()


@pytest.mark.parametrize(("vertices", "engines"), [(900, 1), (30_000, 3)])
def test_a_search_fills_its_lanes_with_seeds_or_with_regions(vertices, engines):
    graph, widths = generators.mesh(vertices, 0), set()
    seed = seed_on(graph, first := greedy_cover(graph))
    seed.lanes = 16

    def watched():
        for request in device_method(seed, Budget(1_500_000), accelerator=False):
            widths.add(len(request.run.starts))
            yield request

    assert len(serve(watched())) >= engines and 8 < max(widths) <= 16
    assert is_cover(graph, seed.cover) and seed.size < first.sum()


@pytest.mark.parametrize(("gain", "steps", "share"), [(5, 100, 1.5), (5, 5000, 0.5), (0, 9, 0.25)])
def test_a_strategy_gets_more_time_only_if_it_gains_faster_than_the_main(gain, steps, share):
    def gaining(amount, cost):
        def method(search, budget):
            search.size -= amount
            budget.charge(cost)
            yield None

        return method

    graph = generators.mesh(100, 0)
    main, side = Strategy(gaining(10, 1000), 1), Strategy(gaining(gain, steps), 0.1)
    side.share = 0.5
    for strategy in (main, side):
        list(strategy.run(seed_on(graph, greedy_cover(graph)), Budget()))
    side.adapt_share(main)
    assert side.share == share
