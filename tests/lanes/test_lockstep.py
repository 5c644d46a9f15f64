"""The engines under `vmap`. Compiling is the cost here, so the tests share their programs."""

from functools import cache

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from truth import is_cover

import grals_jax
from benchmarks.compiling import programs
from benchmarks.compiling.hlo import Listing
from grals_jax.backends.sizes import SizeClass
from grals_jax.engines import anneal, grals, weighting
from grals_jax.engines.base import typed
from grals_jax.generators import barabasi_albert, erdos_renyi, geometric
from grals_jax.machine import execute
from grals_jax.presolve.greedy import greedy_cover

# Longer than a tile and than the weighting's window, so that only a whole array is this long.
ROOM, OTHER_ROOM = SizeClass(4500, 6000), SizeClass(5000, 9000)
GRAPHS = geometric(150, 14), barabasi_albert(300, 12), erdos_renyi(80, 40)
# Parameters under which a short run goes through every mode.
BUSY = {
    grals: grals.Params(perturb_after=60, prr_after=15, prr_steps=15, ere_budget=4),
    weighting: weighting.Params(start_weight=1, keep=0.7),
    anneal: anneal.Params(beta=4.0),
}
STEPS = {grals: 400, weighting: 400, anneal: 20}

every_engine = pytest.mark.parametrize("engine", BUSY, ids=["grals", "weighting", "anneal"])
local_searches = pytest.mark.parametrize("engine", [grals, weighting], ids=["grals", "weighting"])


def stacked(trees):
    return jax.tree.map(lambda *leaves: np.stack(leaves), *trees)


def lane_of(state, *lane):
    return jax.tree.map(lambda x: np.asarray(x)[lane], state)


def first_state(engine, graph, room, seed):
    cover = np.pad(greedy_cover(graph), (0, room.vertices - graph.capacity))
    return engine.init(graph.padded(*room), cover, seed, BUSY[engine])


def quickly_compiled(function, arguments):
    """The option concerns LLVM alone, so the optimised HLO is the default one."""
    return function.lower(*arguments).compile({"xla_backend_optimization_level": 0})


@cache
def with_own_graphs(engine):
    return quickly_compiled(*programs.search(engine, ROOM, len(GRAPHS), shared_graph=False))


def run_lanes(engine, graphs, seeds, *chunks, params=None):
    """Each chunk is a number of steps for every lane."""
    padded = stacked([graph.padded(*ROOM) for graph in graphs])
    state = stacked([first_state(engine, g, ROOM, s) for g, s in zip(graphs, seeds, strict=True)])
    params = stacked([typed(params or BUSY[engine])] * len(graphs))
    for steps in chunks:
        state = with_own_graphs(engine)(padded, state, params, np.array(steps, np.int32))
    return state


@cache
def over_parameters_and_seeds(engine):
    """The outer `vmap` maps over the parameters alone, and the inner one over the states alone."""
    over_seeds = jax.vmap(engine.run, (None, 0, None, None))
    graph, state, params, steps = programs.shapes(engine, OTHER_ROOM)
    arguments = graph, programs.stand_ins(state, 3), programs.stand_ins(params, 2), steps
    return quickly_compiled(jax.jit(jax.vmap(over_seeds, (None, None, 0, None))), arguments)


def assert_same(first, second):
    for name in first._fields:
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name), err_msg=name)


@local_searches
def test_a_step_neither_copies_nor_selects_a_whole_array(engine):
    for compiled, lanes in (with_own_graphs(engine), 3), (over_parameters_and_seeds(engine), 6):
        listing = Listing(compiled.as_text())
        assert len(listing.kernels(1)) > 50
        assert listing.rewrites(1, lanes * ROOM.vertices) == []


@local_searches
def test_a_step_of_a_lone_seed_stays_in_place_too(engine):
    compiled = quickly_compiled(jax.jit(engine.run), programs.shapes(engine, ROOM))
    assert Listing(compiled.as_text()).rewrites(1, ROOM.vertices) == []


