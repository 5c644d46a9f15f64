"""The vmap backend, mostly with an engine that only counts, whose truth is arithmetic."""

import os
import subprocess
import sys
import time
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import pytest

import grals_jax
from grals_jax.runtime import bank, devices, lanes, store
from grals_jax.runtime.clock import Budget, now
from grals_jax.runtime.jobs import Advance, Job, Task
from grals_jax.runtime.lanes import Lanes
from grals_jax.runtime.sizes import Room, room_in_a_lane
from grals_jax.runtime.stopwatch import Stopwatch


class Params(NamedTuple):
    stride: Any = 1


class State(NamedTuple):
    total: Any
    marks: Any


class Counting:
    """Each step adds `stride` to the seed's number, and its degree to each vertex's mark."""

    Params = Params

    def init(graph, cover, seed, params):
        return State(np.int32(0) + seed.astype(np.int32), cover.astype(np.int32))

    def run(graph, state, params, steps):
        return State(state.total + steps * params.stride, state.marks + steps * graph.degrees)


def path(n):
    return grals_jax.io.as_graph(np.stack([np.arange(n - 1), np.arange(1, n)], axis=1))


def job_on(graph, number=0):
    return Job(Counting, graph, np.zeros(graph.capacity, bool), np.uint32(number))


def tasks_of(search, graphs):
    return [Task(g, lambda b, i=i, g=g: search(i, g, b), Stopwatch()) for i, g in enumerate(graphs)]


@pytest.fixture
def room_for(monkeypatch):
    """Lets each device hold so many lanes of the smallest class."""
    lane = devices.BYTES_PER_VERTEX * 256 + devices.BYTES_PER_ARC * 4096
    return lambda count: monkeypatch.setattr(devices, "free_bytes", lambda _: count * lane)


@pytest.fixture
def accelerator(monkeypatch):
    monkeypatch.setattr(devices, "on_accelerator", lambda: True)
    monkeypatch.setattr(devices, "free_bytes", lambda _: 60 * 2**30)


@pytest.mark.parametrize("fitting", [4, 64])
def test_every_job_keeps_its_own_state_whatever_shares_its_lane_or_wave(room_for, fitting):
    room_for(fitting)
    seen, widths = {}, set()

    def search(i, graph, budget):
        whole, part = job_on(graph, 100 * i), job_on(path(3 + i % 2))
        for _ in range(1 + i % 3):  # so that lanes change jobs at different times
            yield Advance(whole, Params(2), budget.part(steps=5))
        yield Advance(part, Params(3), budget.part(steps=i + 1))
        parked = int(whole.state.total)
        yield Advance(whole, Params(7), budget.part(steps=1))
        widths.add(whole.resident.bank.shape.lanes)
        seen[i] = parked, whole.state.total, part.state.total, whole.state.marks[: graph.capacity]

    graphs = [path(10 + i) for i in range(11)]
    Lanes().run(tasks_of(search, graphs), Budget())
    assert widths == {4 if fitting == 4 else 16}
    for i, graph in enumerate(graphs):
        steps, (*totals, marks) = 5 * (1 + i % 3), seen[i]
        assert totals == [100 * i + 2 * steps, 100 * i + 2 * steps + 7, 3 * (i + 1)]
        assert np.array_equal(marks, (steps + 1) * graph.degrees)


def test_only_sizes_and_the_one_wanted_row_cross_to_the_host(monkeypatch):
    crossed, to_host = [], bank.to_host
    monkeypatch.setattr(bank, "to_host", lambda *a: crossed.append(to_host(*a)) or crossed[-1])

    def search(i, graph, budget):
        job = job_on(graph)
        for done in (1, 2, 3):
            yield Advance(job, Params(), budget.part(steps=1))
            assert job.state.total == done
        if i == 5:
            assert job.state.marks[1] == 6

    Lanes().run(tasks_of(search, [path(10 + i) for i in range(16)]), Budget())
    assert [array.shape for array in crossed] == [(16,), (16,), (16,), (256,)]


def test_a_thousand_small_graphs_and_their_later_rounds_need_two_programs_an_engine():
    random, backend, before = np.random.default_rng(0), Lanes(), set(store.built())
    sizes = random.integers(20, 201, 1000)
    graphs = [grals_jax.generate("er", n, degree=random.uniform(2, n - 1)) for n in sizes]
    served = []

    def search(i, graph, budget):
        yield Advance(job := job_on(graph), Params(), budget.part(steps=1))
        served.append(job.state.marks.sum() == 2 * graph.num_edges)

    for count in (1000, 30, 1):
        backend.run(tasks_of(search, graphs[:count]), Budget())
    assert served == [True] * 1031
    assert len(set(store.built()) - before) == 2


def test_search_seconds_are_each_graphs_own_and_leave_out_compiling(monkeypatch):
    clock = SimpleNamespace(moment=0.0)
    monkeypatch.setattr("grals_jax.runtime.stopwatch.now", lambda: clock.moment)

    def compile_slowly(shape, code_for=lanes.code_for):
        clock.moment += 100
        return code_for(shape)

    def search(i, graph, budget):
        job = job_on(graph)
        for _ in range(1 + i):
            yield Advance(job, Params(), budget.part(steps=1))
            clock.moment += i == 2

    monkeypatch.setattr(lanes, "code_for", compile_slowly)
    tasks = tasks_of(search, [path(9), path(10), path(11)])
    Lanes().run(tasks, Budget())
    assert [task.stopwatch.seconds for task in tasks] == [1, 2, 3]


