import networkx as nx
import numpy as np
from truth import graph_of, is_minimal_cover, random_graph, small_graphs

from grals_jax.prior import features


def neighbour_sets(graph):
    return [set(row.tolist()) for row in np.split(graph.neighbours, graph.offsets[1:-1])]


def test_the_paper_features_equal_their_definitions():
    for graph in small_graphs(30, largest=40):
        network = nx.empty_graph(graph.capacity)
        network.add_edges_from(graph.edges().tolist())
        mean_degree = nx.average_neighbor_degree(network)
        density = network.size() / len(network) ** 2
        expected = [
            [1, np.log(1 + d), density, np.log(mean_degree[v] / d) if d else 0]
            for v, d in network.degree
        ]
        np.testing.assert_allclose(features.paper_features(graph), expected, atol=1e-6)


def test_the_redundancy_features_are_loss_and_release_under_a_minimal_cover(monkeypatch):
    monkeypatch.setattr(features, "GREEDY_COVERS", 1)
    for seed, graph in enumerate(small_graphs(50, largest=40)):
        outside, critical, log_loss, log_release = features.redundancy_features(graph, seed).T
        assert is_minimal_cover(graph, outside == 0)
        rows = neighbour_sets(graph)
        loss = np.array([sum(outside[u] for u in row) for row in rows])
        release = [outside[v] * sum(loss[u] == 1 for u in row) for v, row in enumerate(rows)]
        np.testing.assert_array_equal(critical, loss == 1)
        np.testing.assert_allclose(np.expm1([log_loss, log_release]), [loss, release], atol=1e-4)


def test_the_overlaps_are_exact_at_low_degrees():
    graphs = [graph for graph in small_graphs(60, largest=14) if graph.degrees.max() <= 8]
    assert len(graphs) > 30
    for graph in graphs:
        rows = neighbour_sets(graph)
        shares = [
            [len((row | {v}) & (rows[u] | {u})) / (len(rows[u]) + 1) for u in row] or [0]
            for v, row in enumerate(rows)
        ]
        expected = [[np.mean(share), max(share)] for share in shares]
        np.testing.assert_allclose(features.overlaps(graph), expected, atol=1e-6)


def test_sampled_overlaps_estimate_the_density_and_see_a_clique():
    half_dense = random_graph(np.random.default_rng(0), 400, 200)
    assert abs(features.overlaps(half_dense)[:, 0].mean() - 0.5) < 0.02
    clique = graph_of(100, nx.complete_graph(100).edges)
    np.testing.assert_array_equal(features.overlaps(clique), 1)
