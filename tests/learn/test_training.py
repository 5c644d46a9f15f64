import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from truth import graph_of

from grals_jax.errors import InputError
from grals_jax.generators import generate
from grals_jax.learn import train
from grals_jax.learn.run import Epoch, TrainingRun
from grals_jax.presolve.greedy import greedy_cover
from grals_jax.prior import Checkpoint, construct_from_prior, load_checkpoint, score_vertices
from grals_jax.prior.architecture import MODELS, Architecture
from grals_jax.solver.watching import COMPILING

GRAPHS = [generate("er", 150, degree=12, seed=seed) for seed in range(5)]
OPTIONS = {
    "covers": [greedy_cover(graph) for graph in GRAPHS],
    "model": "gcn",
    "epochs": 4,
    "batch_vertices": 100,
    "batches_per_step": 2,
}


def fit(output=None, **changes):
    return train(GRAPHS, output, **OPTIONS | changes)


def interrupt_at(prefix):
    def progress(line):
        if line.startswith(prefix):
            raise KeyboardInterrupt

    return progress


def test_a_network_learns_a_rule_that_holds_on_an_unseen_graph():
    def planted(seed):
        """Vertices from 60 up are independent, and have the lower degree."""
        rng = np.random.default_rng(seed)
        return graph_of(
            200, np.stack([rng.integers(60, size=1200), rng.integers(200, size=1200)], 1)
        )

    cover, small = np.arange(200) < 60, Architecture("deep", width=8, depth=1, channels=2)
    start = Checkpoint(small, small.initial_weights(0))
    graphs = [planted(seed) for seed in range(4)]
    trained = train(graphs, covers=[cover] * 4, init=start, learning_rate=0.05, epochs=40)
    assert np.mean((score_vertices(planted(9), start) > 0) == cover) < 0.8
    assert np.mean((score_vertices(planted(9), trained) > 0) == cover) > 0.95


