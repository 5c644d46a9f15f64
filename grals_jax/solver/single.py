"""The way of one input from its file to its answer."""

from grals_jax.errors import InputError
from grals_jax.solution import Solution
from grals_jax.solver.answering import answer
from grals_jax.solver.job import Job, Request
from grals_jax.solver.run import Run
from grals_jax.solver.stages import Unread, prepare, read, search
from grals_jax.solver.timing import time_to_work


def solve_one(job: Job, request: Request) -> Solution:
    """Read the input, prepare it, search it, and return the verified answer.

    A fault of the input is raised, and so is an interrupt that comes before the first cover.
    """
    run = _the_run(job, read(job, [request]))
    job.watcher.follow(run)
    budget = job.budget_until(time_to_work(job, [run]))
    prepare(job, [run], budget)
    _require_first_cover(job, run)
    search(job, [run], budget)
    solution = answer(job, run)
    job.watcher.finish(solution)
    return solution


def _the_run(job: Job, results: list[Run | InputError]) -> Run:
    if not results or isinstance(results[0], Unread):
        raise _interruption(job)
    if isinstance(results[0], InputError):
        raise results[0]
    return results[0]


def _require_first_cover(job: Job, run: Run) -> None:
    if run.error:
        raise run.error
    if not run.ready:
        raise _interruption(job)


def _interruption(job: Job) -> BaseException:
    return job.hosts.lost if job.hosts and job.hosts.lost else KeyboardInterrupt()
