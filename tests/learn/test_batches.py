import numpy as np
import pytest
from truth import graph_of, small_graphs

from grals_jax.generators import generate
from grals_jax.learn.batches import choose_room, cut, plan_steps, stacked_batches
from grals_jax.learn.step import mean_loss
from grals_jax.networks.operations import ArrayOperations
from grals_jax.prior import load_checkpoint, score_vertices
from grals_jax.prior.batching import Room
from grals_jax.prior.features import paper_features


@pytest.mark.parametrize(
    "graph",
    [
        generate("mesh", 700),
        generate("er", 200, degree=150),
        graph_of(900, ((0, leaf) for leaf in range(1, 600))),
    ],
)
def test_pieces_are_induced_subgraphs_that_fit_and_hold_each_vertex_once(graph):
    room, features = Room(100, 500), paper_features(graph)
    pieces = cut(graph, features, np.arange(graph.capacity, dtype=np.float32), room)
    members = [piece.labels.astype(int) for piece in pieces]
    assert sorted(np.concatenate(members)) == list(range(graph.capacity))
    for piece, vertices in zip(pieces, members, strict=True):
        assert piece.graph.capacity < 100 and 2 * piece.graph.num_edges <= 500
        inner = graph.edges()[np.isin(graph.edges(), vertices).all(axis=1)]
        np.testing.assert_array_equal(vertices[piece.graph.edges()], inner)
        np.testing.assert_array_equal(piece.features, features[vertices])


def test_a_cut_keeps_most_edges_of_a_mesh_and_a_piece_sums_as_the_whole_would():
    graph, room = generate("mesh", 3000), Room(500, 4000)
    pieces = cut(graph, paper_features(graph), graph.degrees.astype(np.float32), room)
    assert sum(piece.graph.num_edges for piece in pieces) > 0.9 * graph.num_edges
    operations = ArrayOperations.of(pieces[0].graph.to_jraph(pieces[0].features))
    degrees = operations.degrees
    np.testing.assert_array_equal(degrees[:, 0], pieces[0].labels)
    np.testing.assert_allclose(operations.neighbour_sum(np.ones(degrees.shape)), degrees, rtol=1e-6)


def test_the_loss_of_padded_batches_is_the_cross_entropy_of_their_graphs():
    rng, gcn, graphs = np.random.default_rng(0), load_checkpoint("gcn"), list(small_graphs(20))
    labels = [rng.random(graph.capacity, np.float32) for graph in graphs]
    room = choose_room(graphs, 100)
    pieces = [cut(g, paper_features(g), y, room)[0] for g, y in zip(graphs, labels, strict=True)]
    [batches] = stacked_batches(pieces, plan_steps(pieces, range(20), room, lanes=6), room)
    scores = np.concatenate([score_vertices(graph, gcn) for graph in graphs])
    chance, wanted = 1 / (1 + np.exp(-scores.astype(float))), np.concatenate(labels)
    expected = -np.mean(wanted * np.log(chance) + (1 - wanted) * np.log1p(-chance))
    assert mean_loss(gcn.architecture, gcn.weights, batches) == pytest.approx(expected, rel=1e-4)
