"""Who gets a CPU core next, and for how long. It reads no clock, so it can be simulated.

Each worker is entitled to a fraction of a core. A turn puts its next one off by the turn's length
over that fraction, and a free core takes the worker that is due soonest.
"""

from __future__ import annotations

import heapq
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from time import monotonic
from typing import NamedTuple

from grals_jax.graph import Graph
from grals_jax.runtime.budget import Budget, TimeLeft
from grals_jax.runtime.clock import Stopwatch
from grals_jax.runtime.requests import StepRequest, Steps

SHORTEST_TURN = 0.01  # seconds
LONGEST_TURN = 0.2
MOST_WEIGHT = 3.0  # a graph that gains fast gets at most this many times the time of one that can't
LEAST_CLAIM = 1e-3


@dataclass(eq=False)
class WorkerGroup:
    """The workers of one graph, and what they have gained lately."""

    size: Callable[[], float]  # of the best cover, counted in vertices of average weight
    clock: Callable[[], float] = monotonic
    searches: int = 0  # those that take turns on cores
    prover: Worker | None = None
    weight: float = 1.0  # its share of the cores, relative to other groups
    rate: float = 0.0  # of recent gains, in vertices a second
    _seconds: float = 0.0
    _recent: tuple[float, float] = (0.0, 0.0)  # a gain, and the seconds that it took

    def __post_init__(self) -> None:
        self.stopwatch = Stopwatch(self.clock)  # runs while any of the workers works
        self._last_size = self.size()

    def measure(self, seconds: float) -> None:
        """Bring `rate` up to date after a turn. Earlier turns fade as the group's time grows."""
        size = self.size()
        fade = (self._seconds / (self._seconds + seconds + 1e-9)) ** 3
        gain = fade * self._recent[0] + self._last_size - size
        self._recent = gain, fade * self._recent[1] + seconds
        self._seconds = self._seconds + seconds
        self._last_size = size
        # One vertex is left out, since a single lucky find does not promise another.
        self.rate = max(gain - 1, 0) / (self._recent[1] + 1e-9)


class Place(NamedTuple):
    """Where a worker runs."""

    kind: str  # a back end's name, or "prover"
    device: str


class Worker(ABC):
    """A search or a prover, as the scheduler sees it.

    `graph` is the largest on which it runs an engine. `search` is the number of its search within
    its run, or None for a prover.
    """

    def __init__(self, group: WorkerGroup, graph: Graph, search: int | None) -> None:
        self.group = group
        self.graph = graph
        self.search = search
        self.is_prover = search is None
        self.stopwatch = Stopwatch(group.clock)  # runs during its turns
        self.due = 0.0
        # These are set once it has started.
        self.place: Place | None = None
        self.budget = Budget()
        self.steps: Steps | None = None
        self.request: StepRequest | None = None  # that is not met yet

    @abstractmethod
    def plan(self, place: Place, budget: Budget) -> Steps:
        """Return its work, from the start or after a move to other hardware."""

    def claim(self) -> float:
        """Return the share of its group's time that it asks for, if it is a prover."""
        return 0.0

    def begin(self, place: Place, limit: Budget, time: TimeLeft) -> None:
        """Start with the steps of `limit`, on a clock that runs only during its own turns."""
        budget = Budget(limit.steps, halt=limit.halt, clock=self.stopwatch.seconds, within=time)
        budget.charge(self.budget.spent)
        self.place = place
        self.budget = budget
        self.steps = self.plan(place, budget)
        self.request = None

    def count_as_working(self, by: int) -> None:
        """Start its stopwatch and its group's with 1, or stop them with -1."""
        self.stopwatch.count(by)
        self.group.stopwatch.count(by)

    def resume(self) -> bool:
        """Let it do its host work, up to its next request. Return False if it has ended."""
        assert self.steps
        self.request = None
        for request in self.steps:
            self.request = request
            return True
        return False

    def close(self) -> None:
        if self.steps:
            self.steps.close()
        self.steps = self.request = None


