import networkx as nx
import numpy as np
import pytest
from truth import brute_force_optimum, graph_of, is_cover, random_cover, random_graph, small_graphs

from grals_jax.presolve.merge import merge_covers, merge_replicas


@pytest.mark.parametrize("prefer_second", [False, True])
def test_merging_gives_the_smallest_cover_within_the_union(prefer_second):
    rng = np.random.default_rng(1)
    for graph in small_graphs(1500, seed=1):
        a, b = random_cover(rng, graph, spare=0.1), random_cover(rng, graph, spare=0.1)
        merged = merge_covers(graph, a, b, prefer_second=prefer_second)
        assert is_cover(graph, merged)
        assert not (merged & ~(a | b)).any()
        assert merged.sum() == (a & b).sum() + brute_force_optimum(graph.induced(a ^ b))


def test_merging_the_sides_of_a_bipartite_graph_gives_the_size_of_a_maximum_matching():
    rng = np.random.default_rng(2)
    for degree in [1, 2, 3, 4, 6] * 4:
        edges = rng.integers(400, size=(400 * degree, 2)) + np.array([0, 400])
        graph, left = graph_of(800, edges), np.arange(800) < 400
        matching = nx.bipartite.maximum_matching(nx.Graph(edges.tolist()), set(edges[:, 0]))
        merged = merge_covers(graph, left, ~left)
        assert is_cover(graph, merged)
        assert merged.sum() == len(matching) // 2


def test_ties_go_to_the_preferred_cover():
    graph = graph_of(7, [(0, 1), (1, 2), (2, 3), (3, 0), (4, 5), (5, 6)])
    a, b = np.isin(range(7), [0, 2, 4, 6]), np.isin(range(7), [1, 3, 5])
    assert np.flatnonzero(merge_covers(graph, a, b)).tolist() == [0, 2, 5]
    assert np.flatnonzero(merge_covers(graph, a, b, prefer_second=True)).tolist() == [1, 3, 5]


@pytest.mark.parametrize("prefer_second", [False, True])
def test_merging_replicas_equals_merging_them_one_by_one(prefer_second):
    rng = np.random.default_rng(3)
    for degree in range(2, 10):
        graph = random_graph(rng, 120, degree)
        expected = start = random_cover(rng, graph)
        words = np.zeros(120, np.uint32)
        for bit in range(32):
            replica = random_cover(rng, graph)
            words |= (~replica).astype(np.uint32) << bit
            expected = merge_covers(graph, expected, replica, prefer_second=prefer_second)
        merged = merge_replicas(graph, start, words, prefer_second=prefer_second)
        assert np.array_equal(merged, expected)
        assert merged.sum() < start.sum()


def test_a_halted_merge_returns_the_first_cover():
    graph, ends = graph_of(3, [(0, 1), (1, 2)]), np.array([True, False, True])
    assert np.array_equal(merge_covers(graph, ends, ~ends, halt=np.ones(1, np.uint8)), ends)


def test_a_cover_of_the_wrong_length_is_refused():
    with pytest.raises(ValueError, match="each of 3 vertices"):
        merge_covers(graph_of(3, [(0, 1)]), np.ones(3, bool), np.ones(2, bool))
