"""The `vmap` backend: tasks in lockstep, one to a lane, on the default device."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import jax
import numpy as np

from grals_jax.runtime import store
from grals_jax.runtime.clock import Budget, now
from grals_jax.runtime.jobs import Advance, Job, Pace, Task, View, settle, steps_due
from grals_jax.runtime.sizes import Room, room_in_a_lane, typed


def lockstep(engine: Any, shared_graph: bool) -> Any:
    """`engine.run` over lanes, each with its own state, parameters and number of steps."""
    return jax.jit(jax.vmap(engine.run, (None if shared_graph else 0, 0, 0, 0)), donate_argnums=1)


def _stacked(trees: Sequence[Any]) -> Any:
    return jax.tree.map(lambda *leaves: np.stack(leaves), *trees)


class Bank:
    """One engine's states for all the lanes of a wave, on the device."""

    def __init__(self, engine: Any, room: Room, lanes: int) -> None:
        self.engine, self.room = engine, room
        self.jobs: list[Job | None] = [None] * lanes
        self.pace = Pace()
        self.fetched: dict[str, Any] = {}
        self.state: Any = None

    def load(self, requests: dict[int, Advance]) -> None:
        """Give the lanes whose jobs are new their graphs and first states."""
        fresh = {lane: r for lane, r in requests.items() if self.jobs[lane] is not r.job}
        if not fresh:
            return
        for lane, request in fresh.items():
            self.jobs[lane] = request.job
            request.job.state = View(lambda name, lane=lane: self._fetch(name)[lane])
        stand_in = next(iter(fresh.values())).job
        sources = [(job or stand_in).graph for job in self.jobs]
        padded = {id(graph): graph.padded(*self.room) for graph in set(sources)}
        states = {lane: self._init(padded[id(r.job.graph)], r) for lane, r in fresh.items()}
        old = None if self.state is None else jax.device_get(self.state)
        spare = next(iter(states.values()))
        rows = [
            states.get(lane)
            or (spare if old is None else jax.tree.map(lambda x, lane=lane: x[lane], old))
            for lane in range(len(self.jobs))
        ]
        shared = len(padded) == 1
        graphs = padded[id(sources[0])] if shared else _stacked([padded[id(g)] for g in sources])
        self.graph, self.state = jax.device_put((graphs, _stacked(rows)), may_alias=False)
        key = "lanes", self.engine.__name__, self.room, len(self.jobs), shared
        arguments = self.graph, self.state, *self._settings({}, {})
        self.compiled = store.once(
            key, lambda: lockstep(self.engine, shared).lower(*arguments).compile()
        )

    def _init(self, graph: Any, request: Advance) -> Any:
        cover = np.zeros(self.room.vertices, bool)
        cover[: len(request.job.cover)] = request.job.cover
        return self.engine.init(graph, cover, request.job.seed, request.params)

    def _settings(self, requests: dict[int, Advance], steps: dict[int, int]) -> tuple[Any, Any]:
        lanes, default = range(len(self.jobs)), self.engine.Params()
        params = [typed(requests[lane].params if lane in requests else default) for lane in lanes]
        return _stacked(params), np.array([steps.get(lane, 0) for lane in lanes], np.int32)

    def advance(self, requests: dict[int, Advance]) -> list[int]:
        """Run one chunk, and return the lanes whose requests are met."""
        chunk = self.pace.chunk(min(request.budget.seconds_left for request in requests.values()))
        steps = {lane: steps_due(request, chunk) for lane, request in requests.items()}

        def run() -> None:
            state = self.compiled(self.graph, self.state, *self._settings(requests, steps))
            self.state = jax.block_until_ready(state)

        self.fetched.clear()
        self.pace.timed(max(steps.values()), run)
        return [lane for lane, request in requests.items() if settle(request, steps[lane])]

    def _fetch(self, name: str) -> Any:
        if name not in self.fetched:
            self.fetched[name] = np.array(getattr(self.state, name) + 0).astype(
                getattr(self.state, name).dtype
            )
        return self.fetched[name]


def run_in_lanes(tasks: Sequence[Task], budget: Budget) -> None:
    """Each task gets `budget.steps`. A wave of them shares a size class, and runs to its end."""
    waves = defaultdict(list)
    for task in tasks:
        waves[room_in_a_lane(task.graph)].append(task)
    left = len(tasks)
    for room, wave in waves.items():
        deadline = now() + budget.seconds_left * len(wave) / left
        with wave[0].stopwatch.running():
            _run_wave(wave, room, Budget(budget.steps, deadline, budget.halt))
        left -= len(wave)


def _run_wave(tasks: Sequence[Task], room: Room, budget: Budget) -> None:
    searches = [task.start(Budget(budget.steps, budget.deadline, budget.halt)) for task in tasks]
    pending = {lane: request for lane, s in enumerate(searches) if (request := next(s, None))}
    banks: dict[Any, Bank] = {}
    while pending:
        for engine in dict.fromkeys(request.job.engine for request in pending.values()):
            requests = {lane: r for lane, r in pending.items() if r.job.engine is engine}
            bank = banks.setdefault(engine, Bank(engine, room, len(tasks)))
            with tasks[0].stopwatch.running(-1):
                bank.load(requests)
            for lane in bank.advance(requests):
                del pending[lane]
                if request := next(searches[lane], None):
                    pending[lane] = request
