"""The traced constructions, against the host's and against covers that are known to be best."""

from dataclasses import replace
from functools import partial

import jax
import numpy as np
import pytest
from truth import graph_of, is_minimal_cover, small_graphs
from weighted_truth import weighted

import grals_jax
from grals_jax import InputError, generate, pipeline
from grals_jax.differentiable import stack
from grals_jax.prior import construct_from_prior

GRAPHS = [*small_graphs(60, largest=60), *(generate(f, 120) for f in ("er", "ba", "rb", "mesh"))]
STACK = stack(GRAPHS)


def padded(rows):
    return np.stack([np.pad(row, (0, STACK.capacity - len(row))) for row in rows])


def random_scores(distinct):
    rng = np.random.default_rng(0)
    return [rng.integers(distinct, size=graph.capacity).astype(np.float32) for graph in GRAPHS]


@pytest.mark.parametrize("construction", ["paper", "ordered"])
def test_a_traced_construction_makes_the_hosts_choices(construction):
    build = jax.jit(jax.vmap(partial(pipeline.first_cover, construction=construction)))
    for scores in (random_scores(3), random_scores(10**6)):
        for graph, own, cover in zip(GRAPHS, scores, build(STACK, padded(scores)), strict=True):
            expected = construct_from_prior(graph, own, construction=construction)
            assert is_minimal_cover(graph, expected)
            np.testing.assert_array_equal(cover, padded([expected])[0])


def test_under_weights_the_traced_order_makes_the_hosts_choices():
    graphs, scores = [weighted(graph) for graph in GRAPHS], random_scores(1000)
    build = jax.jit(jax.vmap(lambda g, s, w: pipeline.first_cover(g, s, weights=w)))
    covers = np.array(build(STACK, padded(scores), padded(graph.weights for graph in graphs)))
    for graph, own, cover in zip(graphs, scores, covers, strict=True):
        assert is_minimal_cover(graph, cover[: graph.capacity])
        expected = construct_from_prior(graph, own)
        assert graph.weight_of(cover[: graph.capacity]) == graph.weight_of(expected)


@pytest.mark.parametrize("construction", ["paper", "ordered"])
def test_the_loop_itself_builds_the_cover_that_the_machine_code_builds(construction):
    graph, scores = GRAPHS[-3], random_scores(1000)[-3]
    cover = pipeline.first_cover(graph, scores, construction, form="lockstep")
    expected = construct_from_prior(graph, scores, construction=construction)
    np.testing.assert_array_equal(cover, expected)


@pytest.mark.parametrize(("family", "vertices"), [("er", 1000), ("rb", 450)])
def test_a_perfect_prior_gives_the_best_cover_and_its_negation_does_not(family, vertices):
    graph = generate(family, vertices, seed=3)
    best = grals_jax.solve(graph, max_steps=300_000)
    first = partial(grals_jax.solve, graph, max_steps=0)
    assert first(prior=best.mask).size <= best.size
    assert first(prior=best.mask, method="grals", construction="ordered").size <= best.size
    assert pipeline.first_cover(graph, 1e-6 * best.mask).sum() <= best.size
    assert first(prior=~best.mask).size > best.size
    assert first(prior=best.mask, method="grals").size > best.size  # the paper's construction


def test_the_deep_prior_is_asked_again_as_on_the_host():
    graphs = [generate("er", 400, seed=seed) for seed in range(12)]
    traced = jax.vmap(partial(pipeline.solve, key=0, steps=0, prior="deep"))
    ours = int(jax.jit(traced)(stack(graphs)).sum())
    assert ours == pytest.approx(
        sum(construct_from_prior(g, "deep").sum() for g in graphs), rel=0.003
    )


def test_loops_and_negative_weights_are_covered_and_empty_graphs_need_nothing():
    path = graph_of(4, [(0, 1), (1, 2), (2, 3)])
    looped = replace(path, loops=np.array([0], np.int32))
    assert pipeline.first_cover(looped, np.zeros(4)).tolist() == [True, False, True, False]
    cover = pipeline.first_cover(path, np.zeros(4), weights=[-1, 5, 1, -2])
    assert cover.tolist() == [True, False, True, True]
    for n in (0, 3):
        assert pipeline.solve(graph_of(n, []), 0, 10).tolist() == [False] * n


@pytest.mark.parametrize(
    ("scores", "options", "message"),
    [
        (np.zeros(5), {}, "5 scores, and the graph has 120 vertices"),
        (np.full(120, np.nan), {}, "NaN"),
        (np.zeros(120), {"construction": "best"}, "unknown construction"),
        (np.zeros(120), {"form": "fast"}, "form is 'fast'"),
        (np.zeros(120), {"weights": np.full(120, np.inf)}, "finite"),
    ],
)
def test_a_wrong_argument_is_refused(scores, options, message):
    with pytest.raises(InputError, match=message):
        pipeline.first_cover(GRAPHS[-1], scores, **options)
