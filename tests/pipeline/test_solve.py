"""The whole pipeline under `jit` and `vmap`, against exact optima."""

import os
import subprocess
import sys
from functools import partial

import jax
import jax.numpy as jnp
import jraph
import numpy as np
import pytest
from flax import nnx
from truth import brute_force_optimum, is_minimal_cover, small_graphs
from weighted_truth import lightest_by_brute_force, weighted

from grals_jax import Graph, InputError, as_graph, generate, load_checkpoint, pipeline
from grals_jax.differentiable import searched_cover_size, stack
from grals_jax.engines import grals

GRAPHS = list(small_graphs(24, smallest=4, largest=24))
STACK = stack(GRAPHS)
HARD = generate("er", 300)


def test_every_seed_finds_the_optimum_of_every_small_graph():
    over_seeds = jax.vmap(pipeline.solve, (None, 0, None))
    solve = jax.jit(jax.vmap(over_seeds, (0, None, None)))
    covers = np.array(solve(STACK, jax.random.split(jax.random.key(0), 3), 50_000))
    for graph, rows in zip(GRAPHS, covers, strict=True):
        for cover in rows:
            assert is_minimal_cover(graph, cover[: graph.capacity])
            assert cover.sum() == brute_force_optimum(graph)


def test_under_weights_it_finds_the_lightest_cover():
    graphs = [weighted(graph, seed=seed) for seed, graph in enumerate(GRAPHS)]
    weights = np.stack([np.pad(g.weights, (0, STACK.capacity - g.capacity)) for g in graphs]) / 7
    solve = jax.jit(jax.vmap(lambda g, w: pipeline.solve(g, 0, 3000, weights=w)))
    for graph, cover in zip(graphs, np.array(solve(STACK, weights)), strict=True):
        assert is_minimal_cover(graph, cover[: graph.capacity])
        assert graph.weight_of(cover[: graph.capacity]) == lightest_by_brute_force(graph)


def test_an_episode_under_weights_gets_lighter_as_it_searches():
    graph = weighted(GRAPHS[np.argmax([g.num_edges for g in GRAPHS])])
    weight = jax.jit(partial(searched_cover_size, graph, np.zeros(graph.capacity), seeds=8))
    start, end = (float(weight(jax.random.key(0), steps)) for steps in (0, 3000))
    assert start > end == pytest.approx(lightest_by_brute_force(graph))


def test_it_maps_over_a_networks_weights_and_parameters_and_a_lane_equals_a_lone_call():
    definition, weights = nnx.split(load_checkpoint("gcn").module())
    both = jax.tree.map(lambda x: jnp.stack([x, -x]), weights)

    def solve(weights, budget):
        prior = nnx.merge(definition, weights)
        return pipeline.solve(HARD, 5, 200, prior, params={"ere_budget": budget})

    budgets = jnp.array([1, 64])
    covers = np.array(jax.jit(jax.vmap(jax.vmap(solve, (None, 0)), (0, None)))(both, budgets))
    assert len({cover.tobytes() for cover in covers.reshape(4, -1)}) == 4
    alone = pipeline.solve(HARD, 5, 200, "gcn", "ordered", grals.Params(ere_budget=64))
    np.testing.assert_array_equal(covers[0, 1], alone)


def test_a_traced_tuple_is_the_graph_that_the_host_reads():
    rng = np.random.default_rng(0)
    senders, receivers = rng.integers(30, size=(2, 90))  # with repeats and self-loops
    nodes = {"a": rng.random(30), "b": rng.random((30, 2))}
    given = jraph.GraphsTuple(nodes, None, receivers, senders, None, np.array([30]), np.array([90]))
    expected = as_graph(given, self_loops="drop")
    traced = as_graph(jax.jit(as_graph)(given))
    np.testing.assert_array_equal(traced.edges(), expected.edges())
    np.testing.assert_allclose(traced.features, np.column_stack([nodes["a"], nodes["b"]]), 1e-6)
    padded = jraph.pad_with_graphs(given, 40, 100)
    cover = np.array(jax.jit(lambda g: pipeline.solve(g, 0, 1000))(padded))
    assert cover.sum() == brute_force_optimum(expected) and is_minimal_cover(expected, cover[:30])
    with pytest.raises(InputError, match="must be a shape"):
        jax.jit(as_graph)(given._replace(nodes=None))


def test_the_gpu_kernel_takes_the_path_of_the_machine_code():
    solve = partial(pipeline.solve, HARD, steps=500, prior="degree")
    kernel, cores = (jax.vmap(partial(solve, form=f))(np.arange(3)) for f in ("kernel", "cores"))
    np.testing.assert_array_equal(kernel, cores)


def test_a_broken_graph_is_reported_and_not_searched():
    one_way = Graph(np.array([0, 1, 1, 1], np.int32), np.array([2], np.int32), 3)
    with pytest.raises(Exception, match=r"listed from both ends|must lie within"):
        pipeline.solve(one_way, 0, 10, prior="degree").block_until_ready()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"graph": STACK}, "stack of graphs"),
        ({"key": np.arange(3)}, "For several, use jax.vmap"),
        ({"steps": -1}, "steps is a whole number"),
        ({"steps": 1.5}, "steps is a whole number"),
        ({"params": {"speed": 1}}, "unknown parameter"),
        ({"params": {"prr_steps": 5}, "weights": np.ones(300)}, "no effect under weights"),
    ],
)
def test_a_wrong_argument_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        pipeline.solve(**{"graph": HARD, "key": 0, "steps": 10} | arguments)


def test_it_runs_without_warp_on_one_core_and_with_64_bit_numbers():
    script = """
import os, sys
sys.modules["warp"] = None
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
import jax, numpy as np
from grals_jax import differentiable, generate, pipeline
graph = generate("er", 20, degree=3)
plain = pipeline.solve(graph, 0, 500)
light = pipeline.solve(graph, 0, 500, weights=np.ones(20))
layer = differentiable.solver_layer(graph, np.ones(20), 0)
print(plain.sum(), light.sum(), int(layer.sum()))
"""
    environment = os.environ | {"JAX_ENABLE_X64": "1"}
    ran = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True, timeout=300
    )
    assert ran.stdout.split() == [str(brute_force_optimum(generate("er", 20, degree=3)))] * 3, (
        ran.stderr
    )
