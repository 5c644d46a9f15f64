from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from exactly import solve_exactly
from truth import brute_force_optimum, graph_of, random_graph, small_graphs

from grals_jax.presolve.clique import greedy_clique, search_cliques
from grals_jax.trees.complement import complement
from grals_jax.trees.components import WORK_PER_SECOND
from grals_jax.trees.degeneracy import degeneracy, orient


def to_networkx(graph):
    converted = nx.empty_graph(graph.capacity)
    converted.add_edges_from(graph.edges().tolist())
    return converted


def is_maximal_clique(graph, clique):
    links = np.bincount(graph.senders[clique[graph.neighbours]], minlength=graph.capacity)
    return (links[clique] == clique.sum() - 1).all() and (links[~clique] < clique.sum()).all()


def test_the_complement_has_exactly_the_missing_edges():
    for graph in [graph_of(0, []), *small_graphs(200)]:
        missing = set(combinations(range(graph.capacity), 2)) - set(map(tuple, graph.edges()))
        expected = graph_of(graph.capacity, missing)
        assert np.array_equal(complement(graph).offsets, expected.offsets)
        assert np.array_equal(complement(graph).neighbours, expected.neighbours)


def test_a_complement_too_large_to_index_is_refused():
    with pytest.raises(ValueError, match="too many"):
        complement(graph_of(50_000, []))


def test_peeling_takes_a_vertex_of_least_degree_and_gives_the_core_numbers():
    for graph in small_graphs(200, largest=50):
        order, cores = degeneracy(graph)
        left = to_networkx(graph)
        assert dict(enumerate(cores.tolist())) == nx.core_number(left)
        for v in order.tolist():
            assert left.degree[v] == min(degree for _, degree in left.degree)
            left.remove_node(v)


def test_the_search_proves_the_optimum_between_the_greedy_clique_and_the_bound():
    for i, graph in enumerate([graph_of(0, []), *small_graphs(1500, seed=20)]):
        optimum = graph.capacity - brute_force_optimum(complement(graph))
        later = orient(graph)
        bound = later.bounds.max(initial=0)
        greedy = greedy_clique(later)
        found = search_cliques(graph, 2.5, np.zeros_like(greedy) if i % 2 else None)
        assert is_maximal_clique(graph, greedy)
        assert is_maximal_clique(graph, found.clique)
        assert greedy.sum() <= found.clique.sum() == found.bound == optimum <= bound


def test_neighbourhoods_of_several_words_get_the_optimum_of_networkx():
    rng = np.random.default_rng(21)
    for n, degree in [(170, 75), (200, 80), (1000, 30)]:
        graph = random_graph(rng, n, degree)
        found = search_cliques(graph, 25)
        assert is_maximal_clique(graph, found.clique)
        assert (
            found.clique.sum() == found.bound == nx.max_weight_clique(to_networkx(graph), None)[1]
        )


def test_the_unsettled_neighbourhoods_hold_any_larger_clique():
    rng, improved = np.random.default_rng(22), 0
    for _ in range(150):
        graph = random_graph(rng, 50, rng.uniform(15, 45))
        found = search_cliques(graph, 10 ** rng.uniform(1, 5) / WORK_PER_SECOND)
        sizes = [found.clique.sum()]
        for root, bound in zip(found.roots, found.bounds, strict=True):
            members, missing = found.neighbourhood(root)
            members[members] = ~solve_exactly(missing, 1e9)[0]
            members[root] = True
            sizes.append(members.sum())
            assert graph.induced(members).num_edges == sizes[-1] * (sizes[-1] - 1) // 2
            assert sizes[-1] <= bound
        assert max(sizes) == 50 - solve_exactly(complement(graph), 1e9)[0].sum() <= found.bound
        improved += max(sizes) > sizes[0]
    assert improved > 5


def test_a_halted_search_gives_a_clique_and_a_bound():
    graph = random_graph(np.random.default_rng(23), 60, 30)
    found = search_cliques(graph, 2.5, halt=np.ones(1, np.uint8))
    assert is_maximal_clique(graph, found.clique)
    assert found.bound >= nx.max_weight_clique(to_networkx(graph), None)[1]
