import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import jax
import numpy as np
import pytest
from flax import linen, nnx
from truth import graph_of, random_graph, small_graphs

from grals_jax.errors import InputError
from grals_jax.generators import barabasi_albert
from grals_jax.networks.operations import ArrayOperations
from grals_jax.networks.shipped import on_features
from grals_jax.prior import load_checkpoint, resolve_prior, score_vertices
from grals_jax.prior.batching import Room, pack
from grals_jax.prior.features import paper_features, vertex_features

GRAPH = random_graph(np.random.default_rng(0), 60, 4)
STAR = graph_of(5001, ((0, leaf) for leaf in range(1, 5001)))


def by_flax(graphs, prior, seed=0):
    """The scores of the network as it is trained: all graphs in one padded batch."""
    network = load_checkpoint(prior)
    features = [vertex_features(graph, network.architecture, seed) for graph in graphs]
    ends = np.cumsum([graph.capacity for graph in graphs])
    room = Room(ends[-1] + 9, sum(len(graph.neighbours) for graph in graphs) + 99)
    scores = on_features(network.architecture, network.weights, pack(graphs, features, room))
    return np.split(np.array(scores), ends)[:-1]


def test_the_gcn_equals_the_dense_formula():
    weights, graphs = load_checkpoint("gcn").weights, list(small_graphs(20, largest=50))
    assert {name: array.shape for name, array in weights.items()} == {
        "hidden/kernel": (4, 64),
        "output/kernel": (64, 1),
    }
    for graph, scores in zip(graphs, by_flax(graphs, "gcn"), strict=True):
        looped = np.eye(graph.capacity)
        looped[graph.senders, graph.neighbours] = 1
        root = np.diag(looped.sum(axis=1) ** -0.5)
        normalised = root @ looped @ root
        hidden = np.maximum(normalised @ paper_features(graph) @ weights["hidden/kernel"], 0)
        expected = (normalised @ hidden @ weights["output/kernel"])[:, 0]
        np.testing.assert_allclose(scores, expected, atol=1e-4)
        np.testing.assert_allclose(score_vertices(graph, "gcn"), expected, atol=1e-4)


@pytest.mark.parametrize("prior", ["gcn", "deep"])
def test_flax_batches_and_the_host_give_the_same_scores(prior):
    graphs = [graph_of(0, []), graph_of(3, []), STAR, barabasi_albert(4000, 8), *small_graphs(30)]
    for graph, scores in zip(graphs, by_flax(graphs, prior, seed=3), strict=True):
        alone = score_vertices(graph, prior, seed=3)
        assert alone.dtype == scores.dtype == np.float32 and np.isfinite(alone).all()
        np.testing.assert_allclose(scores, alone, atol=2e-3, rtol=2e-3)


def test_no_padding_arc_adds_to_a_vertex_in_a_sum_or_in_its_gradient():
    padded = GRAPH.padded(64, 4096).to_jraph(np.ones((64, 4), np.float32))
    aggregate = ArrayOperations.of(padded).neighbour_sum
    sums, pull_back = jax.vjp(aggregate, np.ones((64, 1), np.float32))
    for totals in (sums, *pull_back(np.ones((64, 1), np.float32))):
        assert np.array_equal(totals[:, 0] > 0, np.pad(GRAPH.degrees, (0, 4)) > 0)


def test_the_deep_prior_finds_the_centre_of_a_star_and_of_a_wheel():
    wheel = graph_of(
        41, [*((0, v) for v in range(1, 41)), *((v, v % 40 + 1) for v in range(1, 41))]
    )
    for graph in (STAR, wheel):
        scores = score_vertices(graph, "deep")
        assert scores[0] > max(0, scores[1:].max())


def test_the_baselines_are_degrees_and_seeded_noise():
    degrees = np.bincount(GRAPH.edges().ravel(), minlength=60)
    np.testing.assert_array_equal(score_vertices(GRAPH, "degree"), degrees)
    first, again, other = (score_vertices(GRAPH, "random", seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_padding_and_device_arrays_change_no_score():
    padded = jax.device_put(GRAPH.padded(128, 1024))
    np.testing.assert_array_equal(score_vertices(padded, "deep"), score_vertices(GRAPH, "deep"))


def test_threads_get_the_scores_that_one_thread_gets():
    graph = barabasi_albert(3000, 6)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda seed: score_vertices(graph, "deep", seed=seed), range(8)))
    for seed, scores in enumerate(results):
        np.testing.assert_array_equal(scores, score_vertices(graph, "deep", seed=seed))


def test_the_built_in_priors_need_neither_flax_nor_any_device():
    script = """
import sys, jax
jax.config.update("jax_platforms", "absent")  # so any use of a device would raise
from grals_jax.generators import erdos_renyi
from grals_jax.prior import construct_from_prior, score_vertices
for prior in ("degree", "random", range(9), "gcn", "deep", "belief"):
    score_vertices(erdos_renyi(9, 3), prior)
    construct_from_prior(erdos_renyi(9, 3), prior)
sys.exit("flax" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_an_array_is_its_own_scores():
    values = np.arange(60)[::-1]
    for prior in (values, values.tolist(), values[:, None], jax.numpy.asarray(values)):
        np.testing.assert_array_equal(score_vertices(GRAPH, prior), values)


class LinenPrior(linen.Module):
    @linen.compact
    def __call__(self, graph):
        return graph._replace(nodes=linen.Dense(1, use_bias=False)(graph.nodes))


class NeighbourPrior(nnx.Module):
    def __init__(self):
        self.gain = nnx.Param(np.float32(2))

    def __call__(self, graph):
        return self.gain * jax.ops.segment_sum(graph.nodes[graph.senders, 0], graph.receivers, 60)


def test_a_users_flax_module_is_a_prior():
    np.testing.assert_allclose(score_vertices(GRAPH, NeighbourPrior()), 2 * GRAPH.degrees)
    bound = LinenPrior().bind({"params": {"Dense_0": {"kernel": np.eye(4, 1, -1, np.float32)}}})
    np.testing.assert_allclose(score_vertices(GRAPH, bound), np.log1p(GRAPH.degrees), atol=1e-6)


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        ("gnc", "neither a file nor one of gcn, deep, belief, degree, random"),
        ([0.5, np.nan], "NaN at index 1"),
        (np.zeros((3, 2)), r"shape \(3, 2\)"),
        (0.5, r"shape \(\)"),
        ({"a": 1}, "not an array of numbers"),
        (LinenPrior(), "bind"),
        (NeighbourPrior, "instance"),
    ],
)
def test_a_bad_prior_is_refused_before_any_graph_is_read(prior, message):
    with pytest.raises(InputError, match=message):
        resolve_prior(prior)


def test_the_wrong_number_of_scores_is_refused():
    for prior in (np.zeros(59), lambda graph: graph.nodes[1:, 0]):
        with pytest.raises(InputError, match="59 scores, and the graph has 60 vertices"):
            score_vertices(GRAPH, prior)


@pytest.mark.parametrize(
    ("graph", "prior", "seed", "message"),
    [
        ("roads.gr", "gcn", 0, "takes a Graph first, not a str"),
        (GRAPH.edges(), "degree", 0, "`as_graph` makes one"),
        (GRAPH, GRAPH, 0, "not an array of numbers"),
        (GRAPH, None, 0, "has the shape"),
        (GRAPH, "random", -1, "seed is a whole number"),
        (GRAPH, "deep", "1", "seed is a whole number"),
    ],
)
def test_a_wrong_argument_is_refused(graph, prior, seed, message):
    with pytest.raises(InputError, match=message):
        score_vertices(graph, prior, seed=seed)