def test_slow_host_work_gives_the_device_longer_turns(monkeypatch):
    spans, advance = [], bank.Bank.advance

    def record(self, requests, span):
        spans.append(span.deadline - asked[0])
        return advance(self, requests, span)

    def search(i, graph, budget):
        job = job_on(graph)
        for _ in range(2):
            time.sleep(0.05)
            asked[0] = now()
            yield Advance(job, Params(), budget.part(steps=1, seconds=0.001))

    asked = [0.0]
    monkeypatch.setattr(bank.Bank, "advance", record)
    Lanes().run(tasks_of(search, [path(9)]), Budget(deadline=now() + 600))
    assert min(spans) >= 0.05 * lanes.DEVICE_PER_HOST


def test_an_accelerator_gets_hundreds_of_lanes_on_small_graphs_and_one_on_a_huge(accelerator):
    huge = SimpleNamespace(capacity=5_000_000, neighbours=range(40_000_000))
    assert Lanes().default_seeds(path(1000)) == 256
    assert Lanes().default_seeds(huge) == 1
    assert Lanes().share_seeds([path(50)] * 8 + [huge]) == [32] * 8 + [1]


def test_methods_are_told_that_they_run_in_lockstep():
    told = []

    def search(i, graph, budget):
        told.append(budget.part(0.5).lockstep)
        yield from ()

    Lanes().run(tasks_of(search, [path(9)]), Budget())
    assert told == [True] and not Budget().lockstep


def test_a_graph_too_large_for_the_device_is_searched_on_cores(room_for, hard, caplog):
    room_for(1)
    assert room_in_a_lane(hard[0]) > Room(256, 4096)
    flags = {"method": "weighting", "max_steps": 300}
    moved = grals_jax.solve(hard[0], backend="vmap", **flags)
    assert moved.vertices == grals_jax.solve(hard[0], backend="cores", **flags).vertices
    assert "too large for the device" in caplog.text


@pytest.mark.parametrize(("plugin", "advice"), [(None, "grals-jax[cuda]"), (True, "nvidia-smi")])
def test_an_unused_nvidia_gpu_is_pointed_out(monkeypatch, plugin, advice):
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    jax = SimpleNamespace(
        config=SimpleNamespace(values={"jax_platforms": None}), default_backend=lambda: "cpu"
    )
    monkeypatch.setattr(devices, "jax", jax)
    monkeypatch.setattr(devices, "find_spec", lambda _: plugin)
    monkeypatch.setattr(devices, "_nvidia_devices", lambda: ["/dev/nvidia0"])
    assert advice in devices.idle_gpu_note()
    monkeypatch.setattr(devices, "_nvidia_devices", list)
    assert devices.idle_gpu_note() is None


ON_THREE_DEVICES = """
import sys, grals_jax
from grals_jax.runtime import store
sys.path.insert(0, sys.argv[1])
import test_lanes as here

here.devices.free_bytes = lambda _: 2**40
here.check_replacing_lanes_on_several_devices()
graphs = [grals_jax.generate("er", 700 + 20 * i, degree=9, seed=i) for i in range(2)]
flags = dict(method="weighting", backend="vmap", seeds=2, max_steps=400, prior="random")
print([s.vertices for s in grals_jax.solve_batch(graphs, **flags)])
code = store.once(store.built()[-1], None)
assert len(code.by_lane.device_set) == 3
assert not any(op in code.run.as_text() for op in ("all-reduce", "all-gather", "collective"))
"""


def check_replacing_lanes_on_several_devices():
    totals = {}

    def search(i, graph, budget):
        for number in range(1 + i % 3):
            yield Advance(job := job_on(graph, 10 * i + number), Params(), budget.part(steps=1))
            for _ in range(i % 2):
                yield Advance(job, Params(), budget.part(steps=1))
        totals[i] = job.state.total, job.state.marks[0]

    Lanes().run(tasks_of(search, [path(10 + i) for i in range(11)]), Budget())
    assert totals == {i: (10 * i + i % 3 + 1 + i % 2, 1 + i % 2) for i in range(11)}


def test_answers_depend_on_neither_devices_nor_lanes_nor_waves_nor_padding(hard, monkeypatch):
    command = [sys.executable, "-c", ON_THREE_DEVICES, os.path.dirname(__file__)]
    environment = {**os.environ, "JAX_NUM_CPU_DEVICES": "3", "JAX_PLATFORMS": "cpu"}
    child = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert child.returncode == 0, child.stderr
    monkeypatch.setattr(devices, "lanes_that_fit", lambda *_: 1)
    monkeypatch.setattr(lanes, "room_in_a_lane", lambda _: Room(2**10, 2**13))
    flags = {"method": "weighting", "backend": "vmap", "seeds": 2, "prior": "random"}
    alone = [grals_jax.solve(graph, max_steps=400, **flags) for graph in hard[:2]]
    assert child.stdout.strip() == str([solution.vertices for solution in alone])
    assert alone[0].size < grals_jax.solve(hard[0], max_steps=0, **flags).size
