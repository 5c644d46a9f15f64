"""Each engine's code for a core and its GPU kernel, against its program under plain `jax.jit`."""

from dataclasses import replace

import numpy as np
import pytest
from stepping import OnCore, definition, differences
from truth import graph_of, random_cover, random_graph

from benchmarks.compiling import native_grals
from grals_jax.backends.base import Start
from grals_jax.backends.kernel import Kernel
from grals_jax.engines import anneal, covering, grals, relax, weighted, weighting
from grals_jax.engines.base import typed
from grals_jax.generators import barabasi_albert
from grals_jax.sets import closed_neighbourhoods

VERTICES, ARCS = 320, 8192
# Parameters under which a run goes through every mode, and steps. A step of the last three is a
# sweep, so they take enough of them to visit 100,000 vertices.
ENGINES = {
    "grals": (grals, grals.Params(300, ere_budget=4, prr_after=40, prr_steps=30), 100_000),
    "weighting": (weighting, weighting.Params(2, 0.6), 100_000),
    "covering": (covering, covering.Params(start_weight=2, raises=3, ere_every=2), 100_000),
    "anneal": (anneal, anneal.Params(4.0), 2800),
    "weighted": (weighted, weighted.Params(0.5), 2800),
    "relax": (relax, relax.Params(0.7), 2800),
}
GRAPHS = {
    "hubs": graph_of(150, [*barabasi_albert(150, 4).edges(), *((0, v) for v in range(90, 150))]),
    "dense": random_graph(np.random.default_rng(0), 36, 15),
    "empty": graph_of(60, []),
}


def problem(engine, graph):
    """A graph and a cover. Padding lets all graphs share one compilation of the definition."""
    random = np.random.default_rng(1)
    cover = random_cover(random, graph, spare=0.2)
    weights = random.integers(1, 20, graph.capacity)
    if engine is covering:
        graph, cover = closed_neighbourhoods(graph).incidence, np.ones(graph.capacity, bool)
        weights = np.append(weights, 0 * weights)
    padded = replace(graph, weights=weights).padded(VERTICES, ARCS)
    return padded, np.pad(cover, (0, VERTICES - len(cover)))


@pytest.mark.parametrize("shape", GRAPHS)
@pytest.mark.parametrize("name", ENGINES)
def test_both_builds_and_the_gpu_kernel_end_in_the_state_of_the_definition(name, shape):
    engine, params, steps = ENGINES[name]
    graph, cover = problem(engine, GRAPHS[shape])
    first = engine.init(graph, cover, 0, params)
    expected = definition(engine.program)(graph, first, typed(params), steps)
    assert differences(first, expected)
    for checked in (False, True):
        state = OnCore(engine, graph, cover, params, checked=checked).advance(steps)
        assert differences(state, expected) == []
    runner = Kernel().start(engine, [Start(graph, cover, 0)], params)
    runner.advance([params], np.array([steps]))
    assert differences(expected, runner.state(0)) == []


def test_the_numba_baseline_makes_the_same_moves():
    graph, params = random_graph(np.random.default_rng(0), 200, 9), ENGINES["grals"][1]
    cover = random_cover(np.random.default_rng(0), graph, spare=0.2)
    expected = OnCore(grals, graph, cover, params).advance(20_000)
    state = native_grals.run(graph, grals.init(graph, cover, 0, params), params, 20_000)
    assert expected.ere_events and expected.prr_events
    assert differences(state, expected) == ["gains"]  # the baseline keeps no log