class Turns:
    """The queue of the workers on `cores` cores. Its user keeps threads out of each other's way."""

    def __init__(self, cores: int) -> None:
        self.cores = cores
        self.searches = 0
        self.workers = 0
        self._groups: dict[WorkerGroup, list[Worker]] = {}
        self._waiting: list[tuple[float, int, int, Worker]] = []  # a heap
        self._tickets: dict[Worker, int] = {}  # of the one entry that counts for a waiting worker
        self._order = count()
        self._latest = 0.0
        self._weights = 0.0
        self._rates = 0.0

    def add(self, worker: Worker) -> None:
        """Queue a new worker. Every group's first search is due before any second one or prover."""
        rank = len(self._groups.get(worker.group, ()))
        worker.due = self._latest
        self._join(worker)
        self._queue(worker, worker.due, rank)

    def take(self) -> Worker | None:
        """Return the worker that is due soonest, or None if all are having a turn."""
        while self._waiting:
            due, _, ticket, worker = heapq.heappop(self._waiting)
            if self._tickets.get(worker) == ticket:
                del self._tickets[worker]
                self._latest = max(self._latest, due)
                return worker
        return None

    def give_back(self, worker: Worker, seconds: float) -> None:
        """Queue `worker` again after a turn of `seconds`, and weigh its group by its gains."""
        group = worker.group
        self._weights, self._rates = self._weights - group.weight, self._rates - group.rate
        group.measure(seconds)
        self._rates += group.rate
        relative = group.rate * len(self._groups) / max(self._rates, 1e-9)
        group.weight = min(1 + relative, MOST_WEIGHT)
        self._weights += group.weight
        worker.due += seconds / self.fraction(worker)
        self._queue(worker, worker.due)

    def remove(self, worker: Worker) -> None:
        """Forget a worker that was taken and has ended. Its time goes to the others."""
        group = worker.group
        self._groups[group].remove(worker)
        if not self._groups[group]:
            del self._groups[group]
            self._weights -= group.weight
            self._rates -= group.rate
        self.workers -= 1
        if worker.is_prover:
            group.prover = None
        else:
            group.searches -= 1
            self.searches -= 1

    def hurry(self, group: WorkerGroup) -> None:
        """Make the waiting workers of `group` due at once, so that they can end."""
        for worker in filter(self._tickets.__contains__, self._groups.get(group, ())):
            self._queue(worker, -1.0)

    def fraction(self, worker: Worker) -> float:
        """Return how much of one core `worker` can expect from now on."""
        group = worker.group
        prover = worker.group.prover
        if self.workers <= self.cores:
            return 1.0
        cores = self.cores * group.weight / max(self._weights, group.weight)
        if group.searches and self.searches <= self.cores:
            cores = self.cores * group.searches / self.searches
        claim = prover.claim() if prover else 0
        proving = min(claim * cores if group.searches else cores, 1)
        share = proving if worker.is_prover else (cores - proving) / max(group.searches, 1)
        return min(max(share, LEAST_CLAIM * cores), 1)

    def length(self, worker: Worker, seconds_left: float) -> float:
        """Return the seconds of a turn. It is short where the worker has few to expect."""
        expected = self.fraction(worker) * seconds_left
        return min(max(expected / 3, min(expected, SHORTEST_TURN)), LONGEST_TURN)

    def _queue(self, worker: Worker, due: float, rank: int = 0) -> None:
        ticket = self._tickets[worker] = next(self._order)
        heapq.heappush(self._waiting, (due, rank, ticket, worker))

    def _join(self, worker: Worker) -> None:
        group = worker.group
        if group not in self._groups:
            self._groups[group] = []
            self._weights += group.weight
            self._rates += group.rate
        self._groups[group].append(worker)
        self.workers += 1
        if worker.is_prover:
            group.prover = worker
        else:
            group.searches += 1
            self.searches += 1


class CoreTime(NamedTuple):
    """The time on a core that one worker can expect before a budget ends."""

    turns: Turns
    worker: Worker
    budget: Budget

    @property
    def seconds_left(self) -> float:
        return self.turns.fraction(self.worker) * self.budget.seconds_left
