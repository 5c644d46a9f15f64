"""Expectations and decoders, against sums over all subsets."""

import itertools
import subprocess
import sys
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from truth import graph_of, is_minimal_cover, small_graphs

import grals_jax
from grals_jax import InputError
from grals_jax import differentiable as d

QUICK = {"xla_backend_optimization_level": 0, "xla_cpu_use_fusion_emitters": False}
quick = partial(jax.jit, compiler_options=QUICK)

GRAPHS = [graph_of(0, []), graph_of(3, []), *small_graphs(14, smallest=2, largest=8)]
STACK = d.stack(GRAPHS, vertices=10, arcs=64)


def probabilities(seed):
    """Many are 0, 1 or very near. Those of padding are NaN."""
    rng = np.random.default_rng(seed)
    p = np.where(rng.random((len(GRAPHS), 10)) < 0.4, np.nan, rng.random((len(GRAPHS), 10)))
    p = np.where(np.isnan(p), rng.choice([0, 1, 1e-20, 1e-7], p.shape), p).astype(np.float32)
    return np.where(np.arange(10) < np.asarray(STACK.num_vertices)[:, None], p, np.nan)


def enumerated(graph, p):
    """The size with a penalty of 1.5, then zero loss, critical and R_C for each of 10 vertices."""
    n = graph.capacity
    adjacent = np.zeros((n, n), int)
    adjacent[graph.senders, graph.neighbours] = 1
    inside = np.array(list(itertools.product([False, True], repeat=n)), bool).reshape(2**n, n)
    chances = np.where(inside, p[:n], 1 - p[:n]).prod(axis=1)
    loss = ~inside @ adjacent
    critical = inside & (loss == 1)
    size = inside.sum(axis=1) + 1.5 * (~inside * loss).sum(axis=1) / 2
    measures = inside & (loss == 0), critical, ~inside * (critical @ adjacent)
    return np.hstack([chances @ size, *(np.pad(chances @ x, (0, 10 - n)) for x in measures)])


def computed(graph, p):
    return jnp.hstack([d.expected_cover_size(graph, p, 1.5), *d.expected_redundancy(graph, p)])


def test_values_match_enumeration_and_gradients_match_finite_differences():
    both = quick(jax.vmap(lambda g, p: (computed(g, p), jax.jacrev(computed, 1)(g, p))))
    for seed in range(2):
        ps = probabilities(seed)
        for graph, p, value, jacobian in zip(GRAPHS, ps, *both(STACK, ps), strict=True):
            p = p.astype(np.float64)
            slopes = [enumerated(graph, p + h) - enumerated(graph, p - h) for h in np.eye(10) / 200]
            np.testing.assert_allclose(value, enumerated(graph, p), atol=1e-5)
            np.testing.assert_allclose(jacobian, 100 * np.transpose(slopes), atol=1e-5)


def test_redundancy_is_accurate_at_a_hub():
    leaves, q = 4096, 2**-12
    star = graph_of(leaves + 1, [(leaves, leaf) for leaf in range(leaves)])
    found = quick(d.expected_redundancy)(star, np.append(np.full(leaves, 1 - q), 0.5))
    assert found.zero_loss[-1] == pytest.approx(0.5 * (1 - q) ** leaves, rel=1e-3)
    assert found.critical[-1] == pytest.approx(0.5 * (1 - q) ** (leaves - 1), rel=1e-3)
    assert found.releases[-1] == pytest.approx(0.5 * leaves * (1 - q), rel=1e-3)


@pytest.mark.parametrize("n", [0, 3])
def test_a_graph_without_edges_needs_no_padding(n):
    graph, p = graph_of(n, []), np.full(n, 0.25)
    assert d.expected_cover_size(graph, p) == n / 4
    assert d.expected_redundancy(graph, p).zero_loss.tolist() == [0.25] * n
    assert d.round_cover(graph, p).tolist() == [False] * n