def test_the_same_seed_gives_the_same_file(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        fit(tmp_path / name, seed=seed)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    first, other = (load_checkpoint(tmp_path / name).weights["output/kernel"] for name in "ac")
    assert not np.allclose(first, other)


def test_the_recorded_scores_are_those_of_the_kept_weights_on_held_out_graphs():
    checkpoint = fit()
    trained, [held_out] = (
        [graph["name"] for graph in checkpoint.training[part]]
        for part in ("training_graphs", "validation_graphs")
    )
    assert sorted([*trained, held_out]) == [f"graph {index}" for index in range(5)]
    graph, cover = GRAPHS[int(held_out[-1])], OPTIONS["covers"][int(held_out[-1])]
    chance = 1 / (1 + np.exp(-score_vertices(graph, checkpoint)))
    scores = checkpoint.training["scores"]
    assert scores["validation_cover"] == construct_from_prior(graph, checkpoint).sum()
    loss = -np.log(np.where(cover, chance, 1 - chance)).mean()
    assert scores["validation_loss"] == pytest.approx(loss, rel=1e-4)


def test_a_stopped_run_resumes_to_the_same_file(tmp_path):
    fit(tmp_path / "whole")
    with pytest.raises(KeyboardInterrupt):
        fit(tmp_path / "parts", progress=interrupt_at("epoch 2/"))
    with pytest.raises(InputError, match="unfinished run with other graphs or settings"):
        fit(tmp_path / "parts", seed=5)
    lines = []
    fit(tmp_path / "parts", progress=lines.append)
    assert [line[:7] for line in lines if line.startswith("epoch")] == ["epoch 3", "epoch 4"]
    assert (tmp_path / "parts").read_bytes() == (tmp_path / "whole").read_bytes()
    assert sorted(os.listdir(tmp_path)) == ["parts", "whole"]


def test_a_stored_run_of_version_1_can_be_taken_up():
    run = TrainingRun("sample", {"w": 0}, (0, 0), {"w": 0}, [])
    assert run.resume(Path(__file__).with_name("run-v1.resume"))
    assert (run.weights, run.moments, run.best_weights) == ({"w": 1}, (2, 3), {"w": 4})
    assert run.history == [Epoch(0, None, 0.5, 7)]


def test_training_stops_early_when_nothing_improves():
    history = fit(learning_rate=1e-30, epochs=50, patience=3).training["history"]
    assert [epoch["number"] for epoch in history] == [0, 1, 2, 3]


def test_a_lucky_cover_does_not_outweigh_a_much_lower_loss():
    scores = [(0.9, 100), (0.5, 104), (0.505, 102), (0.499, 103), (0.6, 90)]
    history = [Epoch(number, 0.0, *score) for number, score in enumerate(scores)]
    assert TrainingRun("", {}, (), {}, history).best.number == 2


def test_fine_tuning_starts_from_the_checkpoint():
    tuned = fit(init="gcn", learning_rate=1e-6)
    for name, weights in load_checkpoint("gcn").weights.items():
        np.testing.assert_allclose(tuned.weights[name], weights, atol=1e-3)
    assert tuned.training["fine_tuned_from"]["seed"] == load_checkpoint("gcn").training["seed"]


def test_two_devices_learn_what_one_learns_from_the_same_batches():
    script = f"""
import json, runpy
from grals_jax.learn.step import shardings
assert len(shardings(2)[1].device_set) == 2
print(json.dumps(runpy.run_path({__file__!r})["fit"]().weights["output/kernel"].tolist()))
"""
    devices = {"JAX_PLATFORMS": "cpu", "JAX_NUM_CPU_DEVICES": "2"}
    environment = os.environ | devices | {"PYTHONPATH": os.pathsep.join(sys.path)}
    output = subprocess.check_output([sys.executable, "-c", script], env=environment)
    np.testing.assert_allclose(json.loads(output), fit().weights["output/kernel"], atol=1e-4)


def test_repeated_and_edgeless_graphs_are_left_out():
    lines, graphs = [], {"a": GRAPHS[0], "copy": GRAPHS[0], "bare": graph_of(3, [])}
    covers = [OPTIONS["covers"][0], None, None]
    record = train(graphs, **OPTIONS | {"covers": covers}, progress=lines.append).training
    assert [graph["name"] for graph in record["training_graphs"]] == ["a"]
    for note in ("copy is the same graph as a", "bare has no edges", "with one graph"):
        assert any(note in line for line in lines)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"epochs": 0}, "epochs is a whole number from 1"),
        ({"seed": -1}, "seed is a whole number"),
        ({"label_runs": 1.5}, "label_runs is a whole number"),
        ({"learning_rate": float("nan")}, "learning rate"),
        ({"learning_rate": 1e38}, "diverged"),
        ({"model": "mlp"}, "gcn, deep"),
        ({"init": "deep"}, "is a deep network, not gcn"),
        ({"plot": "curves.txt"}, r"\.png"),
        ({"output": "no/such/folder/prior.npz"}, "folder does not exist"),
    ],
)
def test_bad_options_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        fit(**changes)


def test_a_file_that_is_no_checkpoint_is_not_overwritten(tmp_path):
    (graph := tmp_path / "graph.txt").write_text("1 2\n")
    with pytest.raises(InputError, match="exists and is not a checkpoint"):
        fit(graph)
    assert graph.read_text() == "1 2\n"


def test_no_graphs_are_refused(tmp_path):
    for graphs, message in (([], "no graph to train on"), (tmp_path, "holds no graph files")):
        with pytest.raises(InputError, match=message):
            train(graphs)


def test_a_prior_that_is_no_better_than_the_degrees_gets_a_warning(caplog):
    scores = fit(learning_rate=1e-30, epochs=1).training["scores"]
    assert scores["against_degree"]["verdict"] != "better"
    assert "not better than the degree prior" in caplog.text


def test_a_belief_network_learns_its_way_out_of_bad_weights(caplog):
    weights = MODELS["belief"].initial_weights(0)
    weights["change/bias"][0::4] = [-2, -2.8, -3.6]  # hardly any reward for staying outside
    start = Checkpoint(MODELS["belief"], weights)
    graphs = [generate("er", 400, degree=12, seed=seed) for seed in range(4)]
    unseen, other = (generate("er", 3000, degree=12, seed=seed) for seed in (8, 9))
    trained = train(graphs, validation=other, init=start, epochs=8, learning_rate=0.1)
    before, after = (construct_from_prior(unseen, prior).sum() for prior in (start, trained))
    assert after < before - 15
    assert trained.training["scores"]["against_degree"]["verdict"] == "better"
    assert set(caplog.messages) <= {COMPILING}


def test_a_belief_network_is_not_trained_where_it_would_not_be_used():
    with pytest.raises(InputError, match="many short cycles"):
        train([generate("mesh", 3000)], model="belief")
    with pytest.raises(InputError, match="Leave the covers out"):
        fit(model="belief")
