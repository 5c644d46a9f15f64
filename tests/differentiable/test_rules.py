"""A rule in the real solver: unrolled into formulas, compiled, saved and loaded."""

import json
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from truth import is_cover, random_graph

import grals_jax
from benchmarks.learning import rule_training
from grals_jax import InputError
from grals_jax.backends.base import Start
from grals_jax.backends.cores import Cores
from grals_jax.engines import grals

SAMPLE = Path(__file__).with_name("rule-v1.json")
RANDOM = np.random.default_rng(0)
GRAPH = random_graph(RANDOM, 200, 12)
WEIGHTS = {"in": RANDOM.normal(size=(3, 4)), "out": RANDOM.normal(size=4), "count": 2}
COUNTS = RANDOM.integers(1, 9, (4, 32)).astype(np.float32)
CANDIDATES = grals.Candidates(np.arange(32, dtype=np.int32), *COUNTS, COUNTS[0] > 4)


def network(w, c):
    features = jnp.stack([jnp.log1p(c.age), c.degree**0.5, c.loss**-2], axis=1)
    hidden = jax.nn.relu(features @ w["in"]) + jax.nn.sigmoid(features[:, :1])
    return jnp.where(c.conf_change, hidden @ w["out"], w["count"])


def relative(w, c):
    return jax.nn.softmax(network(w, c)) - c.age[::-1] / c.age.mean()


@pytest.mark.parametrize("score", [network, relative])
def test_a_saved_rule_gives_the_same_scores(score, tmp_path):
    grals.save_rule(grals.Rule(WEIGHTS, remove=score), path := tmp_path / "rule.json")
    loaded = grals.load_rule(path)
    expected = jax.jit(score)(WEIGHTS, CANDIDATES)
    np.testing.assert_allclose(loaded.remove(loaded.weights, CANDIDATES), expected, atol=1e-4)
    assert loaded.add is None and not loaded.greedy
    assert len(json.loads(path.read_text())["remove"]["results"]) == (1 if score is network else 32)


def test_the_papers_rules_compiled_from_scores_retrace_the_search():
    rule = grals.Rule(
        remove=lambda _, c: c.age - 1e4 * c.loss,
        add=lambda _, c: 1e6 * c.conf_change + 1e4 * (c.loss - c.loss.min()) + c.age,
        greedy=True,
    )
    start, stamps = Start(GRAPH, np.ones(200, bool), 3), []
    for engine in (grals, grals.engine_with(rule)):
        assert engine.program
        runner = Cores().start(engine, [start], grals.Params())
        runner.advance([grals.Params()], np.array([5000]))
        stamps.append(np.array(runner.state(0).time_stamp))
    np.testing.assert_array_equal(*stamps)


def test_a_rule_that_draws_runs_alone_and_in_a_batch():
    rule = grals.Rule(WEIGHTS, remove=lambda w, c: network(w, c) - 30 * c.loss)
    first = grals_jax.solve(GRAPH, method="grals", max_steps=0)
    alone = grals_jax.solve(GRAPH, rule=rule, max_steps=2000)
    for found in (alone, *grals_jax.solve_batch([GRAPH], rule=rule, max_steps=2000)):
        assert is_cover(GRAPH, found.mask) and found.size < first.size


@pytest.mark.parametrize("backend", ["kernel", "vmap"])
def test_a_saved_rule_runs_on_a_device_too(backend):
    options = {"rule": grals.load_rule(SAMPLE), "max_steps": 300, "seeds": 1}
    found = grals_jax.solve(GRAPH, backend=backend, **options)
    assert [work["kind"] for work in found.workers] == [backend]
    assert is_cover(GRAPH, found.mask)
    assert found.size < grals_jax.solve(GRAPH, method="grals", max_steps=0).size
    if backend == "kernel":  # `vmap` takes another random path
        assert found.vertices == grals_jax.solve(GRAPH, backend="cores", **options).vertices


def test_the_stored_sample_scores_as_the_functions_that_it_was_saved_from():
    rule, pair = grals.load_rule(SAMPLE), grals.Candidates(*(x[:2] for x in CANDIDATES))
    assert rule.greedy and rule.weights[0] == pytest.approx(1.89, abs=0.01)
    for name, given in (("remove", CANDIDATES), ("add", pair)):
        expected = getattr(rule_training, name)(rule.weights, given)
        np.testing.assert_allclose(getattr(rule, name)(rule.weights, given), expected, atol=1e-4)


def test_a_rule_that_cannot_be_unrolled_is_left_to_jit_and_is_not_saved(tmp_path):
    rule = grals.Rule(remove=lambda _, c: jnp.sort(c.age))
    with pytest.warns(UserWarning, match="'sort'"):
        assert grals.engine_with(rule).program is None
    with pytest.raises(InputError, match="cannot be saved"):
        grals.save_rule(rule, tmp_path / "rule.json")


@pytest.mark.parametrize("rule", [len, grals.Rule(add=3), grals.Rule(add=lambda _, c: 1.0)])
def test_what_is_no_rule_is_refused(rule):
    with pytest.raises(InputError, match="rule"):
        grals_jax.solve(GRAPH, rule=rule)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("}\n", "", "cut short"),
        ('"version": 1', '"version": 2', "version 2"),
        ('"mul"', '"eval"', "damaged"),
        ('"age"', '"count"', "damaged"),
    ],
)
def test_a_damaged_file_is_refused(old, new, cause, tmp_path):
    (path := tmp_path / "rule.json").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        grals.load_rule(path)
