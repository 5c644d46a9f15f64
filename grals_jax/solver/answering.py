"""From a run whose work has ended to its verified answer, with its ties if they are wanted."""

import math
from dataclasses import replace

import numpy as np

from grals_jax.errors import InputError, result_or_error
from grals_jax.runtime.budget import Budget
from grals_jax.solution import Listing, Solution
from grals_jax.solver.distributed import joined
from grals_jax.solver.job import Job
from grals_jax.solver.run import Run
from grals_jax.solver.supervisor import quick_switches
from grals_jax.solver.timing import time_to_answer

LEAST_LISTING_STEPS = 10_000_000  # without a time limit. That is nominally ten seconds


def answer(job: Job, run: Run, answers_due: int = 1) -> Solution:
    """Return the best solution of `run`, verified against its input, and save it.

    If other processes have searched too, it is merged with theirs. Listing its ties gets an even
    share of the time, with this one among the `answers_due`.
    """
    solution = _best_of(job, run)
    if job.saved:
        job.saved.keep(solution)
    run.is_answered = True
    if job.hosts:
        if job.saved:
            job.saved.write()  # the loss of another process may end this one at once
        solution = joined(solution, run, job.hosts)
    solution = with_listing(job, run, solution, answers_due)
    if job.saved and (job.hosts or job.options.solutions):
        job.saved.keep(solution)
    return solution


def with_listing(job: Job, run: Run, solution: Solution, answers_due: int) -> Solution:
    """Return `solution` with the list of its ties, if the option `solutions` asks for one."""
    if job.options.solutions is None:
        return solution
    began = job.clock.now()
    seconds = max(time_to_answer(job, [run]) - began, 0) / answers_due
    steps = math.inf if seconds < math.inf else max(job.options.steps, LEAST_LISTING_STEPS)
    lister = _Lister(job, solution, Budget(steps, began + seconds, clock=job.clock.now))
    if not lister.budget.exhausted:
        run.phase = "listing"
        job.supervise("listing", lister.list_ties, lister.budget)
    listed = lister.best
    stopped = "interrupted" if job.interrupted and not listed.optimal else listed.stopped
    return replace(listed, seconds=listed.seconds + job.clock.now() - began, stopped=stopped)


class _Lister:
    """`best` is the solution alone, until `list_ties` has ended."""

    def __init__(self, job: Job, solution: Solution, budget: Budget) -> None:
        self.budget = budget
        self._options = job.options
        self._solution = solution
        alone = Listing([np.flatnonzero(solution.mask).astype(np.int32)], complete=False)
        self.best = replace(solution, _listing=alone)

    def list_ties(self) -> None:
        from grals_jax.listing.answer import with_ties

        assert self._options.solutions is not None
        self.best = with_ties(
            self._solution, self._options.solutions, self.budget, self._options.seed
        )


def _best_of(job: Job, run: Run) -> Solution:
    """A run whose turn never came gets a greedy solution. A first Ctrl-C loses nothing."""
    try:
        with quick_switches():
            result = result_or_error(
                lambda: _prepared(job, run).solution(interrupted=job.interrupted)
            )
    except KeyboardInterrupt:
        if job.interrupted:
            raise
        job.interrupted = True
        return _best_of(job, run)
    if isinstance(result, InputError):
        raise result
    return result


def _prepared(job: Job, run: Run) -> Run:
    if run.ready:
        return run
    # A thread that was left behind may still be preparing this run, so another takes its place.
    hurried = Run(run.graph, run.options, job.seeds, job.skipped_seeds, job.saved)
    hurried.prepare(job.budget_until(job.deadline, halt=np.ones(1, np.uint8)))
    return hurried
