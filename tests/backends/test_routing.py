"""A public `run` that reaches the GPU kernel from plain JAX. A switch makes it so on a CPU."""

import sys

import jax
import numpy as np
import pytest
import toy_engine as toy
from stepping import OnCore, differences
from truth import random_graph

from grals_jax.backends.vmap import Vmap
from grals_jax.engines import grals, weighting
from grals_jax.errors import InputError
from grals_jax.machine import in_kernel, routing

GRAPHS = [random_graph(np.random.default_rng(i), 50 + i, 6).padded(67, 512) for i in range(2)]
STACKED, COVER = jax.tree.map(lambda *x: np.stack(x), *GRAPHS), np.ones(67, bool)


@pytest.fixture
def routed(monkeypatch):
    monkeypatch.setenv("GRALS_RUN_FORM", "kernel")


@pytest.fixture
def gpu(monkeypatch):
    monkeypatch.setattr(jax, "default_backend", lambda: "gpu")
    monkeypatch.setattr(routing, "_faults", [])
    in_kernel.check.cache_clear()


def toy_run(graph, state, params, steps):
    return routing.execute(toy.program, graph, state, params, steps)


def toy_arguments():
    start = toy.starts(1)[0]
    return start.graph, toy.init(*start, toy.Params()), toy.Params(), 9


def is_a_launch(text):
    return text.count("stablehlo.custom_call") == 1 and "stablehlo.while" not in text


@pytest.mark.parametrize("graphs_outside", [True, False])
def test_nested_vmaps_are_one_launch_on_the_scalar_path(routed, graphs_outside):
    def search(graph, state, stride):
        return toy_run(graph, state, toy.Params(stride, 0.7), 5 + stride)

    starts = [toy.Start(graph, COVER, 3) for graph in GRAPHS]
    states = jax.tree.map(lambda *x: np.stack(x), *(toy.init(*s, None) for s in starts))
    axes = [(0, 0, None), (None, None, 0)][:: 1 if graphs_outside else -1]
    nest = jax.jit(jax.vmap(jax.vmap(search, axes[1]), axes[0], int(not graphs_outside)))
    found = jax.device_get(nest(STACKED, states, np.arange(3)))
    for g, stride in np.ndindex(2, 3):
        expected = toy.expected(starts[g], toy.Params(stride, 0.7), 5 + stride)
        assert differences(expected, [x[g, stride] for x in found]) == []
    assert is_a_launch(nest.lower(STACKED, states, np.arange(3)).as_text())


def test_a_lane_of_vmap_equals_a_lone_run_and_a_core(routed):
    params = grals.Params(300, prr_after=40)
    states = [grals.init(GRAPHS[0], COVER, seed, params) for seed in range(3)]
    stacked = jax.tree.map(lambda *x: np.stack(x), *states)
    lanes = jax.device_get(
        jax.vmap(grals.run, (None, 0, None, None))(GRAPHS[0], stacked, params, 3000)
    )
    on_a_core = OnCore(grals, GRAPHS[0], COVER, params, seed=2).advance(3000)
    assert differences(on_a_core, [x[2] for x in lanes]) == []
    assert differences(on_a_core, grals.run(GRAPHS[0], states[2], params, 3000)) == []


def test_a_mapped_search_lowers_for_cuda_to_one_launch(routed):
    def search(graph, seed):
        state = weighting.init(graph, COVER, seed, weighting.Params())
        return weighting.run(graph, state, weighting.Params(), 1000).best_size

    traced = jax.jit(jax.vmap(search)).trace(STACKED, np.arange(2))
    assert is_a_launch(traced.lower(lowering_platforms=("cuda",)).as_text())


def test_a_gradient_passes_around_a_routed_run(routed):
    def loss(share):
        graph, state, _, steps = toy_arguments()
        return share * toy_run(graph, state, toy.Params(share=share), steps).at

    assert jax.grad(loss)(0.5) == 9


def test_a_gpu_routes_by_itself_but_not_for_the_vmap_back_end_or_against_the_switch(
    gpu, monkeypatch
):
    def text():
        return jax.jit(lambda *arguments: toy_run(*arguments)).lower(*toy_arguments()).as_text()

    assert is_a_launch(text())
    engine = type("Engine", (), {"Params": toy.Params, "init": toy.init, "run": toy_run})
    assert " while(" in Vmap().start(engine, toy.starts(1), toy.Params()).code.as_text()
    monkeypatch.setenv("GRALS_RUN_FORM", "lockstep")
    assert "stablehlo.while" in text()
    monkeypatch.setenv("GRALS_RUN_FORM", "fast")
    with pytest.raises(InputError, match="one of auto, cores, kernel, lockstep"):
        text()


@pytest.mark.parametrize("fault", ["missing", "another result"])
def test_without_a_sound_gpu_kernel_run_warns_once_and_stays_a_loop(gpu, monkeypatch, fault):
    if fault == "missing":
        monkeypatch.setitem(sys.modules, in_kernel.__name__, None)
    else:
        monkeypatch.setattr(in_kernel, "run_in_kernel", lambda program, graph, state, *_: state)
    with pytest.warns(UserWarning, match=fault) as caught:
        texts = [str(jax.make_jaxpr(lambda *a: toy_run(*a))(*toy_arguments())) for _ in range(2)]
    assert len(caught) == 1 and all("while" in text for text in texts)
