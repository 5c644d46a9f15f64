"""Training without labels."""

import jax
import numpy as np
import pytest

import grals_jax
from grals_jax import InputError
from grals_jax.cli import main
from grals_jax.differentiable import expected_cover_size
from grals_jax.learn.batches import Room, cut, stacked_batches
from grals_jax.learn.unsupervised import expected_size, free_energy
from grals_jax.prior.features import vertex_features


def test_the_loss_is_the_expected_cover_size_less_the_entropy():
    graph, gcn = grals_jax.generate("ba", 50), grals_jax.load_checkpoint("gcn")
    room, scores = Room(64, 1024), grals_jax.score_vertices(graph, gcn)
    pieces = cut(graph, vertex_features(graph, gcn.architecture), np.zeros(50, np.float32), room)
    (batches,) = stacked_batches(pieces, [[[0]]], room)
    p = 1 / (1 + np.exp(-scores.astype(float)))
    size = float(jax.jit(expected_cover_size)(graph, p))
    entropy = -(p * np.log(p) + (1 - p) * np.log1p(-p)).sum()
    loss = jax.jit(free_energy, static_argnums=0)(gcn.architecture, gcn.weights, batches, 0.5)
    assert 50 * float(loss) == pytest.approx(size - 0.5 * entropy, rel=1e-4)
    assert expected_size(graph, scores) == pytest.approx(size, rel=1e-4)


def test_the_command_writes_an_ordinary_checkpoint_without_solving(tmp_path, monkeypatch):
    monkeypatch.setattr("grals_jax.learn.labels.solve_fully", None)
    path = str(tmp_path / "prior.npz")
    options = "--objective unsupervised --generate er:100:5 --model gcn --epochs 10 --quiet"
    assert main(["train", *options.split(), "--output", path]) == 0
    record = grals_jax.load_checkpoint(path).training
    assert record["objective"] == "unsupervised"
    assert {graph["labelled_by"] for graph in record["training_graphs"]} == {"none"}
    assert record["history"][-1]["validation_loss"] < record["history"][0]["validation_loss"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "free"}, "Choose from supervised, unsupervised"),
        ({"objective": "unsupervised", "covers": [None]}, "uses no covers"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        grals_jax.train([grals_jax.generate("er", 30)], **options)
