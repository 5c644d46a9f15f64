"""The scheduler with real engines, on a clock that moves only as they take steps."""

import itertools
import logging
import threading

import pytest
from truth import is_minimal_cover

import grals_jax
from grals_jax import InputError, solve, solve_batch
from grals_jax.backends import devices
from grals_jax.backends.base import BackendError
from grals_jax.backends.cores import CoreRunner, Cores
from grals_jax.catalog.backends import BACKENDS
from grals_jax.options import Options
from grals_jax.runtime.budget import Budget
from grals_jax.runtime.turns import Place
from grals_jax.solver import scheduler
from grals_jax.solver.run import Run

QUICK = {"method": "weighting", "max_steps": 2000}


class Device(Cores):
    """A GPU that is really the cores, and that remembers how many lanes it started at once."""

    kind, device, description = "kernel", "gpu", "a pretended GPU"
    lanes, widths = 32, None

    def __init__(self):
        self.checked = False

    def lanes_for(self, engine, graph):
        return self.lanes

    def start(self, engine, starts, params):
        self.widths.append(len(starts))
        return super().start(engine, starts, params)


@pytest.fixture
def gpu(monkeypatch):
    """Makes this a machine of two cores and a `Device`."""
    monkeypatch.setattr(Device, "widths", [])
    monkeypatch.setattr(
        scheduler, "load", lambda path: Device if path == BACKENDS["kernel"] else Cores
    )
    monkeypatch.setattr(scheduler, "usable_cores", lambda: 2)
    monkeypatch.setattr(scheduler, "may_have_accelerator", lambda: True)
    monkeypatch.setattr(devices, "on_accelerator", lambda: True)
    return Device


@pytest.fixture
def step_clock(monkeypatch):
    """Lets each step take 10 microseconds, and all else no time. There are no provers."""
    moment, advance = [0.0], CoreRunner.advance

    def timed(self, params, steps):
        advance(self, params, steps)
        moment[0] += 1e-5 * steps.sum()

    monkeypatch.setattr("grals_jax.runtime.clock.Clock.now", lambda _: moment[0])
    monkeypatch.setattr("grals_jax.runtime.requests.monotonic", lambda: moment[0])
    monkeypatch.setattr(CoreRunner, "advance", timed)
    monkeypatch.setattr("grals_jax.solver.run.Run.add_prover", lambda *_: None)


def kinds(solution):
    return {work["kind"]: work for work in solution.workers if work["kind"] != "prover"}


def test_small_hard_graphs_are_not_starved_beside_a_large_one(hard, step_clock, monkeypatch):
    monkeypatch.setattr(scheduler, "usable_cores", lambda: 1)
    graphs = [grals_jax.generate("mesh", 30_000), *hard[:2]]
    large, *small = solve_batch(graphs, method="grals", time_limit=6, backend="cores")
    assert large.steps + sum(s.steps for s in small) == pytest.approx(600_000, rel=0.02)
    assert all(100_000 < s.steps < large.steps for s in small)


def test_cores_that_a_proof_frees_search_the_other_graphs(hard, step_clock, monkeypatch):
    monkeypatch.setattr(scheduler, "usable_cores", lambda: 4)
    easy = hard[1]
    target = solve(easy, max_steps=0).size - 1
    harder = grals_jax.generate("er", 1500, degree=9)
    first, second = solve_batch([easy, harder], target=target, time_limit=8, backend="cores")
    assert (first.stopped, len(first.seed_sizes)) == ("target", 2)
    assert (second.stopped, len(second.seed_sizes)) == ("time-limit", 4)


def test_auto_adds_the_gpu_to_the_cores_and_reports_who_did_what(hard, gpu):
    def both_have_worked(self, status):
        return bool(self.run and sum(bool(w.budget.spent) for w in self.run.workers) == 3)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("grals_jax.solver.watching.CallbackWatcher.look", both_have_worked)
        found = solve(hard[0], time_limit=3600)
    work = kinds(found)
    assert [(w["device"], w["seeds"]) for w in work.values()] == [("cpu", 2), ("gpu", 32)]
    assert sum(w["steps"] for w in found.workers) == found.steps and len(found.seed_sizes) == 34
    assert is_minimal_cover(hard[0], found.mask) and gpu.widths == [32]


