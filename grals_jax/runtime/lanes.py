"""The `vmap` backend: tasks in lockstep, one to a lane, in waves that fit the devices."""

import logging
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from typing import Any
from weakref import WeakValueDictionary

import jax

from grals_jax.graph import Graph
from grals_jax.runtime import devices
from grals_jax.runtime.bank import Bank, Shape, code_for
from grals_jax.runtime.clock import Budget, now
from grals_jax.runtime.cores import run_on_cores, usable_cores
from grals_jax.runtime.jobs import CHUNK_SECONDS, Advance, Job, Task
from grals_jax.runtime.sizes import Room, room_in_a_lane
from grals_jax.runtime.turns import Turns, claim_of, make_up_for_pause

DEVICE_PER_HOST = 4  # the device runs at least this many times as long as the host just did
LARGE_ARCS = 2**20  # above this, padding costs more than a compilation does


class Lanes:
    """Remembers the shape of each size class's waves, so that later ones compile nothing."""

    name = "vmap"

    def __init__(self) -> None:
        self.devices, self.accelerator = tuple(jax.local_devices()), devices.on_accelerator()
        self.description = devices.describe(self.devices)
        self._shapes: dict[Room, Shape] = {}

    def default_seeds(self, graph: Graph) -> int:
        return self.share_seeds([graph])[0]

    def share_seeds(self, graphs: Sequence[Graph]) -> list[int]:
        rooms = [room_in_a_lane(graph) for graph in graphs]
        each = {}
        for room, count in Counter(rooms).items():
            lanes = len(self.devices) * devices.default_lanes(room, self.devices)
            each[room] = max(
                (self._shapes[room].lanes if room in self._shapes else lanes) // count, 1
            )
        return [each[room] for room in rooms]

    def run(self, tasks: Sequence[Task], budget: Budget) -> None:
        classes = defaultdict(list)
        # Lanes wait for each other's neighbour loops, so graphs of like density go together.
        for task in sorted(tasks, key=lambda task: len(task.graph.neighbours) / claim_of(task)):
            classes[room_in_a_lane(task.graph)].append(task)
        waves: list[tuple[Shape | None, list[Task]]] = []
        for room, members in classes.items():
            shape = self._shape_for(room, members)
            count = -(-len(members) // shape.lanes) if shape else 1
            ends = [len(members) * wave // count for wave in range(count + 1)]
            waves += [(shape, members[ends[wave] : ends[wave + 1]]) for wave in range(count)]
        claims = [sum(map(claim_of, members)) for _, members in waves]
        turns = Turns(claims, 1, budget)
        for (shape, members), claim in zip(waves, claims, strict=True):
            turn = Budget(budget.steps, turns.deadline(claim), budget.halt)
            if shape:
                Wave(shape, members, turn, budget.deadline).run()
            else:
                logging.getLogger("grals_jax").warning(
                    "A graph is too large for the device's memory, so CPU cores search it."
                )
                run_on_cores(members, turn)

    def _shape_for(self, room: Room, tasks: Sequence[Task]) -> Shape | None:
        if not (most := devices.lanes_that_fit(room, self.devices)):
            return None
        before, used = self._shapes.get(room), self.devices[: len(tasks)]
        wanted = min(-(-len(tasks) // len(used)), most)
        lanes = len(used) * next(count for count in devices.LANE_COUNTS if count >= wanted)
        shared = all(task.graph is tasks[0].graph for task in tasks)
        if before and before.lanes >= lanes:
            lanes, used = before.lanes, before.devices
        self._shapes[room] = Shape(
            None, room, lanes, used, shared and (not before or before.shared)
        )
        return self._shapes[room]


class Wave:
    """Runs its tasks to their ends. The lanes that want the same engine advance together."""

    def __init__(self, shape: Shape, tasks: Sequence[Task], turn: Budget, end: float) -> None:
        self.shape, self.tasks, self.turn, self.end = shape, tasks, turn, end
        self.banks: WeakValueDictionary[Shape, Bank] = WeakValueDictionary()
        self.pending: dict[int, Advance] = {}
        self.searches = {lane: task.start(self._budget()) for lane, task in enumerate(tasks)}
        self.host_seconds = 0.0

    def _budget(self) -> Budget:
        budget = Budget(self.turn.steps, self.turn.deadline, self.turn.halt)
        budget.lockstep = True
        return budget

    def run(self) -> None:
        self._count(self.searches, 1)
        with ThreadPoolExecutor(usable_cores(), "grals-lane") as self.pool:
            try:
                self._resume(list(self.searches))
                while self.pending:
                    groups = defaultdict(list)
                    for lane, request in self.pending.items():
                        groups[self._shape_of(request.job)].append(lane)
                    for shape, lanes in groups.items():
                        self._resume(self._advance(shape, lanes))
            except BaseException:
                self.turn.halt[0] = 1
                raise
            finally:
                self._count(self.searches, -1)

    def _each(self, function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        """`map` on all cores, in a few runs each: a thread's turn costs more than most lanes'."""
        listed = list(items)
        size = 1 + len(listed) // (4 * usable_cores())
        runs = [listed[at : at + size] for at in range(0, len(listed), size)]
        each = self.pool.map if len(runs) > 1 and usable_cores() > 1 else map
        return list(chain.from_iterable(each(lambda run: list(map(function, run)), runs)))

    def _count(self, lanes: Iterable[int], by: int) -> None:
        for lane in lanes:
            self.tasks[lane].stopwatch.count(by)

    def _shape_of(self, job: Job) -> Shape:
        if job.resident:
            return job.resident.bank.shape
        _, room, lanes, used, shared = self.shape
        if job.graph is self.tasks[0].graph:
            return Shape(job.engine, room, lanes, used, shared)
        own = room_in_a_lane(job.graph)
        if room.arcs > LARGE_ARCS or own.vertices > room.vertices or own.arcs > room.arcs:
            room = own
        return Shape(job.engine, room, lanes, used, False)

    def _advance(self, shape: Shape, lanes: list[int]) -> list[int]:
        if (bank := self.banks.get(shape)) is None:
            since = now()
            self._count(self.searches, -1)
            try:
                bank = self.banks[shape] = Bank(shape, code_for(shape))
            finally:
                self._count(self.searches, 1)
            make_up_for_pause(
                [self.turn, *(r.budget for r in self.pending.values())], since, self.end
            )
        requests = {lane: self.pending[lane] for lane in lanes}
        bank.load(requests, self._each)
        # Overrunning a request's deadline does no harm, short of the wave's own.
        soonest = min(request.budget.deadline for request in requests.values()) - now()
        seconds = max(min(soonest, CHUNK_SECONDS), DEVICE_PER_HOST * self.host_seconds)
        span = Budget(deadline=min(now() + seconds, self.turn.deadline), halt=self.turn.halt)
        return bank.advance(requests, span)

    def _resume(self, lanes: list[int]) -> None:
        """Let the methods of `lanes` do their host work, up to their next requests."""
        since = now()
        requests = self._each(lambda lane: next(self.searches[lane], None), lanes)
        for lane, request in zip(lanes, requests, strict=True):
            self.pending.pop(lane, None)
            if request:
                self.pending[lane] = request
            else:
                del self.searches[lane]
                self._count([lane], -1)
        self.host_seconds = now() - since
