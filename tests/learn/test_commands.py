import argparse
import json

import numpy as np
import pytest

import grals_jax
from grals_jax.cli import evaluate as evaluate_command
from grals_jax.cli import train as train_command
from grals_jax.errors import InputError
from grals_jax.generators import generate
from grals_jax.learn import Evaluation, evaluate
from grals_jax.prior import load_checkpoint


def run(command, *words):
    command.add_arguments(parser := argparse.ArgumentParser())
    return command.run(parser.parse_args(list(map(str, words))))


def test_a_prior_trained_on_unlabelled_graphs_is_evaluated_beside_the_baselines(tmp_path, capsys):
    np.savetxt(graph := tmp_path / "mesh.txt", generate("mesh", 60, seed=9).edges(), "%d")
    prior, plot = tmp_path / "prior.npz", tmp_path / "curves.svg"
    options = "--generate", "er:40:3", "--model", "gcn", "--epochs", 2, "--plot", plot
    assert run(train_command, tmp_path, "-o", prior, "--cache", tmp_path / ".labels", *options) == 0
    printed = capsys.readouterr()
    assert "epoch 2/2" in printed.err and f"wrote {prior}" in printed.out
    assert len(load_checkpoint(prior).training["training_graphs"]) == 3
    assert len(list((tmp_path / ".labels").iterdir())) == 4
    assert "binary cross-entropy" in plot.read_text()

    assert run(evaluate_command, graph, "--prior", prior, "--time-limit", 0, "--json") == 0
    rows = json.loads(capsys.readouterr().out)["results"]
    assert [row["prior"] for row in rows] == [str(prior), "degree", "random"]
    assert rows[0]["constructed"] == grals_jax.solve(graph).size  # small enough to solve exactly


def test_evaluation_reports_the_solvers_own_covers(monkeypatch):
    def unclocked(graph, time_limit=None, **options):
        """On a busy machine, the deep prior alone would outlast the limit."""
        return grals_jax.solve(graph, **options, **{"max_steps": 2000} if time_limit else {})

    monkeypatch.setattr("grals_jax.learn.evaluation.solve_fully", unclocked)
    graph = generate("mesh", 1500, seed=77)
    results = evaluate(graph, {"mine": np.arange(1500), "deep": "deep"}, time_limit=0.3)
    priors = {"mine": np.arange(1500), "deep": "deep", "degree": "degree", "random": "random"}
    assert [result.prior for result in results] == list(priors)
    for result in results:
        first = grals_jax.solve(
            graph, method="grals", prior=priors[result.prior], max_steps=0, seeds=1
        )
        assert result.searched <= result.constructed == first.size


def test_the_summary_counts_wins_ties_and_losses():
    sizes = {"mine": (5, 5, 5), "degree": (6, 5, 4), "random": (6, 6, 5)}
    results = [
        Evaluation(f"g{i}", p, sizes[p][i], 4, 0.001, 0.002) for i in range(3) for p in sizes
    ]
    lines = evaluate_command.summary(results, 2).splitlines()
    assert "mine against degree: constructed 1-1-1, after 2 s 0-3-0" in lines
    assert "mine against random: constructed 2-1-0, after 2 s 0-3-0" in lines
    first_row = evaluate_command.table(results, 2).splitlines()[1]
    assert first_row.split() == ["g0", "mine", "5", "4", "1.0", "ms", "2.0", "ms"]


@pytest.mark.parametrize(
    ("command", "words", "message"),
    [
        (train_command, ["-o", "prior.npz"], "name graph files"),
        (evaluate_command, ["absent.txt", "--prior", "absent.npz"], "absent.npz"),
        (evaluate_command, ["--generate", "er:9", "--time-limit", "-1"], "time limit"),
    ],
)
def test_bad_usage_is_refused(command, words, message):
    with pytest.raises(InputError, match=message):
        run(command, *words)
