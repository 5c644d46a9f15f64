"""The solver as a layer, against the enumeration of all sets of a small graph."""

from functools import partial
from itertools import product

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from truth import graph_of

from grals_jax import InputError
from grals_jax.differentiable import solver_layer, stack

GRAPH = graph_of(6, [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 1)])
WEIGHTS = np.array([1.0, 1.3, 0.8, 1.1, -0.2, 0.9], np.float32)
LOSS = np.array([1.0, -2.0, 0.5, 1.5, 0.0, -1.0], np.float32)
PROBLEMS = ("vertex-cover", "independent-set", "clique", "dominating-set")


def best_by_enumeration(graph, problem, weights):
    """Return the best set for each row of weights."""
    n = graph.capacity
    sets = np.array(list(product([0, 1], repeat=n)))
    adjacency = np.zeros((n, n), int)
    adjacency[graph.senders, graph.neighbours] = 1
    inner = ((sets @ adjacency) * sets).sum(axis=1)
    sizes = sets.sum(axis=1)
    valid = {
        "vertex-cover": (((1 - sets) @ adjacency) * (1 - sets)).sum(axis=1) == 0,
        "independent-set": inner == 0,
        "clique": inner == sizes * (sizes - 1),
        "dominating-set": (sets @ adjacency + sets > 0).all(axis=1),
    }[problem]
    sign = 1 if problem in ("vertex-cover", "dominating-set") else -1
    return sets[valid][np.argmin(sign * weights @ sets[valid].T, axis=-1)]


@pytest.mark.parametrize("problem", PROBLEMS)
def test_each_lane_gets_the_best_solution_of_its_own_graph_and_weights(problem):
    graphs = [GRAPH, graph_of(4, [(0, 1), (1, 2), (2, 3)])]
    weights = np.random.default_rng(0).normal(0.7, 1, (5, 7)).astype(np.float32)
    over_weights = jax.vmap(partial(solver_layer, key=0, problem=problem), (None, 0))
    chosen = jax.jit(jax.vmap(over_weights, (0, None)))(stack(graphs), weights)
    for graph, rows in zip(graphs, chosen, strict=True):
        n = graph.capacity
        np.testing.assert_array_equal(
            rows[:, :n], best_by_enumeration(graph, problem, weights[:, :n])
        )
        assert not rows[:, n:].any()


@pytest.mark.parametrize("problem", ["vertex-cover", "clique"])
def test_the_gradient_is_that_of_the_smoothed_loss_by_finite_differences(problem):
    noise, draws = 0.5, np.random.default_rng(0).standard_normal((200_000, 6))

    def smoothed_loss(weights):
        return (best_by_enumeration(GRAPH, problem, weights + noise * draws) @ LOSS).mean()

    shifts = 0.05 * np.eye(6)
    expected = [(smoothed_loss(WEIGHTS + s) - smoothed_loss(WEIGHTS - s)) / 0.1 for s in shifts]
    layer = partial(solver_layer, GRAPH, key=1, problem=problem, noise=noise, samples=1500)
    value, slope = jax.value_and_grad(lambda w: layer(w, smoothed=True) @ LOSS)(WEIGHTS)
    # A sample's standard deviation is about 2, so that of the mean is about 0.05.
    assert np.abs(expected).max() > 0.6
    np.testing.assert_allclose(slope, expected, atol=0.2)
    assert value == pytest.approx(smoothed_loss(WEIGHTS), abs=0.2)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_interpolation_is_the_difference_of_two_best_solutions(problem):
    loss = np.where(best_by_enumeration(GRAPH, problem, WEIGHTS), 2.1, 0.03 * LOSS)
    layer = partial(solver_layer, GRAPH, key=0, problem=problem, gradient="interpolation", step=0.7)
    slope = jax.jit(jax.grad(lambda weights: layer(weights) @ loss))(WEIGHTS)
    step = 0.7 if problem in ("vertex-cover", "dominating-set") else -0.7
    before, after = best_by_enumeration(GRAPH, problem, np.stack([WEIGHTS, WEIGHTS + step * loss]))
    np.testing.assert_allclose(slope, (after - before) / step, rtol=1e-5)
    assert (after - before) @ loss < 0


def test_weights_that_are_not_finite_give_nan():
    assert jnp.isnan(jax.jit(partial(solver_layer, GRAPH))(WEIGHTS * np.nan, 0)).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"problem": "set-cover"}, "no problem 'set-cover'"),
        ({"gradient": "exact"}, "no gradient 'exact'"),
        ({"noise": 0}, "noise is a number above 0"),
        ({"samples": 0}, "samples is a whole number"),
        ({"smoothed": True, "gradient": "interpolation"}, "only the perturbation"),
    ],
)
def test_a_wrong_option_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        solver_layer(GRAPH, WEIGHTS, 0, **options)
