"""Shares the CPU cores and a device among the workers of one graph or of many."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import cast

from grals_jax.backends import devices
from grals_jax.backends.base import Backend, BackendError
from grals_jax.backends.cores import usable_cores
from grals_jax.backends.devices import may_have_accelerator
from grals_jax.catalog import load
from grals_jax.catalog.backends import BACKENDS
from grals_jax.io.messages import counted
from grals_jax.runtime.budget import Budget
from grals_jax.runtime.requests import LaneGroup
from grals_jax.runtime.turns import CoreTime, Place, Turns, Worker
from grals_jax.solver.job import Job
from grals_jax.solver.outbox import Outbox
from grals_jax.solver.run import Run
from grals_jax.solver.waves import search_on_device


def open_backend(name: str) -> Backend:
    return cast(Callable[[], Backend], load(BACKENDS[name]))()


class Scheduler:
    """Runs the workers of `runs` until each is settled or `budget` is spent. Use it once.

    There is a thread for each core, and one for the device. A run that ends before the others is
    put in `outbox`, from any of those threads.
    """

    def __init__(
        self, job: Job, runs: Sequence[Run], budget: Budget, outbox: Outbox | None
    ) -> None:
        self.budget = budget
        self.watcher = job.watcher
        self.backend = backend = job.options.backend
        self._clock = job.clock
        self._outbox = outbox
        kinds = backend.split(",")
        if backend == "auto":
            kinds = ["cores", "kernel"] if may_have_accelerator() else ["cores"]
        self.device = next((kind for kind in kinds if kind != "cores"), None)
        self.on_cores = "cores" in kinds
        # Without a clock the answer must not depend on the machine, so nothing is filled up.
        self.seeds = job.seeds
        if job.seeds is None and not budget.timed:
            self.seeds = len(backend.split(","))
        cores = usable_cores()
        if self.device and not may_have_accelerator():
            cores = max(cores - 1, 1)  # the device is the CPU itself, and needs one of the cores
        self.turns = Turns(cores)
        self._open = {run.group: run for run in runs}
        self._unfinished = dict.fromkeys(self._open, 0)  # the workers that keep each group open
        self.held: dict[Worker, None] = {}  # the searches that wait for the device or are on it
        self._changed = threading.Condition()  # guards the queue and groups, for microseconds
        self._device_is_busy = bool(self.device)
        self._started = set[int]()

    def run(self) -> None:
        self._deal()
        if self.on_cores:
            self.watcher.using(counted(self.turns.cores, "CPU core"))
        if self.backend == "auto" and not self.device:
            self._explain_idle_gpu()
        if self.device:  # nobody waits for this thread, which may be inside a long compilation
            threading.Thread(target=self._serve_device, name="grals-device").start()
        with ThreadPoolExecutor(self.turns.cores, "grals-core", self._clock.adopt_thread) as pool:
            list(pool.map(self._serve_core, range(self.turns.cores)))

    def _deal(self) -> None:
        """Queue the cores' first workers. The seeds that the cores cannot run at once are held."""
        on_cores = math.ceil(self.turns.cores / len(self._open)) if self.on_cores else 0
        if self.seeds is not None and self.backend != "auto":
            on_cores = min(on_cores, max(self.seeds - 1, 1))  # a named device gets a seed too
        first_searches = min(on_cores, 1) if self.seeds is None else self.seeds
        for run in self._open.values():
            for number in range(first_searches):
                if self.device and number >= on_cores:
                    self.held[self.add_search(run)] = None
                else:
                    self.turns.add(self.add_search(run))
            if prover := run.add_prover():
                self.turns.add(prover)
                if self._keeps_run_open(prover):
                    self._unfinished[run.group] += 1
        self._fill_cores()

    def _keeps_run_open(self, worker: Worker) -> bool:
        """Under a limit of steps, a run ends with its searches, whatever its prover does."""
        return not worker.is_prover or self.budget.steps == math.inf

    def add_search(self, run: Run, lanes: int = 1) -> Worker:
        """Add a search to `run`, and return its worker, which the caller must place."""
        with self._changed:
            self._unfinished[run.group] += 1
            return run.add_search(lanes)

    def open_runs(self) -> list[Run]:
        with self._changed:
            return list(self._open.values())

    def _fill_cores(self) -> None:
        """Give idle cores further searches, of the graphs that have the fewest."""
        is_wanted = self.seeds is None and self.on_cores and not self.budget.exhausted
        while is_wanted and self._open and self.turns.searches < self.turns.cores:
            group = min(self._open, key=lambda group: group.searches)
            self.turns.add(self.add_search(self._open[group]))

    def _serve_core(self, _: int) -> None:
        while worker := self._next_worker():
            started = self._clock.now()
            worker.count_as_working(1)
            try:
                goes_on = worker.group in self._open and self._take_turn(worker)
            except BaseException:
                self.budget.halt[0] = 1
                raise
            worker.count_as_working(-1)
            if not goes_on:
                worker.close()
            with self._changed:
                if goes_on:
                    self.turns.give_back(worker, self._clock.now() - started)
                else:
                    self.turns.remove(worker)
                self.review(worker, ended=not goes_on)

    def _next_worker(self) -> Worker | None:
        with self._changed:
            while not (worker := self.turns.take()):
                is_awaited = self._device_is_busy and self._open
                if self.budget.halt[0] or not (self.turns.workers or is_awaited):
                    return None
                self._changed.wait(0.1)
            return worker

    def _take_turn(self, worker: Worker) -> bool:
        """Let `worker` use this core for the length of a turn. Return whether it has more to do."""
        budget = self.budget
        turns = self.turns

        if not worker.steps:
            if budget.exhausted:
                return False
            place = Place("prover" if worker.is_prover else "cores", "cpu")
            worker.begin(place, budget, CoreTime(turns, worker, budget))
        turn = budget.part(seconds=turns.length(worker, budget.seconds_left))
        while worker.request or worker.resume():
            if request := worker.request:
                lane_group = request.run.lane_group or self.start(self._cores, [worker])
                if lane_group.advance([request], turn.part(seconds=request.budget.seconds_left))[0]:
                    worker.request = None
            # A worker whose budget is spent keeps the core, since it has only its best to hand in.
            if turn.exhausted and not worker.budget.exhausted:
                return True
        return False

    def start(self, backend: Backend, workers: Sequence[Worker]) -> LaneGroup:
        """Start the runs that `workers` ask for. A compilation does not count as searching."""
        runs = [worker.request.run for worker in workers if worker.request]
        engine = id(runs[0].engine)
        paused = () if engine in self._started else workers
        for worker in paused:
            worker.count_as_working(-1)
        try:
            return LaneGroup(backend, runs)
        finally:
            self._started.add(engine)
            for worker in paused:
                worker.count_as_working(1)

    def review(self, worker: Worker, ended: bool) -> bool:
        """End the worker's run if it is settled or has no worker left. Return if it is open."""
        group = worker.group
        with self._changed:
            if ended and self._keeps_run_open(worker):
                self._unfinished[group] -= 1
            is_idle = not self._unfinished[group] and not worker.is_prover
            run = self._open.get(group)
            if run and (is_idle or (self.budget.timed and run.incumbent.settled)):
                del self._open[group]
                self.turns.hurry(group)
                if self._outbox:
                    self._outbox.put(run)
            if group not in self._open:
                self._fill_cores()
            if ended:
                self._changed.notify_all()
            return group in self._open

    def _serve_device(self) -> None:
        """Search on the device. If it is missing or fails, the cores take over its searches."""
        self._clock.adopt_thread()
        try:
            if self.backend == "auto" and not devices.on_accelerator():
                self._explain_idle_gpu()
            elif self.device:
                backend = open_backend(self.device)
                self.watcher.using(backend.description)
                search_on_device(self, backend)
        except Exception as error:  # whatever goes wrong on a device must not cost the answer
            cause = error if isinstance(error, BackendError) else f"the device failed: {error!r}"
            self.watcher.warn_once(f"{str(cause).rstrip('.')}. CPU cores take over.")
            self._rely_on_cores()
        finally:
            self.move_to_cores(list(self.held))
            with self._changed:
                self._device_is_busy = False
                self._changed.notify_all()

    def _rely_on_cores(self) -> None:
        with self._changed:
            if self.seeds is None:  # the searches were only there to fill the device
                self.held.clear()
                for run in self._open.values() if not self.on_cores else ():
                    self.turns.add(self.add_search(run))
            self.on_cores = True

    def move_to_cores(self, workers: Sequence[Worker]) -> None:
        """Take held searches off the device. Each starts again on a core, from its best cover."""
        with self._changed:
            for worker in workers:
                del self.held[worker]
                worker.close()
                self.turns.add(worker)
            self._fill_cores()
            self._changed.notify_all()

    def _explain_idle_gpu(self) -> None:
        if note := devices.idle_gpu_note():
            self.watcher.remark(note)

    @cached_property
    def _cores(self) -> Backend:
        return open_backend("cores")
