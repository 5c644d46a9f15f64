from itertools import combinations

import numpy as np
from truth import brute_force_optimum, graph_of, highs_optimum, small_graphs

from grals_jax.presolve import bounds
from grals_jax.presolve.bounds import lower_bound, matching_bound


def shuffled(rng, n, edges):
    return graph_of(n, rng.permutation(n)[np.array(edges)])


def test_no_bound_passes_the_optimum():
    for graph in [graph_of(0, []), *small_graphs(1500, seed=10)]:
        optimum = brute_force_optimum(graph)
        assert optimum / 2 <= matching_bound(graph) <= lower_bound(graph) <= optimum


def test_a_bound_that_is_cut_short_is_still_a_bound(monkeypatch):
    monkeypatch.setattr(bounds, "_WORK", 40)
    for graph in small_graphs(500, seed=11):
        optimum = brute_force_optimum(graph)
        assert lower_bound(graph) <= optimum
        assert lower_bound(graph, np.ones(1, np.uint8)) <= optimum


def test_the_bound_is_at_least_that_of_the_linear_program():
    for graph in small_graphs(70, seed=12, smallest=40, largest=150):
        assert lower_bound(graph) >= highs_optimum(graph, relaxed=True)


def test_each_component_gets_its_better_bound():
    cycle = [(v, (v + 1) % 7) for v in range(7)]
    assert lower_bound(graph_of(12, [*cycle, *combinations(range(7, 12), 2)])) == 4 + 4


def test_planted_cliques_are_found_in_any_numbering():
    rng, groups, size = np.random.default_rng(13), 20, 11
    edges = [
        pair for g in range(groups) for pair in combinations(range(g * size, g * size + size), 2)
    ]
    for _ in range(130):
        pair = rng.choice(groups, 2, replace=False) * size
        edges += list(pair + rng.integers(size, size=(size * size // 4, 2)))
    assert lower_bound(shuffled(rng, groups * size, edges)) >= groups * (size - 1)


def test_the_triangle_of_each_clause_is_found_in_any_numbering():
    rng, clauses = np.random.default_rng(14), 200
    variables = np.concatenate([rng.choice(50, 3, replace=False) + 1 for _ in range(clauses)])
    literals, clause = variables * rng.choice([-1, 1], 3 * clauses), np.arange(3 * clauses) // 3
    edges = np.argwhere((literals[:, None] == -literals) | (clause[:, None] == clause))
    assert lower_bound(shuffled(rng, 3 * clauses, edges)) >= 2 * clauses
