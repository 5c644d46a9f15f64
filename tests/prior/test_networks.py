"""The public Flax modules, against the host's evaluation and against Jraph's batching."""

from dataclasses import replace

import jax
import jraph
import numpy as np
import pytest
from flax import nnx

import grals_jax
from grals_jax import generate, load_checkpoint, networks, score_vertices
from grals_jax.backends import devices
from grals_jax.differentiable import stack
from grals_jax.networks import scoring
from grals_jax.problems.families import advice
from grals_jax.search.tuning.common import PriorTuning

GRAPHS = [generate("er", 90, degree=4), generate("ba", 70, degree=4)]
KINDS = {"gcn": networks.GCN, "deep": networks.DeepNetwork, "belief": networks.BeliefNetwork}


@pytest.mark.parametrize("name", KINDS)
def test_a_module_on_a_padded_jraph_batch_gives_the_hosts_scores(name):
    module = load_checkpoint(name).module()
    assert type(module) is KINDS[name]
    batch = jraph.pad_with_graphs(jraph.batch(list(map(networks.inputs, GRAPHS))), 200, 1000, 4)
    expected = np.concatenate([score_vertices(graph, name) for graph in GRAPHS])
    np.testing.assert_allclose(
        module(batch)[:160], expected, atol=0.05 if name == "belief" else 1e-3
    )


def test_the_inputs_are_the_features_by_their_formulas_on_the_host_and_traced():
    rng = np.random.default_rng(0)
    graph = grals_jax.as_graph(GRAPHS[1], features=rng.random((70, 2)), weights=1 + rng.random(70))
    adjacency = np.zeros((70, 70))
    adjacency[graph.senders, graph.neighbours] = 1
    degrees = adjacency.sum(axis=1)
    paper = [np.ones(70), np.log1p(degrees), np.full(70, graph.num_edges / 70**2)]
    paper.append(np.log(adjacency @ degrees / degrees**2))
    expected = np.column_stack([*paper, graph.features, graph.weights / graph.weights.mean()])
    np.testing.assert_allclose(networks.inputs(graph).nodes, expected, atol=1e-5)
    padded = graph.padded(80, 400)
    traced = jax.jit(networks.inputs)(padded, padded.weights)
    np.testing.assert_allclose(traced.nodes, np.pad(expected, ((0, 10), (0, 0))), atol=1e-5)
    assert traced.n_node.tolist() == [70, 10]


def test_scores_are_traced_over_graphs_and_differentiated_in_the_weights():
    scores = jax.jit(jax.vmap(lambda graph: score_vertices(graph, "gcn")))(stack(GRAPHS))
    for graph, row in zip(GRAPHS, scores, strict=True):
        np.testing.assert_allclose(row[: graph.capacity], score_vertices(graph, "gcn"), atol=1e-4)
    checkpoint = load_checkpoint("gcn")

    def total(weights):
        return score_vertices(GRAPHS[0], replace(checkpoint, weights=weights)).sum()

    # The scores are linear in the last layer.
    slope = jax.grad(total)(checkpoint.weights)["output/kernel"]
    expected = total(checkpoint.weights)
    assert (slope * checkpoint.weights["output/kernel"]).sum() == pytest.approx(expected, rel=1e-3)
    by_module = nnx.grad(lambda module: score_vertices(GRAPHS[0], module).sum())(
        checkpoint.module()
    )
    np.testing.assert_allclose(by_module["output"]["kernel"][...], slope, rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize("fails", [False, True])
def test_a_large_graph_is_scored_on_the_accelerator_or_else_on_the_host(monkeypatch, fails):
    graph, calls = generate("er", 400), []

    def on_device(*given, score=scoring.scores_on_device):
        if fails:
            raise RuntimeError("RESOURCE_EXHAUSTED")
        calls.append((score(*given), score_vertices(*given[:2])))
        return calls[-1][0]

    monkeypatch.setattr(scoring, "scores_on_device", on_device)
    monkeypatch.setattr(devices, "may_have_accelerator", lambda: True)
    monkeypatch.setattr(devices, "on_accelerator", lambda: True)
    options = {"method": "grals", "time_limit": 600, "max_steps": 0}
    small = grals_jax.solve(graph, **options)
    assert not calls and not small.notes
    monkeypatch.setattr(advice, "PRIOR", PriorTuning(gpu_edges=1000))
    large = grals_jax.solve(graph, **options)
    if fails:
        assert large.size == small.size and "the GPU failed" in large.notes[0]
    else:
        np.testing.assert_allclose(*calls[0], atol=1e-4)
