"""Training, saving and loading a user's own Flax module."""

import json
import re
import subprocess
import sys
from pathlib import Path

import jax
import jax.numpy as jnp
import jraph
import numpy as np
import optax
import pytest
from flax import linen, nnx
from weighted_truth import weighted

import grals_jax
from grals_jax import InputError, generate, load_checkpoint, networks, score_vertices, train
from grals_jax.learn import loop

PAGE = Path(__file__).parents[2] / "docs" / "training.md"
SAMPLE = Path(__file__).with_name("own-v1.npz")
GRAPHS = [generate("er", 100, seed=seed) for seed in range(5)]
QUICK = {"epochs": 3, "label_runs": 1, "label_sweeps": 50, "cache": False, "batch_vertices": 256}


class Linear(nnx.Module):
    def __init__(self, columns=4):
        self.layer = nnx.Linear(columns, 1, rngs=nnx.Rngs(0))

    def __call__(self, graph):
        return self.layer(graph.nodes)


class Dropping(Linear):
    def __init__(self):
        super().__init__()
        self.drop = nnx.Dropout(0.5, rngs=nnx.Rngs(1))

    def __call__(self, graph):
        return self.layer(self.drop(graph.nodes))


class Pooling(linen.Module):
    """It centres each graph's features, so it needs the batch to tell its graphs apart."""

    @linen.compact
    def __call__(self, graph, train):
        count = len(graph.n_node)
        owners = jnp.repeat(jnp.arange(count), graph.n_node, total_repeat_length=len(graph.nodes))
        centred = graph.nodes - jraph.segment_mean(graph.nodes, owners, count)[owners]
        hidden = linen.Dropout(0.1, deterministic=not train)(linen.Dense(3)(centred))
        return graph._replace(nodes=linen.Dense(1)(hidden))


@pytest.mark.optimised
def test_the_manuals_network_closes_half_the_gap_and_serves_the_command(tmp_path, monkeypatch):
    section = PAGE.read_text("utf-8").split("## Your own network\n")[1]
    definition, training, *_ = re.findall(r"```python\n(.*?)```", section, re.DOTALL)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    Path("nets.py").write_text(definition)
    exec(training, names := {})

    unseen = [generate("er", 1000, seed=seed) for seed in range(500, 512)]
    ours, degree = (
        [grals_jax.solve(graph, method="grals", prior=prior, max_steps=0).size for graph in unseen]
        for prior in (names["mine"], "degree")
    )
    best = [found.size for found in grals_jax.solve_batch(unseen, max_steps=1_000_000)]
    assert sum(degree) - sum(ours) >= (sum(degree) - sum(best)) / 2

    grals_jax.write_graph("unseen.gr", unseen[0])
    words = (
        "solve unseen.gr --prior mine.npz --model nets:build --method grals --max-steps 0 --json"
    )
    command = [sys.executable, "-P", "-m", "grals_jax", *words.split()]
    assert json.loads(subprocess.run(command, capture_output=True).stdout)["size"] == ours[0]


@pytest.mark.parametrize("build", [Dropping, Pooling])
def test_a_module_is_trained_as_a_copy_and_its_weights_load_without_pickle(tmp_path, build):
    module = build()
    trained = train(GRAPHS, tmp_path / "mine.npz", model=module, **QUICK)
    history = trained.training["history"]
    assert history[-1]["validation_loss"] < history[0]["validation_loss"]
    if build is Dropping:
        np.testing.assert_array_equal(module.layer.kernel[...], build().layer.kernel[...])
    with np.load(tmp_path / "mine.npz", allow_pickle=False) as stored:
        assert {name.split("/")[0] for name in stored} == {"description", "params"}
    loaded = load_checkpoint(tmp_path / "mine.npz", build())
    expected = score_vertices(GRAPHS[0], trained)
    np.testing.assert_array_equal(score_vertices(GRAPHS[0], loaded), expected)
    np.testing.assert_allclose(score_vertices(GRAPHS[0], loaded.module()), expected, atol=1e-5)
    traced = jax.jit(lambda graph: score_vertices(graph, loaded))(GRAPHS[0])
    np.testing.assert_allclose(traced, expected, atol=1e-5)


