"""One input being solved. It can be asked for a verified answer at any time."""

from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np

from grals_jax.constraints import Constraints
from grals_jax.errors import InputError
from grals_jax.graph import Mask
from grals_jax.options import Options
from grals_jax.problems import pose
from grals_jax.problems.base import CoverProblem
from grals_jax.problems.families.base import ProblemFamily
from grals_jax.problems.given import given_solution
from grals_jax.runtime.budget import Budget
from grals_jax.runtime.turns import Worker, WorkerGroup
from grals_jax.search.base import Search
from grals_jax.search.curve import Point
from grals_jax.search.incumbent import Incumbent
from grals_jax.sets import Input, graph_of
from grals_jax.solution import Improvement, Solution, WorkDone
from grals_jax.solver import tiny
from grals_jax.solver.seeds import Seeds
from grals_jax.solver.settings import described, settings_for
from grals_jax.solver.workers import ProverWorker, SearchWorker
from grals_jax.weights import Weight, has_negative, total


class Memory(Protocol):
    """What remembers the answers of earlier commands, as `resume.SavedRun` does."""

    def recall(self, problem: CoverProblem, options: Options) -> Solution | None: ...


class Run:
    """Call `prepare`, and then let the scheduler ask for workers.

    Once the run is `ready`, any thread may call `solution`. It reports so many `seeds` if it needs
    no search. Their random seeds begin `skipped_seeds` after that of the options, so that no two
    processes use the same. `saved` may hold an earlier answer to go on from.
    """

    # `prepare` makes these.
    budget: Budget
    family: ProblemFamily
    incumbent: Incumbent
    group: WorkerGroup
    seeds: Seeds

    def __init__(
        self,
        graph: Input,
        options: Options,
        seeds: int | None = None,
        skipped_seeds: int = 0,
        saved: Memory | None = None,
    ) -> None:
        self.graph = graph
        self.options = options
        self.problem = pose(
            described(graph, options), options.problem, options.label_lists.on(graph)
        )
        self.phase = "reducing"
        self.ready = False
        self.is_answered = False
        self.error: InputError | None = None  # that `prepare` met
        self.notes: dict[str, None] = {}  # on the solving, each once and in order
        self._least_seeds = 1 if seeds is None else seeds
        self._first_seed = options.seed + skipped_seeds
        if (options.target or 0) < 0 and not has_negative(graph.weights):
            raise InputError(f"the target is a size or a weight from 0, not {options.target!r}")
        if self.problem.counts is not None:
            options.check_for_weights()
        self.earlier = saved.recall(self.problem, options) if saved else None
        self.initial = None  # the solution that the user gave to start from, checked
        if options.initial is not None:
            self.initial = given_solution(self.problem, options.initial, "the initial solution")
        self.workers: list[Worker] = []
        self._unreported: deque[tuple[Mask, int]] = deque(maxlen=0)

    @property
    def items(self) -> int:
        """The vertices and arcs of its input, which is a measure of its size."""
        graph = graph_of(self.graph)
        return graph.capacity + len(graph.neighbours)

    @property
    def keeps_earlier(self) -> bool:
        """Whether there is a saved answer that is no worse than the initial solution."""
        if self.earlier is None or self.initial is None:
            return self.earlier is not None
        cost = self.problem.facts.cost
        return cost(self.earlier.weight) <= cost(total(self.graph.weights, self.initial))

    def keep_improvements(self) -> None:
        """Keep each better cover until `improvements` yields it. Call this before `prepare`."""
        self._unreported = deque()

    def prepare(self, budget: Budget) -> None:
        """Reduce the input, build a first solution, and bound it. `budget.halt` hurries all three.

        The solution is no worse than `initial` and `earlier`, and nor is the bound.
        """
        self.budget = budget
        options = self.options
        problem = self.problem
        if is_tiny := tiny.is_tiny(self.graph):
            budget = Budget(budget.steps)  # nothing hurries a tiny input
        known = [self.earlier.mask] if self.earlier else []
        if self.initial is not None:
            known.append(self.initial)
        initial = min(map(problem.cover_of, known), key=problem.cost, default=None)
        settings = settings_for(self.graph, options, self.notes.setdefault)
        self.family = family = problem.family(settings, budget, initial)
        kernel = family.kernel
        merge = partial(family.merge, halt=budget.halt)
        self.incumbent = incumbent = Incumbent(
            kernel, family.offset, family.first_cover, self.budget, merge, self._unreported
        )
        incumbent.prove(family.offset + family.bound)
        incumbent.prove(problem.proven_by(self.earlier) if self.earlier else 0)
        incumbent.target = -1 if options.target is None else problem.cost_within(options.target)
        first_size = max(int(np.count_nonzero(family.first_cover)), 1)
        self._mean_weight = max(kernel.weight_of(family.first_cover), 1) / first_size
        self.group = WorkerGroup(self._size_in_vertices, self.budget.clock)
        self.seeds = Seeds(family, incumbent, options, self._first_seed, self.notes.setdefault)
        if is_tiny:
            tiny.settle(family, incumbent)
        self.phase = "bounding"
        self.ready = True
        if incumbent.size > incumbent.bound and not budget.halt[0]:
            incumbent.prove(family.offset + family.find_bound(budget))
        self.seeds.goal = max(incumbent.bound, incumbent.target) - family.offset
        if options.max_steps == 0 and family.draw_first_cover and not incumbent.settled:
            for number in range(self._least_seeds):
                self.seeds.add(lambda: (0, 0.0))
                self.seeds.start_afresh(number)
        self.phase = "searching"

    def _size_in_vertices(self) -> float:
        return self.incumbent.size / self._mean_weight

    @property
    def searches(self) -> list[Search]:
        return self.seeds.searches if self.ready else []

    @property
    def is_open(self) -> bool:
        """Whether there is anything to search for, and a step to do it with."""
        return not self.incumbent.settled and self.options.max_steps != 0

    def add_search(self, lanes: int = 1) -> Worker:
        """Add a search from the best cover, and return its worker. It may fill several `lanes`."""
        proof_first = self.options.method == "exact"
        worker = SearchWorker(
            self.group, self.family, self.incumbent, self.seeds, lanes, proof_first
        )
        self.workers.append(worker)
        return worker

    def add_prover(self) -> Worker | None:
        """Add the worker that raises the bound, if there is a clock and the method has one."""
        proof_first = self.options.method == "exact"
        if not (self.budget.timed and (prover := self.family.prover())):
            return None
        self.workers.append(ProverWorker(self.group, self.incumbent, prover, proof_first))
        return self.workers[-1]

    @property
    def weight(self) -> Weight:
        """That of the best solution so far. It costs nothing to ask for, and may be rounded."""
        return self.problem.weight(self.incumbent.size)

    @property
    def bound(self) -> Weight:
        return self.problem.weight(self.incumbent.bound)

    @property
    def steps(self) -> int:
        return sum(worker.budget.spent for worker in self.workers)

    def solution(self, *, interrupted: bool = False) -> Solution:
        """Return the answer, once the work has ended or been given up."""
        incumbent = self.incumbent
        cover = self.incumbent.best_known()
        if not self.budget.timed and not self.budget.halt[0]:
            cover = self.family.first_cover
            for search in self.searches:  # in order, and not as they happened to report
                is_alone = len(self.searches) == 1
                cover = search.cover if is_alone else incumbent.joined(cover, search.cover)
        cover = self.family.lift(cover)
        budgets = [w.budget for w in self.workers if not w.is_prover]
        out_of_steps = self.options.max_steps == 0 or all(b.steps_left < 1 for b in budgets)
        if self.problem.cost(cover) <= incumbent.target:
            stopped = "target"
        elif interrupted:
            stopped = "interrupted"
        elif not self.budget.timed or (out_of_steps and (budgets or self.options.max_steps == 0)):
            stopped = "max-steps"
        else:
            stopped = "time-limit"
        return self._verified(cover, list(incumbent.history), stopped)

    def snapshot(self) -> Solution:
        """Return the best solution so far, while the work goes on."""
        history = list(self.incumbent.history)
        return self._verified(self.family.lift(self.incumbent.best_known()), history)

    def improvements(self) -> Iterator[Solution]:
        """Yield each better solution since the last call, after `keep_improvements`."""
        for _ in range(len(self._unreported) if self.ready else 0):
            cover, entries = self._unreported.popleft()
            yield self._verified(self.family.lift(cover), self.incumbent.history[:entries])

    def _verified(self, cover: Mask, history: list[Improvement], why: str = "running") -> Solution:
        problem = self.problem
        incumbent = self.incumbent
        searches = list(self.searches)
        chosen = problem.verified(cover)
        seconds = self.budget.elapsed
        cost = problem.cost(cover)
        weight = total(self.graph.weights, chosen)
        if cost < min(entry.size for entry in history if entry.seed is None):
            history.append(Improvement(seconds, None, cost))  # by a last merge, or by pruning
        bound, ending = problem.verdict(cover, incumbent.bound, why)
        events = sum((Counter(dict(search.events)) for search in searches), Counter[str]())
        first = [self.family.kernel.weight_of(self.family.first_cover)] * self._least_seeds
        sizes = [s.size for s in searches] + [size for s in searches for size in s.other_sizes]

        curves = self.seeds.curves(list(self.workers)) or [[Point(0, 0.0, size)] for size in first]

        def weighed(other: Weight) -> Weight:
            return weight if other == cost else problem.weight(int(other))

        return Solution(
            graph=self.graph,
            mask=chosen,
            problem=problem.name,
            method=self.options.method,
            bound=bound,
            stopped=why if why == "running" else ending,
            seconds=seconds,
            search_seconds=self.group.stopwatch.seconds(),
            steps=self.steps,
            seed_sizes=[weighed(incumbent.offset + size) for size in sizes or first],
            ere_events=events["ere"],
            prr_events=events["prr"],
            history=[entry._replace(size=weighed(entry.size)) for entry in history],
            bound_history=[(when, weighed(least)) for when, least in incumbent.bound_history],
            workers=WorkDone.summed(self._done_by(w) for w in list(self.workers) if w.place),
            constraints=problem.constraints,
            curves=[
                [(steps, when, weighed(incumbent.offset + size)) for steps, when, size in curve]
                for curve in curves
            ],
            _reports_curves=self.options.curves,
            _remarks=tuple(self.notes),
        )

    def _done_by(self, worker: Worker) -> WorkDone:
        assert worker.place
        seeds = 0 if worker.search is None else 1 + len(self.searches[worker.search].other_sizes)
        return WorkDone(*worker.place, seeds, worker.budget.spent)


def bounded(graph: Input, problem: str, constraints: Constraints | None = None) -> Run:
    """Return a run that is reduced and bounded, for those who want no search."""
    include, exclude = constraints or (None, None)
    options = Options(problem, max_steps=0, include=include, exclude=exclude)
    run = Run(graph, options)
    if run.problem.counts is None and not run.problem.facts.covering:
        run = Run(graph, replace(options, prior="degree"))  # which spares running a network
    run.prepare(Budget(steps=0))
    return run
