"""The `cores` backend: a task on each CPU core, in turns if there are more tasks."""

import math
import os
import threading
from collections import deque
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from grals_jax.runtime.clock import Budget, now
from grals_jax.runtime.core import Resident, executable
from grals_jax.runtime.jobs import Advance, Pace, Task, settle, steps_due
from grals_jax.runtime.sizes import room_on_a_core


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_on_cores(tasks: Sequence[Task], budget: Budget) -> None:
    """Each task gets `budget.steps`, and an equal share of the time that is left when it starts."""
    waiting, lock, workers = deque(tasks), threading.Lock(), min(usable_cores(), len(tasks))

    def work() -> None:
        while True:
            with lock:
                if not waiting:
                    return
                turns, task = math.ceil(len(waiting) / workers), waiting.popleft()
            deadline = now() + budget.seconds_left / turns
            try:
                with task.stopwatch.running():
                    for request in task.start(Budget(budget.steps, deadline, budget.halt)):
                        _serve(task, request)
            except BaseException:
                budget.halt[0] = 1
                raise

    with ThreadPoolExecutor(max(workers, 1), "grals-seed") as pool:
        for future in [pool.submit(work) for _ in range(workers)]:
            future.result()


def _serve(task: Task, request: Advance) -> None:
    job = request.job
    if job.resident is None:
        with task.stopwatch.running(-1):
            code = executable(job.engine, room_on_a_core(job.graph))
        state = job.engine.init(job.graph, job.cover, job.seed, request.params)
        job.resident = Resident(code, job.graph, state), Pace()
        job.state = job.resident[0].state
    resident, pace = job.resident
    met = False
    while not met:
        steps = steps_due(request, pace.chunk(request.budget.seconds_left))
        pace.timed(steps, lambda steps=steps: resident.advance(request.params, steps))
        met = settle(request, steps)
