"""The `cores` back end: its runners, the checked build, and a caller's JAX settings."""

import gc
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import toy_engine as toy
from stepping import OnCore, differences
from truth import random_cover, random_graph

from grals_jax import InputError
from grals_jax.backends import core_code
from grals_jax.backends.base import Start
from grals_jax.backends.cores import Cores
from grals_jax.engines import (
    anneal,
    covering,
    grals,
    penalty,
    pushing,
    swapping,
    transversal,
    weighted,
    weighting,
)
from grals_jax.engines.recording import routine_of
from grals_jax.graph import Graph
from grals_jax.machine import core_lane
from grals_jax.sets import closed_neighbourhoods

GRAPH = random_graph(np.random.default_rng(0), 200, 9)
START = Start(GRAPH, random_cover(np.random.default_rng(0), GRAPH, spare=0.2), 0)
PATH = toy.starts(1)[0]  # of five vertices


def toy_with(**changes):
    names = "Params", "init", "program", "run"
    return SimpleNamespace(**{name: getattr(toy, name) for name in names} | changes)


def without_program(engine):
    return SimpleNamespace(Params=engine.Params, init=engine.init, run=engine.run)


def advanced(engine, start, params, steps, checked=False):
    runner = Cores(checked).start(engine, [start], params)
    runner.advance([params], np.array([steps]))
    return runner.state(0)


def test_each_lane_takes_its_own_steps_under_its_own_parameters():
    starts, steps = [START, START._replace(seed=1), PATH], np.array([300, 0, 70])
    params = [grals.Params(), grals.Params(), grals.Params(perturb_after=5)]
    runner = Cores().start(grals, starts, params[0])
    runner.advance(params, steps)
    for lane, start in enumerate(starts):
        alone = OnCore(grals, start.graph, start.cover, params[lane], start.seed)
        assert differences(alone.advance(steps[lane]), runner.state(lane)) == []


def test_a_state_is_a_view_that_cannot_be_written_and_outlives_its_runner():
    runner = Cores().start(anneal, [START], anneal.Params())
    words = runner.state(0).words
    runner.advance([anneal.Params(beta=4)], np.array([5]))
    assert np.shares_memory(words, runner.state(0).words)
    with pytest.raises(ValueError, match="read-only"):
        words[0] = 1
    del runner
    gc.collect()
    np.testing.assert_array_equal(words, advanced(anneal, START, anneal.Params(4.0), 5).words)


def test_more_steps_than_one_call_takes_are_split(monkeypatch):
    expected = advanced(grals, START, grals.Params(), 1000)
    monkeypatch.setattr(core_lane, "LONGEST_CALL", 300)
    assert differences(expected, advanced(grals, START, grals.Params(), 1000)) == []


def test_threads_compile_an_engine_once_and_get_the_answers_of_one_thread():
    engine, before = SimpleNamespace(**vars(weighted)), len(core_code.loaded)
    starts, params = [START._replace(seed=seed) for seed in range(4)], weighted.Params()
    with ThreadPoolExecutor(4) as pool:
        states = list(pool.map(lambda start: advanced(engine, start, params, 500), starts))
    assert len(core_code.loaded) == before + 1
    for start, state in zip(starts, states, strict=True):
        assert differences(advanced(weighted, start, params, 500), state) == []


def test_another_thread_runs_python_while_a_runner_steps():
    runner = Cores().start(grals, [START], grals.Params())
    thread = threading.Thread(target=runner.advance, args=([grals.Params()], np.array([2**21])))
    stamps, seen = runner.state(0).time_stamp, set()
    thread.start()
    while thread.is_alive():
        seen.add(int(stamps.max()))
    assert len(seen) > 2  # more than the first state and the last


@pytest.mark.parametrize("engine", [toy, without_program(toy)], ids=["program", "run"])
def test_a_users_engine_follows_its_rules(engine):
    params = toy.Params(share=0.7)
    state, expected = advanced(engine, PATH, params, 4), toy.expected(PATH, params, 4)
    for name, value in expected._asdict().items():
        found = getattr(state, name)
        np.testing.assert_array_equal(found[: len(value)] if np.ndim(value) else found, value)


@pytest.mark.parametrize(
    ("start", "stride", "message"),
    [
        (PATH, 1, r"index 5 in `state.visits`, which has 5 entries"),
        (PATH, -1, r"index -1 in `state.visits`"),
        (PATH, 2**30, r"index 1073741824 in `state.visits`"),
        (toy.starts(2)[1], 1, r"index 2 in `state.per_arc`, which has 0 entries"),
    ],
)
def test_a_users_index_out_of_range_is_an_error_that_names_the_array(start, stride, message):
    with pytest.raises(InputError, match=message):
        advanced(toy, start, toy.Params(stride), 100)


