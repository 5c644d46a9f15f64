"""One call of `solve` or `solve_batch`: its options, its clock, and who looks on."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from types import MappingProxyType
from typing import NamedTuple, Self

from grals_jax.options import Options
from grals_jax.prior import resolve_prior
from grals_jax.runtime.budget import Budget
from grals_jax.runtime.clock import Clock
from grals_jax.solver.distributed import is_over, own_seeds
from grals_jax.solver.hosts import Hosts
from grals_jax.solver.resume import SavedRun
from grals_jax.solver.run import Run
from grals_jax.solver.supervisor import Supervisor
from grals_jax.solver.watching import Status, Watcher
from grals_jax.trees.arguments import Halt

_NONE: Mapping[str, object] = MappingProxyType({})


class Request(NamedTuple):
    """One input as the user gave it: a path or an object, and how to read it."""

    source: object
    read_options: Mapping[str, object] = _NONE
    own_options: Mapping[str, object] = _NONE  # those in which it differs from its batch


class Job:
    """Use it in a `with` statement, in the thread that is to keep the deadline and to look on.

    Its time limit began `spent` seconds ago. The work is saved in the file `resume`, as that of the
    process with this number. `hosts` are other processes that share the seeds of a single graph.
    """

    def __init__(
        self,
        options: Options,
        watcher: Watcher,
        *,
        spent: float = 0.0,
        resume: str | os.PathLike[str] | None = None,
        process: int = 0,
        hosts: Hosts | None = None,
    ) -> None:
        self.options = options
        self.watcher = watcher
        self.hosts = hosts
        self.clock = Clock()
        self.started = self.clock.now() - spent
        self.deadline = self.started + options.seconds
        self.seeds, self.skipped_seeds = own_seeds(options.seeds, hosts)
        self.interrupted = False

        # A bad prior, list of labels or saved run is refused before a long read.
        if options.prior is not None:
            resolve_prior(options.prior)
        options.label_lists  # noqa: B018
        self.saved = None if resume is None else SavedRun(resume, options, watcher.say, process)

    def __enter__(self) -> Self:
        self._on_exit = ExitStack()
        self._on_exit.enter_context(self.clock.in_this_thread())
        if self.saved:
            self._on_exit.callback(self.saved.write)
        return self

    def __exit__(self, *_: object) -> None:
        self._on_exit.close()

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - self.clock.now(), 0)

    @property
    def elapsed(self) -> float:
        return self.clock.now() - self.started

    def budget_until(self, deadline: float, halt: Halt | None = None) -> Budget:
        """Return a budget of each seed's steps, whose times count from the start of the job."""
        return Budget(self.options.steps, deadline, halt, self.clock.now, started=self.started)

    def supervise(
        self,
        phase: str,
        work: Callable[[], None],
        budget: Budget,
        runs: Sequence[Run] = (),
        meanwhile: Callable[[], None] | None = None,
    ) -> None:
        """Let another thread do `work` on `runs` until `budget` ends, and look on from this one.

        `meanwhile` is called at each look. After an interrupt, nothing more is begun.
        """
        if not self.interrupted:
            onlooker = _Onlooker(self, phase, budget, runs, meanwhile)
            was_interrupted = Supervisor(self.clock, budget, onlooker).run(work)
            self.interrupted = self.interrupted or was_interrupted


class _Onlooker(NamedTuple):
    """What a `Supervisor` asks of a job during one of its phases."""

    job: Job
    phase: str
    budget: Budget
    runs: Sequence[Run]
    meanwhile: Callable[[], None] | None

    def look(self) -> bool:
        job = self.job
        status = Status(self.phase, job.elapsed, job.options.seconds, job.clock.is_compiling)
        others = None if self.phase == "listing" else job.hosts  # by then they have all ended
        if job.watcher.look(status) or (others and is_over(others, job.deadline < math.inf)):
            job.interrupted = True
        if self.meanwhile:
            self.meanwhile()
        if job.saved and not job.interrupted and not self.budget.halt[0]:
            is_alone = len(self.runs) == 1
            unanswered = (run for run in self.runs if not run.is_answered)
            job.saved.keep_current(run for run in unanswered if run.steps or is_alone)
        return job.interrupted

    def can_do_without(self) -> bool:
        if self.phase == "searching":
            return True
        is_late = self.job.seconds_left == 0 or (
            len(self.runs) == 1 and not self.budget.seconds_left
        )
        return self.phase == "reducing" and is_late and all(run.ready for run in self.runs)
