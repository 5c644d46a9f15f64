"""Rules that read a table with a value for each vertex."""

from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import grals_jax
from grals_jax import InputError, generate
from grals_jax.engines import grals
from grals_jax.engines.grals.formulas import formulas_of, score_function

RNG = np.random.default_rng(0)
TABLE = RNG.normal(size=(50_000, 3)).astype(np.float32)
KINDS = RNG.integers(4, size=50_000)
FUNCTIONS = {
    "a column": lambda w, c: w["table"][c.vertex, 1] * w["scale"],
    "rows": lambda w, c: jnp.tanh(w["table"][c.vertex]) @ jnp.arange(3.0) + c.age,
    "computed first": lambda w, c: jax.nn.softmax(w["table"][:, 0] * w["scale"])[c.vertex] * 1e4,
    "closed over": lambda w, c: jnp.asarray(TABLE[:, 2])[c.vertex] - c.loss,
    "a table of a table": lambda w, c: w["table"][jnp.asarray(KINDS)[c.vertex], 0],
    "filled": lambda w, c: jnp.take(w["table"][:9, 0], c.degree.astype(int), fill_value=7.0),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_saved_rule_scores_as_its_function_does(name, tmp_path):
    rule = grals.Rule({"table": TABLE, "scale": 0.5}, FUNCTIONS[name])
    counts = RNG.integers(20, size=(4, 32)).astype(np.float32)
    seen = grals.Candidates(
        jnp.array(RNG.integers(50_000, size=32)), *jnp.array(counts), jnp.ones(32, bool)
    )
    expected = rule.remove(jax.tree.map(jnp.asarray, rule.weights), seen)
    grals.save_rule(rule, tmp_path / "rule.json")
    loaded = grals.load_rule(tmp_path / "rule.json")
    np.testing.assert_allclose(loaded.remove(loaded.weights, seen), expected, rtol=1e-4, atol=1e-5)
    vector, formulas = formulas_of(loaded)  # as `solve` compiles it
    assert len(formulas["remove"].results) == 1
    again = score_function(formulas["remove"])(vector, seen)
    np.testing.assert_allclose(again, expected, rtol=1e-4, atol=1e-5)


def by_table(table, seen):
    return seen.age - 30 * table[seen.vertex] - 1e4 * seen.loss


def by_arithmetic(_, seen):
    return seen.age - 30 * (seen.vertex % 7) - 1e4 * seen.loss


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("backend", ["cores", "kernel"])
def test_a_table_is_read_by_the_inputs_numbers_whatever_was_reduced(backend):
    graph = generate("er", 400, degree=7)
    # The same graph behind 21 isolated vertices, which the reductions remove.
    shifted = grals_jax.as_graph(
        graph.to_jraph()._replace(
            senders=graph.senders + 21, receivers=graph.neighbours + 21, n_node=np.array([421])
        )
    )
    table = np.concatenate([np.full(21, 99), np.arange(400) % 7]).astype(np.float32)
    options = {"method": "grals", "prior": "degree", "max_steps": 3000}
    read = grals_jax.solve(
        shifted, rule=grals.Rule(table, by_table, greedy=True), backend=backend, **options
    )
    computed = grals_jax.solve(graph, rule=grals.Rule((), by_arithmetic, greedy=True), **options)
    np.testing.assert_array_equal(read.mask[21:], computed.mask)
    assert not np.array_equal(computed.mask, grals_jax.solve(graph, **options).mask)


def test_the_stored_rule_with_a_table_opens_and_is_held_against_the_graph():
    sample = Path(__file__).with_name("rule-with-table-v1.json")
    rule = grals.load_rule(sample)
    seen = grals.Candidates(jnp.arange(32) % 12, *jnp.zeros((4, 32)), jnp.ones(32, bool))
    np.testing.assert_array_equal(rule.remove(rule.weights, seen), -15 * (np.arange(32) % 12))
    with pytest.raises(InputError, match="12 rows by vertex, and the graph has 90 vertices"):
        grals_jax.solve(generate("er", 90), rule=sample)
    assert "another graph" in grals_jax.solve([(0, 1)], rule=sample).notes[0]


def test_a_lookup_beyond_the_weights_is_damage(tmp_path):
    text = Path(__file__).with_name("rule-with-table-v1.json").read_text()
    (tmp_path / "rule.json").write_text(text.replace(", 0, 12, 1]", ", 1, 12, 1]"))
    with pytest.raises(InputError, match="damaged"):
        grals.load_rule(tmp_path / "rule.json")
