"""One input being solved, for any problem. It can be asked for a verified answer at any time."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from grals_jax.graph import Mask
from grals_jax.options import Options
from grals_jax.runtime.clock import Budget, now
from grals_jax.runtime.jobs import Task
from grals_jax.sets import Input
from grals_jax.solution import Improvement, Solution
from grals_jax.solving.first_cover import HeadStart
from grals_jax.solving.incumbent import Incumbent
from grals_jax.solving.instance import Instance
from grals_jax.solving.neighbourhoods import clique_incumbent
from grals_jax.solving.posed import Posed
from grals_jax.solving.verification import given_solution, verified
from grals_jax.weights import Weight, total


def budget_for(options: Options, spent: float = 0.0) -> Budget:
    """The steps and the time that `options` allow, from a start `spent` seconds ago."""
    budget = Budget(options.steps, now() - spent + options.seconds)
    budget.started -= spent
    return budget


class Attempt:
    """Call `prepare`, `find_bound` and `tasks` in this order, and give the tasks to a backend.

    Once it is `ready`, any thread may call `solution`. The incumbent does the work, on covers and
    their costs, and `posed` translates between those and the problem's own terms.
    """

    def __init__(
        self, graph: Input, options: Options, budget: Budget, *, keep_improvements: bool = False
    ) -> None:
        self.graph, self.options, self.budget = graph, options, budget
        self.posed = Posed(graph, options.problem)
        if self.posed.counts is not None:
            options.check_for_weights()
        self.phase = "reducing"
        self.incumbent: Incumbent
        self._unreported: deque[tuple[Mask, int]] = deque(maxlen=None if keep_improvements else 0)

    def prepare(self, earlier: Solution | None = None, head_start: HeadStart | None = None) -> None:
        """Reduce the input and construct a first solution. `budget.halt` hurries both.

        The solution is no worse than `earlier`, a valid one of this input, and nor is the bound.
        """
        options, posed, known = self.options, self.posed, []
        if options.initial is not None:
            name = "the initial solution"
            known.append(given_solution(self.graph, options.initial, options.problem, name))
        if earlier is not None:
            known.append(earlier.mask)
        initial = min(map(posed.flipped, known), key=posed.cost, default=None)
        target = None if options.target is None else posed.cost_within(options.target)
        incumbent = _incumbent(posed, head_start, options, self.budget, initial, target, self._hear)
        if earlier is not None:
            incumbent.prove(posed.proven_by(earlier))
        self.incumbent = incumbent

    def find_bound(self) -> None:
        self.phase = "bounding"
        self.incumbent.find_bound()

    def tasks(self, seeds: int, skipped: int = 0) -> list[Task]:
        """The searches of `seeds` more seeds. There are none if the bound or target is met."""
        self.phase = "searching"
        return self.incumbent.tasks(seeds, skipped)

    def solution(self, *, interrupted: bool = False) -> Solution:
        """The answer, once the work has ended or been given up: merged, lifted and verified."""
        options, incumbent = self.options, self.incumbent
        cover = incumbent.lifted(incumbent.kernel_cover())
        if self.posed.cost(cover) <= incumbent.target:
            stopped = "target"
        elif interrupted:
            stopped = "interrupted"
        elif not self.budget.timed or options.max_steps == 0 or incumbent.out_of_steps:
            stopped = "max-steps"
        else:
            stopped = "time-limit"
        return self._verified(cover, list(incumbent.history), stopped)

    @property
    def ready(self) -> bool:
        return hasattr(self, "incumbent")

    @property
    def weight(self) -> Weight:
        """That of the best solution so far. It costs nothing to ask for, and may be rounded."""
        return self.posed.weight(self.incumbent.size)

    @property
    def bound(self) -> Weight:
        return self.posed.weight(self.incumbent.bound)

    def snapshot(self) -> Solution:
        """The best solution so far, while the work goes on."""
        history = list(self.incumbent.history)
        return self._verified(self.incumbent.lifted(self.incumbent.kernel_cover()), history)

    def improvements(self) -> Iterator[Solution]:
        """With `keep_improvements`: each better solution since the last call, in order."""
        for _ in range(len(self._unreported) if self.ready else 0):
            cover, entries = self._unreported.popleft()
            yield self._verified(self.incumbent.lifted(cover), self.incumbent.history[:entries])

    def _hear(self, kernel_cover: Mask, entries: int) -> None:
        self._unreported.append((kernel_cover, entries))

    def _verified(self, cover: Mask, history: list[Any], stopped: str = "running") -> Solution:
        options, posed, incumbent = self.options, self.posed, self.incumbent
        chosen = verified(self.graph, posed.flipped(cover), options.problem)
        cost, weight = posed.cost(cover), total(self.graph.weights, chosen)
        seconds, events = now() - self.budget.started, incumbent.events
        if cost < min(entry.size for entry in history if entry.seed is None):
            history.append(Improvement(seconds, None, cost))  # by a last merge, or by pruning
        bound, ending = posed.verdict(cover, incumbent.bound, stopped)

        def weighed(other: int) -> Weight:
            return weight if other == cost else posed.weight(other)

        return Solution(
            graph=self.graph,
            mask=chosen,
            problem=options.problem,
            method=options.method,
            bound=bound,
            stopped=stopped if stopped == "running" else ending,
            seconds=seconds,
            search_seconds=incumbent.stopwatch.seconds,
            steps=incumbent.steps,
            seed_sizes=[weighed(size) for size in incumbent.seed_sizes],
            ere_events=events["ere"],
            prr_events=events["prr"],
            history=[entry._replace(size=weighed(entry.size)) for entry in history],
        )


def bounded(graph: Input, problem: str) -> Attempt:
    """An attempt that is reduced and bounded, for those who want no search."""
    options = Options(problem, max_steps=0)
    attempt = Attempt(graph, options, budget_for(options))
    if attempt.posed.is_plain:  # the first cover hardly matters, so no network is run for it
        attempt.options = replace(options, prior="degree")
    attempt.prepare()
    attempt.find_bound()
    return attempt


def _incumbent(posed: Posed, head_start: HeadStart | None, *arguments: Any) -> Incumbent:
    """The imports wait, so that a plain vertex cover does not pay for them."""
    if posed.problem.covering:
        from grals_jax.solving.covering import CoveringInstance

        return CoveringInstance(posed.form, *arguments)
    if posed.counts is not None:
        from grals_jax.solving.weighted import WeightedInstance

        return WeightedInstance(posed.form, *arguments)
    if posed.name == "clique":
        return clique_incumbent(posed.form, *arguments)
    return Instance(posed.form, *arguments, head_start=head_start)  # type: ignore[misc]