def test_the_cores_search_while_the_device_is_still_compiling(hard, gpu, monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(gpu, "__init__", lambda _: release.wait(600) and None)
    target = solve(hard[0], max_steps=0).size - 1
    try:
        found = solve(hard[0], time_limit=3600, target=target)
    finally:
        release.set()
    assert found.stopped == "target" and list(kinds(found)) == ["cores"]


def test_a_batch_gets_a_graph_a_lane_in_common_launches(hard, gpu):
    together = solve_batch(hard, backend="kernel", seeds=2, **QUICK)
    alone = [solve(graph, backend="cores", seeds=2, **QUICK) for graph in hard]
    assert [s.vertices for s in together] == [s.vertices for s in alone] and gpu.widths == [8]


def test_more_seeds_than_lanes_run_in_waves_and_give_the_answer_of_the_cores(hard, gpu):
    mixed = solve(hard[0], backend="kernel,cores", seeds=70, **QUICK)
    assert gpu.widths == [32, 32, 4] and [w["seeds"] for w in mixed.workers] == [2, 68]
    assert mixed.vertices == solve(hard[0], backend="cores", seeds=70, **QUICK).vertices


@pytest.mark.parametrize("problem", ["vertex-cover", "dominating-set"])
def test_a_whole_method_runs_in_lanes_as_it_does_on_cores(hard, gpu, problem):
    flags = {"problem": problem, "seeds": 3, "max_steps": 30_000}
    found = solve(hard[0], backend="kernel", **flags)
    assert found.vertices == solve(hard[0], backend="cores", **flags).vertices
    assert list(kinds(found)) == ["kernel"]


@pytest.mark.parametrize("good_chunks", [0, 6])
def test_when_the_device_fails_the_cores_go_on_from_its_best(
    hard, gpu, monkeypatch, caplog, good_chunks
):
    advance, chunks, sizes = CoreRunner.advance, iter(range(good_chunks)), []

    def failing(self, params, steps):
        if threading.current_thread().name == "grals-device" and next(chunks, None) is None:
            raise BackendError("the device ran out of memory.")
        advance(self, params, steps)

    monkeypatch.setattr(CoreRunner, "advance", failing)
    flags = {"backend": "kernel", "seeds": 2, "method": "weighting", "max_steps": 50_000}
    found = solve(hard[0], callback=lambda s: sizes.append(s.size), **flags)
    assert caplog.text.count("out of memory") == 1 and found.steps == 100_000
    assert is_minimal_cover(hard[0], found.mask) and found.size == min(sizes) < sizes[0]


def test_a_device_that_cannot_start_leaves_a_timed_batch_to_the_cores(
    hard, gpu, step_clock, monkeypatch, caplog
):
    def refuse(_):
        raise BackendError("no driver.")

    monkeypatch.setattr(gpu, "__init__", refuse)
    solutions = solve_batch(hard, backend="kernel", time_limit=2)
    assert caplog.text.count("no driver") == 1
    assert all(list(kinds(s)) == ["cores"] and s.steps for s in solutions)


def test_a_graph_too_large_for_the_device_is_searched_on_cores(hard, gpu, monkeypatch, caplog):
    monkeypatch.setattr(gpu, "lanes", 0)
    moved = solve(hard[0], backend="kernel", **QUICK)
    assert moved.vertices == solve(hard[0], backend="cores", **QUICK).vertices
    assert "too large for the device" in caplog.text and list(kinds(moved)) == ["cores"]


def test_the_hardware_in_use_is_logged(hard, gpu, caplog):
    with caplog.at_level(logging.INFO, "grals_jax"):
        solve(hard[0], backend="cores,kernel", **QUICK)
    using = [message for message in caplog.messages if message.startswith("Using")]
    assert using[-2:] == ["Using 2 CPU cores.", "Using a pretended GPU."]


@pytest.mark.parametrize("backend", ["gpu", "kernel,vmap", "cores,cores", "auto,cores", "", 3])
def test_an_unknown_back_end_or_mix_is_refused(backend):
    with pytest.raises(InputError, match="cores,kernel"):
        solve([(0, 1)], backend=backend)


def test_the_first_bound_stops_at_its_share_of_the_time_and_stays_proven():
    hurried, whole = prepared("auto", 0.5), prepared("auto", 1000)
    assert hurried.family.bound + hurried.family.offset < hurried.incumbent.bound
    assert hurried.incumbent.bound < whole.incumbent.bound == prepared("exact", 0.5).incumbent.bound
    assert whole.incumbent.bound <= whole.incumbent.size


@pytest.mark.parametrize(("method", "is_held_back"), [("auto", True), ("exact", False)])
def test_a_prover_far_from_a_proof_starts_in_short_turns_on_a_small_share(method, is_held_back):
    worker = prepared(method, 1000).add_prover()
    worker.begin(Place("prover", "cpu"), Budget(), Budget(deadline=1e-9, clock=lambda: 0.0))
    assert (worker.claim() < 0.1) == is_held_back
    assert worker.resume()
    assert (worker.claim() < 0.1) == is_held_back
    worker.close()


def prepared(method, seconds):
    """A run of a large random graph, whose clock gains 10 ms each time that it is read."""
    ticks = itertools.count()
    run = Run(grals_jax.generate("er", 40_000), Options(method=method, prior="degree"))
    run.prepare(Budget(deadline=seconds, clock=lambda: next(ticks) / 100))
    return run