def test_features_and_weights_reach_training_and_are_then_required_or_noted():
    graphs = []
    for seed, graph in enumerate(GRAPHS):
        graph = weighted(graph, seed=seed)
        graphs.append(
            grals_jax.as_graph(graph, features=grals_jax.solve(graph, max_steps=20_000).mask)
        )
    options = QUICK | {"epochs": 30, "learning_rate": 0.3, "label_sweeps": 500}
    trained = train(graphs[:4], model=Linear(6), **options)
    assert trained.training["scores"]["against_degree"]["verdict"] == "better"
    unseen = graphs[4]
    lightest = unseen.weight_of(unseen.features[:, 0] > 0)
    assert grals_jax.solve(unseen, prior=trained, max_steps=0).weight <= lightest
    with pytest.raises(InputError, match="trained with 1 features"):
        grals_jax.solve(GRAPHS[0], prior=trained)
    plain = load_checkpoint(SAMPLE, Linear())
    notes = grals_jax.solve(unseen, prior=plain, max_steps=0).notes
    assert [note.split(",")[0] for note in notes] == [
        "The network was trained without features of your own",
        "The network was trained without vertex weights",
    ]


def test_the_label_free_loss_under_weights_is_the_expected_weight():
    graphs = [weighted(graph) for graph in GRAPHS[:2]]
    module = networks.GCN(features=5, width=4)
    trained = train(
        graphs[:1], validation=graphs[1:], model=module, objective="unsupervised", **QUICK
    )
    inside = jax.nn.sigmoid(score_vertices(graphs[1], module))
    weights = graphs[1].weights / graphs[1].weights.mean()
    expected = (
        grals_jax.differentiable.expected_cover_size(graphs[1], inside, weights=weights) / 100
    )
    assert trained.training["history"][0]["validation_loss"] == pytest.approx(float(expected), 1e-4)


def test_an_own_loss_that_is_the_cross_entropy_trains_as_the_built_in_one_does():
    def entropy(logits, labels):
        return optax.sigmoid_binary_cross_entropy(logits, labels)

    options = QUICK | {"batches_per_step": 3}  # which leaves a batch empty
    ours, built_in = (
        train(GRAPHS, model=Linear(), objective=o, **options) for o in (entropy, "supervised")
    )
    np.testing.assert_allclose(ours.weights["layer/kernel"], built_in.weights["layer/kernel"], 1e-3)


def test_an_own_loss_may_be_negative_and_gets_no_labels_unless_it_asks():
    def minus_set(scores, graph):
        size = grals_jax.differentiable.expected_cover_size(graph, jax.nn.sigmoid(scores))
        return size / graph.num_vertices - 5

    record = train(GRAPHS, model=Linear(), objective=minus_set, **QUICK).training
    assert {graph["labelled_by"] for graph in record["training_graphs"]} == {"none"}
    assert record["history"][-1]["validation_loss"] < record["history"][0]["validation_loss"] < 0


def test_a_stopped_run_ends_with_the_weights_of_an_unbroken_one(tmp_path, monkeypatch):
    unbroken = train(GRAPHS, model=Dropping(), **QUICK)

    def stop_after_an_epoch(line):
        if line.startswith("epoch 2"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train(GRAPHS, tmp_path / "a.npz", model=Dropping(), progress=stop_after_an_epoch, **QUICK)
    epochs, one_epoch = [], loop._gradient_epoch
    monkeypatch.setattr(loop, "_gradient_epoch", lambda *a: epochs.append(1) or one_epoch(*a))
    resumed = train(GRAPHS, tmp_path / "a.npz", model=Dropping(), **QUICK)
    assert len(epochs) == 1 and resumed.training["history"] == unbroken.training["history"]


def test_the_stored_sample_of_version_1_opens_only_with_a_module_that_fits():
    loaded = load_checkpoint(SAMPLE, Linear())
    with np.load(SAMPLE) as stored:
        expected = networks.inputs(GRAPHS[0]).nodes @ stored["params/layer/kernel"]
        expected += stored["params/layer/bias"]
    np.testing.assert_allclose(score_vertices(GRAPHS[0], loaded), expected[:, 0], atol=1e-5)
    for source, module, message in (
        (SAMPLE, None, "a file holds no code"),
        (SAMPLE, Linear(5), r"'layer/kernel' has the shape \(4, 1\) in the file"),
        (SAMPLE, Linear, "not the class Linear"),
        ("gcn", Linear(), "needs no module"),
    ):
        with pytest.raises(InputError, match=message):
            load_checkpoint(source, module)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": lambda graph: graph.nodes}, "instance of a Flax module"),
        ({"model": nnx.BatchNorm(4, rngs=nnx.Rngs(0))}, "batch statistics"),
        ({"model": "no_such_module:build"}, "cannot be built. ModuleNotFoundError"),
        ({"model": "nets.py:"}, "package.module:function"),
        ({"objective": lambda scores, truth: scores}, "has the parameter 'truth'"),
        ({"objective": lambda scores: scores[:2], "model": "gcn"}, "one for each vertex"),
        ({"objective": lambda scores: scores, "model": "belief"}, "Leave the objective out"),
    ],
)
def test_what_cannot_be_trained_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        train(GRAPHS, **QUICK | options)
