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
from grals_jax.learn.comparison import mean_of
from grals_jax.learn.results import Evaluations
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
    assert "against the degree prior" in printed.out
    assert "warning: The trained prior is not better" in printed.err
    assert len(load_checkpoint(prior).training["training_graphs"]) == 3
    assert len(list((tmp_path / ".labels").iterdir())) == 4
    assert "binary cross-entropy" in plot.read_text()

    assert run(evaluate_command, graph, "--prior", prior, "--time-limit", 0, "--json") == 0
    report = json.loads(capsys.readouterr().out)
    rows = report["results"]
    assert [row["seed"] for row in report["runs"]] == [0, 1, 2] * 3
    assert [difference["verdict"] for difference in report["differences"]] == ["tie"] * 3
    assert [row["prior"] for row in rows] == [str(prior), "degree", "random"]
    assert rows[0]["constructed"] == grals_jax.solve(graph).size  # small enough to solve exactly


def test_evaluation_reports_the_solvers_own_covers(monkeypatch):
    def unclocked(graph, time_limit, max_steps, **options):
        """On a busy machine, the deep prior alone would outlast the limit."""
        return grals_jax.solve(graph, **options, max_steps=2000 if time_limit else max_steps)

    monkeypatch.setattr("grals_jax.learn.solving.solve", unclocked)
    graph = generate("mesh", 1500, seed=77)
    results = evaluate(graph, {"mine": np.arange(1500), "deep": "deep"}, time_limit=0.3)
    priors = {"mine": np.arange(1500), "deep": "deep", "degree": "degree", "random": "random"}
    assert [result.prior for result in results] == list(priors)
    for result in results:
        first = grals_jax.solve(
            graph, method="grals", prior=priors[result.prior], max_steps=0, seeds=1
        )
        assert result.searched <= result.constructed == first.size


def test_the_summary_gives_intervals_and_calls_chance_a_tie():
    sizes = {"mine": (100, 100, 100), "degree": (125, 100, 80), "random": (200, 200, 200)}
    results = [
        Evaluation(f"g{i}", p, sizes[p][i], 4, 0.001, 0.002) for i in range(3) for p in sizes
    ]
    results = Evaluations(results, best={"g0": 4, "g1": 2, "g2": 4})
    lines = evaluate_command.summary(results, "2 s").splitlines()
    assert "mine: 3233.333% constructed, 33.333% after 2 s" in lines
    # The differences are -20%, 0% and 25%, and Student's factor for three is 4.303.
    assert "mine against degree, constructed: +1.667% (-54.341% to +57.675%), tie; 1-1-1" in lines
    assert "mine against degree, after 2 s: +0.000% (+0.000% to +0.000%), tie; 0-3-0" in lines
    assert any(line.endswith("-50.000% (-50.000% to -50.000%), better; 3-0-0") for line in lines)
    first_row = evaluate_command.table(results, "2 s").splitlines()[1]
    assert first_row.split()[:8] == ["g0", "mine", "100", "4", "1.0", "ms", "2.0", "ms"]


def test_on_one_graph_the_seeds_decide_between_a_win_and_a_tie():
    sizes = {"lucky": (90, 104, 97), "good": (90, 91, 92), "degree": (100,) * 3}
    results = [Evaluation("g", p, size, None, 0, 0) for p in sizes for size in sizes[p]]
    _, lucky, good, _ = evaluate_command.table(Evaluations(results, seeds=3), "0 s").splitlines()
    assert lucky.endswith("-3.0 (-20.4 to +14.4), tie")
    assert good.endswith("-9.0 (-11.5 to -6.5), better")


def test_the_interval_holds_the_true_difference_19_times_in_20():
    draws = np.random.default_rng(0).normal(3, 10, (2000, 4))
    held = [low <= 3 <= high for _, low, high in map(mean_of, draws)]
    assert np.mean(held) == pytest.approx(0.95, abs=0.015)
    assert mean_of([-50]).verdict == "tie"


@pytest.mark.parametrize(
    ("command", "words", "message"),
    [
        (train_command, ["-o", "prior.npz"], "name graph files"),
        (evaluate_command, ["absent.txt", "--prior", "absent.npz"], "absent.npz"),
        (evaluate_command, ["--generate", "er:9", "--time-limit", "-1"], "time limit"),
        (evaluate_command, ["--generate", "er:9", "--seeds", "0"], "seeds is a whole number"),
    ],
)
def test_bad_usage_is_refused(command, words, message):
    with pytest.raises(InputError, match=message):
        run(command, *words)
