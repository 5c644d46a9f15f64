"""Replaced selection rules, and gradients through the search."""

import itertools
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from truth import graph_of, random_graph

from grals_jax import InputError
from grals_jax import differentiable as d
from grals_jax.engines import grals

# These programs are large and run briefly.
QUICK = {"xla_backend_optimization_level": 0, "xla_cpu_use_fusion_emitters": False}
quick = partial(jax.jit, compiler_options=QUICK)


def test_the_estimators_expectation_is_the_exact_gradient():
    """Over every triple of outcomes of a die, whose costs depend on the weights too."""
    triples = np.array(list(itertools.product(range(3), repeat=3)))

    def costs(w):
        return jnp.array([5.0, 1.0, 2.0]) + w**2

    def estimate(w, triple):
        return d.score_function_mean(costs(w)[triple], jax.nn.log_softmax(w)[triple])

    w = jnp.array([0.3, -1.0, 0.8])
    values, slopes = quick(jax.vmap(jax.value_and_grad(estimate), (None, 0)))(w, triples)
    chances = np.asarray(jax.nn.softmax(w))[triples].prod(axis=1)
    value, slope = quick(jax.value_and_grad(lambda w: jax.nn.softmax(w) @ costs(w)))(w)
    assert chances @ values == pytest.approx(float(value), abs=1e-5)
    np.testing.assert_allclose(chances @ slopes, slope, atol=1e-5)


def test_the_gradient_through_grals_is_unbiased_in_the_logits_and_in_a_rules_weights():
    """K(2, 3) has two minimal covers. From the larger, four steps reach the smaller if and only if
    both additions take the end of degree 3. With two seeds, a biased baseline would halve it all.
    """
    graph = graph_of(5, itertools.product([0, 1], [2, 3, 4]))
    subsets = np.array(list(itertools.product([False, True], repeat=5)))
    starts_large = quick(jax.vmap(lambda s: d.round_cover(graph, s).sum() == 3))(subsets)

    def exact(point):
        chances = jax.nn.sigmoid(jnp.where(subsets, point[:5], -point[:5])).prod(axis=1)
        return 2 + (chances @ starts_large) * (1 - jax.nn.sigmoid(point[5]) ** 2)

    def by_degree(weight, candidates):
        return weight * candidates.degree

    def estimate(point, key):
        rule = grals.Rule(point[5], remove=by_degree, add=by_degree)
        return d.searched_cover_size(graph, point[:5], key, 4, seeds=2, rule=rule)

    point = jnp.array([-0.5, 0, 1, 0.5, 1.5, 0.3])
    keys = jax.random.split(jax.random.key(0), 1500)
    samples = np.column_stack(quick(jax.vmap(jax.value_and_grad(estimate), (None, 0)))(point, keys))
    truth = np.hstack(quick(jax.value_and_grad(exact))(point))
    errors = samples.std(axis=0) / np.sqrt(len(keys))
    assert (abs(samples.mean(axis=0) - truth) < 3.5 * errors).all()
    assert min(abs(truth[[4, -1]]) / errors[[4, -1]]) > 8  # so that half of it would be noticed


def test_the_papers_rules_written_as_scores_retrace_the_search_in_a_sweep_compiled_once():
    graph, traces = random_graph(np.random.default_rng(0), 60, 6).padded(64, 512), []
    rule = grals.Rule(
        remove=lambda _, c: c.age - 1e3 * c.loss,
        add=lambda _, c: 1e5 * c.conf_change + 1e3 * c.loss + c.age,
        greedy=True,
    )

    @quick
    @jax.vmap
    def both(ere_budget):
        traces.append(ere_budget)
        params = grals.Params(ere_budget=ere_budget, perturb_after=150, prr_after=60, prr_steps=20)
        state = grals.init(graph, jnp.ones(64, bool), 0, params)
        return grals.run(graph, state, params, 400), grals.run_with(rule, graph, state, params, 400)

    for budgets in ([2, 20], [5, 64]):
        plain, (scored, log_probability) = both(jnp.array(budgets))
        jax.tree.map(np.testing.assert_array_equal, plain, scored)
        assert not log_probability.any()
        assert not np.array_equal(*plain.time_stamp)
    assert len(traces) == 1


def test_a_rule_that_gives_the_wrong_shape_is_refused():
    graph, params = graph_of(2, [(0, 1)]), grals.Params()
    state = grals.init(graph, np.ones(2, bool), 0, params)
    with pytest.raises(InputError, match="each of its 32 candidates"):
        grals.run_with(grals.Rule(remove=lambda _, c: c.age.max()), graph, state, params, 1)
