"""One input, solved as a batch of one."""

import os
from collections import deque
from collections.abc import Callable

from grals_jax.errors import InputError
from grals_jax.options import Options
from grals_jax.prior import resolve_prior
from grals_jax.runtime.clock import Budget
from grals_jax.sets import Input
from grals_jax.solution import Solution
from grals_jax.solver.batch import Unread
from grals_jax.solver.distributed import is_over, joined, own_seeds
from grals_jax.solver.hosts import Hosts
from grals_jax.solver.resume import SavedRun
from grals_jax.solver.run import Run
from grals_jax.solver.ties import ListingBatch
from grals_jax.solver.watching import Watcher


class _BatchOfOne(ListingBatch):
    """It shows its run to the watcher, always searches further, and may span several processes."""

    hosts: Hosts | None = None
    lists_on_delivery = False
    skipped = 0
    only: Run | None = None

    def begin(self, graph: Input, options: Options, window: Budget) -> Run:
        run = super().begin(graph, options, window)
        run.skipped, self.only = self.skipped, run
        if self.watcher.wants_improvements:
            run.unreported = deque()
        return run

    def look(self) -> bool:
        hosts = self.hosts
        return self.watcher.look(self.only) or bool(hosts and is_over(hosts, self.budget.timed))

    def is_finished(self, run: Run) -> bool:
        return False

    def answer(self, run: Run) -> Solution:
        if not run.ready:
            raise Unread
        return super().answer(run)


def solve_watched(
    read: Callable[[], Input],
    options: Options,
    budget: Budget,
    watcher: Watcher,
    resume: str | os.PathLike[str] | None = None,
    hosts: Hosts | None = None,
) -> Solution:
    """Solve what `read` returns, while this thread keeps the deadline and lets `watcher` look on.

    An interrupt that comes before the first cover is raised.
    """
    if options.prior is not None:
        resolve_prior(options.prior)  # so that a bad one is refused before a long read
    process, results = hosts.index if hosts else 0, dict[int, Solution | InputError]()
    saved = None if resume is None else SavedRun(resume, options, watcher.say, process)
    batch = _BatchOfOne([read], options, budget, watcher, results.__setitem__, saved)
    batch.hosts, (batch.seeds, batch.skipped) = hosts, own_seeds(options.seeds, hosts)
    batch.run()
    if isinstance(solution := results[0], Unread):
        raise hosts.lost if hosts and hosts.lost else KeyboardInterrupt
    if isinstance(solution, InputError):
        raise solution
    assert batch.only
    if hosts:
        solution = joined(solution, batch.only, hosts)
    if options.solutions is not None:
        batch.hosts, batch.only.phase = None, "listing"  # the other processes have ended
        solution = batch.with_ties(solution)
    if saved and (hosts or options.solutions):
        saved.keep(solution)
        saved.write()
    watcher.finish(batch.only, solution)
    return solution
