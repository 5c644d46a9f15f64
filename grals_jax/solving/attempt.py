"""One graph being solved, for any problem. It can be asked for a verified answer at any time."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from grals_jax.graph import Graph, Mask
from grals_jax.options import Options
from grals_jax.runtime.clock import Budget, now
from grals_jax.runtime.jobs import Task
from grals_jax.solution import Improvement, Solution
from grals_jax.solving.first_cover import HeadStart
from grals_jax.solving.incumbent import Incumbent
from grals_jax.solving.instance import Instance
from grals_jax.solving.neighbourhoods import clique_incumbent
from grals_jax.solving.verification import given_solution, verified


def budget_for(options: Options, spent: float = 0.0) -> Budget:
    """The steps and the time that `options` allow, from a start `spent` seconds ago."""
    budget = Budget(options.steps, now() - spent + options.seconds)
    budget.started -= spent
    return budget


class Attempt:
    """Call `prepare`, `find_bound` and `tasks` in this order, and give the tasks to a backend.

    Once it is `ready`, any thread may call `solution`. Every problem is solved as a vertex cover:
    an independent set is what a cover leaves out, and a clique is one in the complement.
    """

    def __init__(
        self, graph: Graph, options: Options, budget: Budget, *, keep_improvements: bool = False
    ) -> None:
        self.graph, self.options, self.budget = graph, options, budget
        self.phase = "reducing"
        self.incumbent: Incumbent
        self._covering = options.problem == "vertex-cover"
        self._unreported: deque[tuple[Mask, int]] = deque(maxlen=None if keep_improvements else 0)

    def prepare(self, earlier: Solution | None = None, head_start: HeadStart | None = None) -> None:
        """Reduce the graph and construct a first solution. `budget.halt` hurries both.

        The solution is no worse than `earlier`, a valid one of this graph, and nor is the bound.
        """
        graph, options, initial, target = self.graph, self.options, None, None
        if options.initial is not None:
            given = given_solution(graph, options.initial, options.problem, "the initial solution")
            initial = given if self._covering else ~given
        if earlier is not None:
            cover = earlier.mask if self._covering else ~earlier.mask
            initial = cover if initial is None else min(initial, cover, key=np.count_nonzero)
        if options.target is not None:
            target = self._measured(options.target)
        given_all = graph, options, self.budget, initial, target, self._hear
        is_clique = options.problem == "clique"
        incumbent = clique_incumbent(*given_all) if is_clique else Instance(*given_all, head_start)
        if earlier is not None:
            incumbent.prove(self._measured(earlier.bound))
        self.incumbent = incumbent

    def find_bound(self) -> None:
        self.phase = "bounding"
        self.incumbent.find_bound()

    def tasks(self, seeds: int, skipped: int = 0) -> list[Task]:
        """The searches of `seeds` more seeds. There are none if the bound or target is met."""
        self.phase = "searching"
        return self.incumbent.tasks(seeds, skipped)

    @property
    def ready(self) -> bool:
        return hasattr(self, "incumbent")

    @property
    def size(self) -> int:
        """The size of the best solution so far, which costs nothing to ask for."""
        return self._measured(self.incumbent.size)

    @property
    def bound(self) -> int:
        return self._measured(self.incumbent.bound)

    def solution(self, *, interrupted: bool = False) -> Solution:
        """The answer, once the work has ended or been given up."""
        options, incumbent = self.options, self.incumbent
        cover = incumbent.lifted(incumbent.kernel_cover())
        size = np.count_nonzero(cover)
        if size == incumbent.bound:
            stopped = "optimal"
        elif size <= incumbent.target:
            stopped = "target"
        elif interrupted:
            stopped = "interrupted"
        elif not self.budget.timed or options.max_steps == 0 or incumbent.out_of_steps:
            stopped = "max-steps"
        else:
            stopped = "time-limit"
        return self._verified(cover, stopped, list(incumbent.history))

    def snapshot(self) -> Solution:
        """The best solution so far, while the work goes on."""
        history = list(self.incumbent.history)
        cover = self.incumbent.lifted(self.incumbent.kernel_cover())
        return self._verified(cover, "running", history)

    def improvements(self) -> Iterator[Solution]:
        """With `keep_improvements`: each better solution since the last call, in order."""
        for _ in range(len(self._unreported) if self.ready else 0):
            cover, entries = self._unreported.popleft()
            history = self.incumbent.history[:entries]
            yield self._verified(self.incumbent.lifted(cover), "running", history)

    def _hear(self, kernel_cover: Mask, entries: int) -> None:
        self._unreported.append((kernel_cover, entries))

    def _measured(self, size: int) -> int:
        """From the size of a cover to that of the solution, or back."""
        return size if self._covering else self.graph.capacity - size

    def _verified(self, cover: Mask, stopped: str, history: list[Improvement]) -> Solution:
        options, incumbent, events = self.options, self.incumbent, self.incumbent.events
        chosen = verified(self.graph, cover if self._covering else ~cover, options.problem)
        seconds, size = now() - self.budget.started, int(np.count_nonzero(cover))
        if size < min(entry.size for entry in history if entry.seed is None):
            history.append(Improvement(seconds, None, size))  # by a last merge, or by pruning
        return Solution(
            graph=self.graph,
            mask=chosen,
            problem=options.problem,
            method=options.method,
            bound=self.bound,
            stopped=stopped,
            seconds=seconds,
            search_seconds=incumbent.stopwatch.seconds,
            steps=incumbent.steps,
            seed_sizes=[self._measured(size) for size in incumbent.seed_sizes],
            ere_events=events["ere"],
            prr_events=events["prr"],
            history=[entry._replace(size=self._measured(entry.size)) for entry in history],
        )