def test_the_listing_finds_the_selects_of_a_loop_whose_lanes_disagree():
    def count_up(array, stop):
        return jax.lax.while_loop(lambda a: a[1] < stop, lambda a: a.at[a[0] % 2].add(1), array)

    arguments = np.zeros((3, 5000), np.int32), np.arange(3, dtype=np.int32)
    listing = Listing(jax.jit(jax.vmap(count_up)).lower(*arguments).compile().as_text())
    assert listing.rewrites(1, 3 * 5000)
    assert len(listing.waits(0)) == 1


@pytest.mark.parametrize(("engine", "loops"), [(grals, 7), (weighting, 4), (anneal, 0)])
def test_a_step_has_few_data_dependent_loops(engine, loops):
    assert len(Listing(with_own_graphs(engine).as_text()).waits(1)) <= loops


@every_engine
def test_every_lane_finds_a_cover_of_its_own_graph(engine):
    state = run_lanes(engine, GRAPHS, [0, 1, 2], [10 * STEPS[engine]] * 3, params=engine.Params())
    covers = [engine.best_cover(lane_of(state, i))[: g.capacity] for i, g in enumerate(GRAPHS)]
    assert all(map(is_cover, GRAPHS, covers))
    assert sum(map(np.sum, covers)) < sum(greedy_cover(graph).sum() for graph in GRAPHS)


@every_engine
def test_a_lane_does_not_depend_on_the_others(engine):
    steps = STEPS[engine]
    together = run_lanes(engine, GRAPHS, [5, 6, 7], [steps] * 3)
    for lane, graph in enumerate(GRAPHS):
        company = [GRAPHS[2], graph, GRAPHS[1]]
        others = run_lanes(engine, company, [0, 5 + lane, 1], [0, steps, steps + 9])
        assert_same(lane_of(together, lane), lane_of(others, 1))


@every_engine
def test_a_lane_without_steps_keeps_its_state(engine):
    state = run_lanes(engine, GRAPHS, [0, 1, 2], [0, STEPS[engine], 1])
    assert_same(lane_of(state, 0), first_state(engine, GRAPHS[0], ROOM, 0))


@every_engine
def test_a_run_does_not_depend_on_its_chunks(engine):
    steps = STEPS[engine]
    chunks = [1, 0, 7], [0, steps - 1, 3], [steps - 1, 1, steps - 10]
    whole = run_lanes(engine, GRAPHS, [0, 1, 2], [steps] * 3)
    assert_same(whole, run_lanes(engine, GRAPHS, [0, 1, 2], *chunks))


@every_engine
@pytest.mark.parametrize("graph", GRAPHS, ids=["geometric", "hubs", "dense"])
def test_nested_vmaps_with_other_padding_make_the_same_moves(engine, graph):
    settings, steps = [BUSY[engine], engine.Params()], STEPS[engine]
    states = stacked([first_state(engine, graph, OTHER_ROOM, seed) for seed in range(3)])
    nested = over_parameters_and_seeds(engine)(
        graph.padded(*OTHER_ROOM), states, stacked(map(typed, settings)), np.int32(steps)
    )
    for row, params in enumerate(settings):
        flat = run_lanes(engine, [graph] * 3, range(3), [steps] * 3, params=params)
        assert_same(
            *(
                jax.tree.map(lambda x: x[:, : graph.capacity] if x.ndim > 1 else x, state)
                for state in (lane_of(nested, row), lane_of(flat))
            )
        )


def test_a_loop_that_adds_to_a_scalar_gives_the_same_sum_in_lockstep():
    def program(machine, graph, state, params, steps):
        total = machine.variable(jnp.int32(0))

        @machine.for_each(0, steps)
        def _(arc):
            total.value += graph.neighbours[arc]

        state[0].value = total.value

    graph = grals_jax.generate("er", 50)
    sums = jax.vmap(lambda steps: execute(program, graph, (jnp.int32(0),), (), steps)[0])
    counts = [0, 5, 70]
    assert sums(jnp.array(counts)).tolist() == [graph.neighbours[:count].sum() for count in counts]