def test_rounding_gives_a_minimal_cover_no_larger_than_the_objective():
    graphs = list(small_graphs(70, largest=60))
    stacked, rng = d.stack(graphs), np.random.default_rng(0)
    both = quick(jax.vmap(lambda g, p: (d.round_cover(g, p), d.expected_cover_size(g, p))))
    p = rng.random((len(graphs), stacked.capacity))
    for _ in range(3):
        covers, objectives = map(np.asarray, both(stacked, p))
        for graph, cover, objective in zip(graphs, covers, objectives, strict=True):
            assert is_minimal_cover(graph, cover[: graph.capacity])
            assert cover.sum() == cover[: graph.capacity].sum() <= objective + 1e-4
        p = abs(covers - 0.01 * rng.random(p.shape))  # near a cover, the bound is nearly tight


def test_samples_follow_their_log_probability_and_decode_within_the_objective():
    graph = graph_of(4, [(0, 1), (1, 2), (0, 2), (2, 3)]).padded(6, 10)
    logits = jnp.array([1.0, -0.5, 2.0, -1.5, 9.0, jnp.nan])
    p, keys = jax.nn.sigmoid(logits), jax.random.split(jax.random.key(0), 20_000)

    @quick
    @jax.vmap
    def draw(key):
        members = d.sample_set(graph, p, key)
        return members, d.log_probability(graph, logits, members), d.sample_cover(graph, p, key)

    sets, logs, covers = map(np.asarray, draw(keys))
    _, first, counts = np.unique(sets, axis=0, return_index=True, return_counts=True)
    assert len(counts) == 16
    np.testing.assert_allclose(counts / len(keys), np.exp(logs[first]), atol=0.01)
    assert covers[:, graph.edges()].any(axis=2).all()
    assert covers.sum(axis=1).mean() <= d.expected_cover_size(graph, p)


def test_unrolling_follows_its_formula_and_is_differentiable_in_logits_and_schedule():
    graph = GRAPHS[-1]
    n, rng = graph.capacity, np.random.default_rng(0)
    adjacent = np.zeros((n, n))
    adjacent[graph.senders, graph.neighbours] = 1
    point = np.hstack([rng.normal(size=n + 2), rng.uniform(0.2, 0.9, 4 * 5)])

    def by_formula(point):
        z, velocity = point[:n], 0
        for rate, momentum, penalty, heat in point[n + 2 :].reshape(4, 5).T:
            slope = 1 - penalty * adjacent @ (1 / (1 + np.exp(z))) + heat * z
            velocity = momentum * velocity - rate * slope
            z = z + velocity
        return np.pad(z, (0, 2))

    def unrolled(point):
        schedule = d.Schedule(*point[n + 2 :].reshape(4, 5))
        return d.unroll(graph.padded(n + 2, 64), point[: n + 2], schedule)

    value, jacobian = quick(lambda x: (unrolled(x), jax.jacrev(unrolled)(x)))(point)
    slopes = [by_formula(point + h) - by_formula(point - h) for h in 5e-7 * np.eye(len(point))]
    np.testing.assert_allclose(value, by_formula(point), atol=1e-4)
    np.testing.assert_allclose(jacobian, 1e6 * np.transpose(slopes), atol=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: d.expected_cover_size(GRAPHS[1], np.ones(4)), "room for 3"),
        (lambda: d.expected_cover_size([(0, 1)], np.ones(2)), "not a Graph"),
        (lambda: d.round_cover(STACK, np.ones(10)), "jax.vmap"),
        (lambda: d.unroll(GRAPHS[1], np.ones(3), d.Schedule(1, 0, 1, 0)), "for each step"),
        (lambda: d.stack([]), "one Graph or more"),
        (lambda: d.stack(GRAPHS, vertices=4), "need vertices=9"),
        (lambda: d.score_function_mean(np.ones(1), np.ones(1)), "two samples"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_bare_import_reaches_the_toolkit_and_the_engines():
    code = "import grals_jax as g; g.differentiable.unroll, g.engines.relax.run"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
    for name in grals_jax.engines.__all__:
        assert {"Params", "init", "run", "best_cover"} <= set(dir(getattr(grals_jax.engines, name)))
