"""Sharing a time limit among tasks that take turns."""

from collections.abc import Iterable, Sequence

from grals_jax.runtime.clock import Budget, now
from grals_jax.runtime.jobs import Task


def claim_of(task: Task) -> int:
    """A task's claim to time: the larger its graph, the more there is to gain."""
    return task.graph.capacity + 1


class Turns:
    """Deadlines for turns that start in order, each on one of `workers` workers.

    A turn gets its claim's share of the time that nobody holds, so what one leaves is passed on.
    """

    def __init__(self, claims: Sequence[int], workers: int, budget: Budget) -> None:
        self.budget, self._held_until = budget, [0.0] * workers
        # Workers that idle at the end count as turns, so that equal claims get equal time.
        self._unmet = sum(claims) + (-len(claims) % workers) * min(claims, default=0)

    def deadline(self, claim: int, worker: int = 0) -> float:
        moment, end = now(), self.budget.deadline
        share, self._unmet = claim / self._unmet, self._unmet - claim
        self._held_until[worker] = moment
        free = sum(max(end - max(held, moment), 0) for held in self._held_until if held < end)
        self._held_until[worker] = min(moment + share * free, end)
        return self._held_until[worker]


def make_up_for_pause(budgets: Iterable[Budget], since: float, end: float) -> None:
    """Fit the plans that `budgets` and their parents made at `since` into what is left until `end`.

    Otherwise the turn that meets a compilation would pay for all the turns that profit by it.
    """
    if not since < end < float("inf"):
        return
    scale, moved = max(end - now(), 0) / (end - since), set()
    for innermost in budgets:
        budget: Budget | None = innermost
        while budget and budget not in moved:
            moved.add(budget)
            budget.started = end - (end - budget.started) * scale
            budget.deadline = end - (end - budget.deadline) * scale
            budget = budget.parent