def test_our_program_is_checked_too_when_a_user_gives_it_a_state():
    def init(*arguments):
        return weighted.init(*arguments)._replace(moved=np.zeros(0, np.int32))

    engine = SimpleNamespace(**vars(weighted) | {"init": init})
    with pytest.raises(InputError, match=r"state\.moved"):
        advanced(engine, PATH, weighted.Params(), 100)


def _leaks_a_value(machine, graph, state, params, steps):
    values = []
    machine.when(steps > 0)(lambda: values.append(state.at.value))
    state.at.value = values[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"program": lambda m, g, s, p, n: m.variable(jnp.sin(p.share))}, "operation 'sin'"),
        ({"program": lambda m, g, s, p, n: s.visits[n + jnp.arange(3)]}, r"shape \(3,\)"),
        ({"program": lambda m, g, s, p, n: g.offsets.accumulate(0, 1)}, "not write to its graph"),
        ({"program": lambda m, g, s, p, n: s.visits.value}, "'visits' is an array"),
        ({"program": _leaks_a_value}, "after the end of the block"),
        ({"init": lambda *x: toy.init(*x)._replace(at=np.zeros((2, 2), np.int32))}, "2 axes"),
        ({"init": lambda *x: toy.init(*x)._replace(at=np.int8(0))}, "int8"),
        ({"init": lambda *x: toy.init(*x)._asdict()}, "named tuple"),
        ({"TOGETHER": [("visits", "nothing")]}, "TOGETHER names 'nothing'"),
    ],
)
def test_a_program_that_cannot_be_compiled_is_refused_with_the_cause(changes, message):
    with pytest.raises(InputError, match=message):
        Cores().start(toy_with(**changes), [PATH], toy.Params())


def test_a_state_whose_kind_changes_with_the_graph_is_refused():
    def init(graph, *rest):
        state = toy.init(graph, *rest)
        return state if graph.capacity == 2 else state._replace(visits=jnp.uint32(0))

    with pytest.raises(InputError, match="'visits'"):
        Cores().start(toy_with(init=init), [PATH], toy.Params())


@pytest.mark.parametrize(
    "engine",
    [grals, weighting, anneal, weighted, covering, penalty, pushing, swapping, transversal],
)
def test_no_parameters_and_no_start_lead_our_engines_out_of_an_array(engine):
    """This is what lets them run unchecked. Many of the starts are not even covers."""
    random = np.random.default_rng(0)
    extremes = {
        bool: [False, True],
        int: [-(2**31), -1, 0, 1, 2, 64, 65, 2**31 - 1],
        float: [-np.inf, -1.0, 0.0, 1e-9, 0.5, 1.0, 3.0, 1e30, np.inf, np.nan],
    }
    for trial in range(400):
        graph = random_graph(random, trial % 40, random.integers(12))
        graph = closed_neighbourhoods(graph).incidence if engine is covering else graph
        cover = random.random(graph.capacity) < random.choice([0, 0.5, 1])
        values = (random.choice([d, random.choice(extremes[type(d)])]) for d in engine.Params())
        params = engine.Params(*(value.item() for value in values))
        with np.errstate(all="ignore"):
            state = advanced(engine, Start(graph, cover, trial), params, 200, checked=True)
        assert len(engine.best_cover(state)) == graph.capacity


def test_a_graph_in_other_integer_types_is_searched_alike():
    wide = Graph(GRAPH.offsets.astype(np.int64), GRAPH.neighbours.astype(np.int64), np.int64(200))
    states = (
        advanced(weighting, START._replace(graph=g), weighting.Params(), 99) for g in (GRAPH, wide)
    )
    assert differences(*states) == []


SETTINGS = {
    "jax_disable_jit": lambda: jax.disable_jit(),
    "strict promotion": lambda: jax.numpy_dtype_promotion("strict"),
    "rank promotion": lambda: jax.numpy_rank_promotion("raise"),
    "x64": lambda: jax.enable_x64(True),
    "transfer guard": lambda: jax.transfer_guard("disallow_explicit"),
}


@pytest.mark.parametrize("setting", SETTINGS)
def test_a_callers_jax_settings_change_neither_a_recording_nor_a_run(setting):
    def outcome():
        routines = [repr(routine_of(engine)) for engine in (grals, weighted)]
        users = toy_with(), without_program(toy)
        return routines, [advanced(engine, PATH, toy.Params(), 4) for engine in users]

    routines, states = outcome()
    with SETTINGS[setting]():
        other_routines, other_states = outcome()
    assert other_routines == routines
    assert list(map(differences, states, other_states)) == [[], []]
