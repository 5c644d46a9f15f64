"""The gradient-based annealer, as an engine and as a method."""

import jax
import numpy as np
import pytest
from scipy.special import expit
from stepping import OnCore, differences
from truth import highs_optimum, is_cover, random_graph, small_graphs

import grals_jax
from benchmarks.tools import driving
from grals_jax.engines import relax
from grals_jax.engines.relax import rule
from grals_jax.runtime.budget import Budget

GRAPH = random_graph(np.random.default_rng(0), 70, 12)
run = jax.jit(relax.run)


def after(graph, *chunks):
    state = relax.init(graph, np.ones(graph.capacity, bool), 7, relax.Params())
    for steps in chunks:
        state = run(graph, state, relax.Params(), steps)
    return jax.device_get(state)


def searched(graph, steps, backend="cores"):
    everything = np.ones(graph.capacity, bool)
    return driving.searched(graph, everything, "relax", Budget(steps), backend).cover


@pytest.mark.parametrize("graph", [GRAPH, GRAPH.padded(2000, 1024)], ids=["dense", "sparse"])
def test_a_step_follows_the_matrix_product_whatever_the_padding_and_the_chunks(graph):
    adjacent, p = np.zeros((70, 70)), relax.Params()
    adjacent[GRAPH.senders, GRAPH.neighbours] = 1
    for steps in (1, 40):
        old, new = after(graph, steps), after(graph, steps, 0, 1)
        x, fatigue = old.members[:70], old.fatigue[:70]
        expected = (1 - p.recovery) * fatigue + x * (p.tiring + p.backoff * (x @ adjacent) ** 2)
        np.testing.assert_allclose(new.fatigue[:70], expected, rtol=1e-5)
        np.testing.assert_array_equal(new.conflicts[:70], new.members[:70] @ adjacent)
        assert new.best.sum() == max(old.best.sum(), (x & (x @ adjacent == 0)).sum())
    np.testing.assert_array_equal(new.members[:70], after(GRAPH, 41).members)
    assert not new.members[70:].any()
    cover = relax.best_cover(new)[:70]
    assert is_cover(GRAPH, cover) and cover.sum() == new.best_size < 70


@pytest.mark.parametrize("member", [False, True])
@pytest.mark.parametrize("force", [-0.3, -0.1, 0, 0.1, 0.3])
def test_a_vertex_flips_with_half_the_sigmoid_of_its_force(member, force):
    vertices, p = np.arange(400_000, dtype=np.int32), relax.Params()
    flips = rule.flips(vertices, member, np.int32(0), np.float32(1 - force), np.uint32(9), p)
    expected = expit((-force if member else force) / p.temperature) / 2
    assert flips.mean() == pytest.approx(expected, rel=0.1)


def test_the_program_reaches_the_state_of_the_matrix_products():
    params, everything = relax.Params(), np.ones(70, bool)
    on_a_core = OnCore(relax, GRAPH, everything, params, seed=7).advance(3000)
    assert differences(on_a_core, after(GRAPH, 3000)) == []


def test_from_the_empty_set_it_finds_the_optimum_that_highs_proves():
    for graph in small_graphs(7, seed=1, smallest=40, largest=60):
        cover = searched(graph, 2000)
        assert is_cover(graph, cover) and cover.sum() == highs_optimum(graph)


def test_lanes_give_the_same_cover_as_a_core():
    np.testing.assert_array_equal(searched(GRAPH, 60, "vmap"), searched(GRAPH, 60))


def test_solve_offers_it_as_a_method():
    graph = random_graph(np.random.default_rng(0), 750, 110)
    first, found = (grals_jax.solve(graph, method="relax", max_steps=n) for n in (0, 2000))
    assert is_cover(graph, found.mask) and found.size < first.size and found.steps == 2000
