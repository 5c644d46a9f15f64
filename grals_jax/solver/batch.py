"""Many inputs under one time limit. As many as fit in memory go through the stages together."""

import gc
from collections.abc import Sequence

from grals_jax.errors import InputError
from grals_jax.solver.answering import with_listing
from grals_jax.solver.job import Job, Request
from grals_jax.solver.outbox import Deliver, Outbox
from grals_jax.solver.run import Run
from grals_jax.solver.stages import Unread, prepare, read, search
from grals_jax.solver.timing import time_to_work


def solve_many(job: Job, requests: Sequence[Request], deliver: Deliver) -> None:
    """Call `deliver` in this thread with each input's index and its answer or error, once."""
    outbox = Outbox(job, len(requests), deliver)
    taken = 0
    reading_seconds = 0.0
    while taken < len(requests) and not job.interrupted:
        if taken:
            gc.collect()  # a run and its searches refer to each other
        began = job.clock.now()
        taken += _admit(job, read(job, requests[taken:]), taken, outbox)
        reading_seconds += job.clock.now() - began
        _solve_group(job, outbox, len(requests) - taken, reading_seconds / max(taken, 1))
    for index in range(taken, len(requests)):
        outbox.deliver(index, Unread())


def _solve_group(job: Job, outbox: Outbox, later_graphs: int, reading_seconds: float) -> None:
    """Prepare, search and answer the graphs that are in memory."""
    runs = outbox.unanswered
    deadline = time_to_work(job, runs, later_graphs, reading_seconds, outbox.seconds_per_answer)
    budget = job.budget_until(deadline)
    prepare(job, runs, budget, outbox)
    search(job, runs, budget, outbox)
    outbox.hand_over_all()


def _admit(job: Job, results: list[Run | InputError], first_index: int, outbox: Outbox) -> int:
    """Deliver the errors and the saved answers among `results`, and return how many there are."""
    for index, run in enumerate(results, first_index):
        if isinstance(run, InputError):
            outbox.deliver(index, run)
        elif run.earlier and job.saved and job.saved.has_finished(run.graph) and run.keeps_earlier:
            outbox.deliver(index, with_listing(job, run, run.earlier, outbox.answers_due))
        else:
            outbox.expect(run, index)
    return len(results)
