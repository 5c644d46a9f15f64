"""The methods on whole graphs, without the reductions that would otherwise solve them."""

import numpy as np
import pytest
from truth import highs_optimum, is_cover, random_cover, random_graph, small_graphs

import grals_jax
from grals_jax import generators
from grals_jax.greedy import greedy_cover
from grals_jax.methods import METHODS
from grals_jax.methods.parts import part_of, region
from grals_jax.methods.seed import Seed
from grals_jax.runtime.backends import choose_backend
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.jobs import Task
from grals_jax.runtime.stopwatch import Stopwatch

STEPS = {"auto": 100_000, "grals": 100_000, "anneal": 500, "weighting": 100_000}


def seed_on(graph, cover, goal=0, improved=lambda cover: None):
    return Seed(graph, cover, np.random.default_rng(0), lambda: goal, improved)


def searched(seed, method, steps, lockstep=False):
    """Returns the steps spent, and the engines that ran."""
    budgets, engines = [], set()

    def start(budget):
        budget.lockstep = lockstep
        budgets.append(budget)
        for request in METHODS[method](seed, budget):
            engines.add(request.job.engine.__name__.rpartition(".")[2])
            yield request

    choose_backend("cores").run([Task(seed.graph, start, Stopwatch())], Budget(steps))
    return budgets[0].spent, engines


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
    seed = seed_on(graph, greedy_cover(graph), improved=reported.append)
    assert searched(seed, "auto", 400_000) == (400_000, {"anneal", "grals", "weighting"})
    assert all(is_cover(graph, cover) for cover in reported)
    sizes = [greedy_cover(graph).sum(), *(cover.sum() for cover in reported)]
    assert len(sizes) > 1 and (np.diff(sizes) < 0).all() and sizes[-1] == seed.size


def test_auto_only_anneals_a_large_graph_in_lockstep():
    graph = generators.erdos_renyi(9000, 4, 0)
    seed = seed_on(graph, greedy_cover(graph))
    assert searched(seed, "auto", 50_000, lockstep=True)[1] == {"anneal"}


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
        free = region(seed, int(rng.integers(1, 40)))
        part = part_of(seed, Budget(), free)
        part.improved(greedy_cover(part.graph))
        assert free.any() and is_cover(graph, seed.cover) and seed.size <= before.sum()
        assert np.array_equal(seed.cover[~free], before[~free])
