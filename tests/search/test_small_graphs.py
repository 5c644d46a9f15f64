"""The schedule for small graphs, on generated graphs whose optimum is planted or proven."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from truth import graph_of, highs_optimum, is_cover, random_cover, random_graph

import grals_jax
from benchmarks.tools.driving import serve
from grals_jax.graph import from_pairs
from grals_jax.presolve.greedy import greedy_cover
from grals_jax.runtime.budget import Budget
from grals_jax.search.base import Search
from grals_jax.search.clauses import find_clauses
from grals_jax.search.cliques import tight_grouping
from grals_jax.search.portfolio import RestartingStrategy
from grals_jax.search.small import small_graph_lockstep_method, small_graph_method
from grals_jax.search.weighted import seek_hidden_set


def shuffled(matrix, random):
    name = random.permutation(len(matrix)).astype(np.int32)
    return from_pairs(len(matrix), *name[np.argwhere(np.triu(matrix | matrix.T, 1)).T])


def planted_cliques(count, size, seed=0):
    """Model RB at its threshold. One vertex of each clique makes an independent set."""
    random, matrix = np.random.default_rng(seed), np.zeros((count, size, count, size), bool)
    matrix[range(count), :, range(count), :] = True
    for _ in range(round(2.78 * count * np.log(count))):
        a, b = random.choice(count, 2, replace=False)
        matrix[a, :, b, :] |= random.random((size, size)) < 0.25
    matrix[:, 0, :, 0] = False
    return shuffled(matrix.reshape(count * size, -1), random)


def hidden_set(n, size, seed=0):
    """A random graph with an independent set whose vertices have more neighbours than the rest."""
    random = np.random.default_rng(seed)
    matrix = np.triu(random.random((n, n)) < 0.25)
    matrix[:size] = random.random((size, n)) < 0.31
    matrix[:size, :size] = False
    return shuffled(matrix, random)


def with_clauses(points, clauses, edges=()):
    """A clique for each clause, with an edge from each of its vertices to a point of the clause."""
    edges, n = list(edges), points
    for clause in clauses:
        members, n = range(n, n + len(clause)), n + len(clause)
        edges += [*combinations(members, 2), *zip(members, clause, strict=True)]
    return graph_of(n, edges)


def searched(graph, goal, steps, lanes=1, method=small_graph_method):
    search = Search(graph, greedy_cover(graph), np.random.default_rng(0), bound=goal, lanes=lanes)
    budget = Budget(steps)
    engines = serve(method(search, budget))
    assert is_cover(graph, search.cover) and search.size == search.cover.sum()
    return search, budget, engines


def test_a_hidden_set_is_found_by_penalties():
    search, _, engines = searched(hidden_set(400, 27), 400 - 27, 30_000_000)
    assert search.size == 400 - 27 and "penalty" in engines


def test_a_hidden_set_is_found_under_weights_too():
    graph = hidden_set(400, 27)
    graph = replace(graph, weights=np.random.default_rng(0).integers(100, 103, 400))
    goal = graph.weights.sum() - 27 * 100  # which no 26 vertices reach
    search = Search(graph, np.ones(400, bool), np.random.default_rng(0), bound=goal)
    serve(seek_hidden_set(search, Budget(30_000_000)))
    assert is_cover(graph, search.cover) and graph.weights @ search.cover <= goal


@pytest.mark.parametrize("count, size", [(30, 15), (12, 40)])
def test_the_planted_cliques_are_recovered_and_each_gives_a_vertex(count, size):
    graph = planted_cliques(count, size)
    search = searched(graph, 0, 2000)[0]
    grouping = tight_grouping(search, Budget())
    assert np.bincount(grouping.places >> grouping.group_bits).tolist() == [size] * count
    search = Search(graph, np.ones_like(search.cover), search.random, bound=count * (size - 1))
    assert serve(grouping.run(search, Budget(2_000_000))) == {"transversal"}
    assert is_cover(graph, search.cover) and search.size == count * (size - 1)


def test_a_random_graph_has_neither_a_tight_grouping_nor_clauses():
    graph = random_graph(np.random.default_rng(0), 400, 40)
    assert tight_grouping(searched(graph, 0, 2000)[0], Budget()) is None
    assert find_clauses(graph) is None


@pytest.mark.parametrize("lanes", [1, 3])
def test_every_engine_gets_a_turn_and_the_steps_are_kept_to(lanes):
    _, budget, engines = searched(planted_cliques(30, 15), 0, 300_000, lanes)
    assert engines == {"weighting", "transversal", "swapping", "penalty"}
    assert 300_000 <= budget.spent < 300_000 + lanes


def test_in_lockstep_a_small_graph_gets_no_engine_on_rows_of_bits():
    graph = planted_cliques(30, 15)
    engines = searched(graph, 0, 300_000, method=small_graph_lockstep_method)[2]
    assert engines == {"weighting", "anneal"}


def test_a_restart_that_reaches_a_better_cover_gains_time_and_a_worse_one_loses_it():
    graph = graph_of(60, [(0, 1)])

    def reaching(size):
        def method(search, budget):
            search.take(np.arange(60) < size)
            yield None

        return method

    def run(strategy, size):
        strategy.method = reaching(size)
        list(strategy.run(Search(graph, greedy_cover(graph), np.random.default_rng(0)), Budget()))

    main = RestartingStrategy(None, 1)
    other = RestartingStrategy(None, 0.1)
    run(main, 50)
    shares = []
    for size in (49, 50, 51, 51):
        run(other, size)
        other.adapt_share(main)
        shares.append(other.share)
    assert shares == pytest.approx([0.3, 0.3, 0.15, 0.1])


@pytest.mark.parametrize("seed", range(4))
def test_clauses_keep_the_optimum_and_no_cover_grows_on_the_way_through(seed):
    random = np.random.default_rng(seed)
    chosen = [random.choice(12, random.integers(3, 6)) for _ in range(10)]
    graph = with_clauses(12, chosen, [(0, 1), (1, 2), (5, 9)])
    clauses = find_clauses(graph)
    assert clauses.count == 10
    for spare in (0, 0.3, 1):
        cover = random_cover(random, graph, spare=spare)
        back = clauses.lift(inner := clauses.project(cover))
        assert is_cover(graph, back) and clauses.offset + inner.sum() == back.sum() <= cover.sum()
    search = Search(graph, np.ones(graph.capacity, bool), random)
    serve(clauses.run(search, Budget(20_000)))
    assert search.size == highs_optimum(graph)


def test_cliques_that_are_adjacent_to_each_other_are_no_clauses():
    prism = [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (0, 3), (1, 4), (2, 5)]
    assert find_clauses(graph_of(6, prism)) is None


def test_the_lines_of_an_affine_space_are_hit_by_the_complement_of_a_largest_cap():
    points = np.array(list(product(range(3), repeat=4)))
    triples = np.array(list(combinations(range(81), 3)))
    lines = triples[(points[triples].sum(axis=1) % 3 == 0).all(axis=1)]
    optimum = 2 * len(lines) + 81 - 20  # a cap in four dimensions has at most 20 points
    assert searched(with_clauses(81, lines), optimum, 3_000_000)[0].size == optimum


def test_solve_runs_the_penalty_method():
    graph = hidden_set(200, 24)
    solution = grals_jax.solve(graph, method="penalty", max_steps=500_000)
    assert solution.size == 200 - 24
