"""One seed's search of one graph: its best cover, and whom it tells."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from grals_jax.engines import grals
from grals_jax.graph import Graph, Mask
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.jobs import Job


@dataclass(eq=False)
class Seed:
    graph: Graph
    cover: Mask  # never changed in place
    random: np.random.Generator
    goal: Callable[[], int]  # the size at which to stop: a proven bound, or the user's target
    improved: Callable[[Mask], None]
    proved: Callable[[int], None] | None = None  # set for the one seed that should try proofs
    params: grals.Params = field(default_factory=grals.Params)
    events: Counter[str] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        self.size = self.graph.weight_of(self.cover)

    def may_go_on(self, budget: Budget) -> bool:
        return self.size > self.goal() and not budget.exhausted

    def job(self, engine: Any, cover: Mask) -> Job:
        return Job(engine, self.graph, cover, int(self.random.integers(2**32)))

    def count_events(self, job: Job) -> None:
        """Add the ERE and PRR events of a job that has ended."""
        for name in ("ere", "prr") if job.steps else ():
            self.events[name] += int(getattr(job.state, f"{name}_events"))

    def on_kernel(self, reduction: Any) -> "Seed":
        """A seed for a reduction of the graph, which hands every better cover back to this one."""

        def hand_back(kernel_cover: Mask) -> None:
            self.take(reduction.lift(kernel_cover))

        cover = reduction.project(self.cover)
        hand_back(cover)
        return replace(
            self,
            graph=reduction.kernel,
            cover=cover,
            goal=lambda: max(self.goal() - reduction.offset, 0),
            improved=hand_back,
            proved=None,
        )

    def take(self, cover: Mask) -> None:
        """Move on to `cover`, unless it is larger."""
        size, before = self.graph.weight_of(cover), self.size
        if size <= before:
            self.cover, self.size = cover, size
        if size < before:
            self.improved(cover)
