"""How the time that is left after reading is shared out between working and answering."""

import math
from collections.abc import Sequence

from grals_jax.solver.job import Job
from grals_jax.solver.run import Run

# What verifying and handing over an answer is taken to cost, until that has been measured.
ANSWER_SECONDS = 0.001
ANSWER_SECONDS_PER_ITEM = 2e-8
LATENESS = 0.25  # seconds of that which may fall after the time limit
# Listing ties gets this share of the time, and more if the search ends early. Of a short time it
# gets up to half, since its code must be loaded too.
LISTING_SHARE = 0.2
LISTING_LEAST_SECONDS = 2.0


def time_to_work(
    job: Job,
    runs: Sequence[Run],
    later_graphs: int = 0,
    reading_seconds: float = 0.0,
    answer_seconds: float = 0.0,
) -> float:
    """Return the deadline for preparing and searching `runs`, on the job's clock.

    It leaves time for listing ties and for answers that have taken `answer_seconds` each so far.
    `later_graphs` are still to be read, at `reading_seconds` each, and get their share by count.
    """
    now = job.clock.now()
    left = max(time_to_answer(job, runs) - now, 0)
    if left == math.inf:
        return math.inf
    if job.options.solutions is not None:
        left = min((1 - LISTING_SHARE) * left, max(left - LISTING_LEAST_SECONDS, left / 2))
    if later_graphs:
        spare = max(left - later_graphs * reading_seconds, 0)
        left = spare * len(runs) / (len(runs) + later_graphs)
    each = max(ANSWER_SECONDS, answer_seconds)
    answering = sum(each + ANSWER_SECONDS_PER_ITEM * run.items for run in runs)
    return now + left - max(answering - LATENESS, 0)


def time_to_answer(job: Job, runs: Sequence[Run]) -> float:
    """Return the job's deadline, less what its caller needs to pass on the answers of `runs`."""
    return job.deadline - sum(job.watcher.seconds_to_deliver(run.graph) for run in runs)
