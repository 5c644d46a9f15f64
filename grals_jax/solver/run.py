"""One input being solved. It can be asked for a verified answer at any time."""

from collections import Counter, deque
from collections.abc import Iterator
from functools import cached_property, partial

from grals_jax.constraints import Constraints
from grals_jax.errors import InputError
from grals_jax.graph import Mask
from grals_jax.options import Options
from grals_jax.problems import pose
from grals_jax.problems.families.base import ProblemFamily
from grals_jax.problems.given import given_solution
from grals_jax.runtime.clock import Budget, now
from grals_jax.runtime.requests import Steps
from grals_jax.runtime.turns import Team, Worker
from grals_jax.search import proving
from grals_jax.search.base import Search
from grals_jax.search.curve import Point
from grals_jax.search.incumbent import Incumbent
from grals_jax.sets import Input
from grals_jax.solution import Improvement, Solution, WorkDone
from grals_jax.solver import tiny
from grals_jax.solver.seeds import Seeds
from grals_jax.solver.settings import described, settings_for
from grals_jax.weights import Weight, has_negative, total


def budget_for(options: Options, spent: float = 0.0) -> Budget:
    """Return the steps and the time that `options` allow, from a start `spent` seconds ago."""
    budget = Budget(options.steps, now() - spent + options.seconds)
    budget.started -= spent
    return budget


class Run:
    """Call `prepare`, and then let the scheduler ask for workers.

    Once the run is `ready`, any thread may call `solution`. Search number i uses the random seed
    `options.seed + skipped + i`, where `skipped` keeps processes from using the same seeds.
    """

    family: ProblemFamily
    incumbent: Incumbent
    team: Team
    seeds: Seeds

    def __init__(
        self, graph: Input, options: Options, budget: Budget, seeds: int | None = None
    ) -> None:
        self.graph, self.options, self.budget, self.skipped = graph, options, budget, 0
        self._least_seeds = (
            1 if seeds is None else seeds
        )  # that are reported if no search is needed
        self.notes: dict[str, None] = {}  # on the solving, each once and in order
        self.problem = pose(
            described(graph, options), options.problem, options.label_lists.on(graph)
        )
        self.phase, self.ready = "reducing", False
        if (options.target or 0) < 0 and not has_negative(graph.weights):
            raise InputError(f"the target is a size or a weight from 0, not {options.target!r}")
        if self.problem.counts is not None:
            options.check_for_weights()
        self.earlier: Solution | None = None  # a valid one of this input, from a saved run
        self.workers: list[Worker] = []
        self.unreported: deque[tuple[Mask, int]] = deque(maxlen=0)  # see `improvements`

    def prepare(self) -> None:
        """Reduce the input, build a first solution, and bound it. `budget.halt` hurries all three.

        The solution is no worse than `options.initial` and `earlier`, and nor is the bound.
        """
        options, problem, is_tiny = self.options, self.problem, tiny.is_tiny(self.graph)
        budget = Budget(self.budget.steps) if is_tiny else self.budget  # nothing hurries a tiny one
        known = [self.earlier.mask] if self.earlier else []
        if self.initial is not None:
            known.append(self.initial)
        initial = min(map(problem.cover_of, known), key=problem.cost, default=None)
        settings = settings_for(self.graph, options, self.notes.setdefault)
        self.family = family = problem.family(settings, budget, initial)
        kernel, merge = family.kernel, partial(family.merge, halt=budget.halt)
        self.incumbent = incumbent = Incumbent(
            kernel, family.offset, family.first_cover, self.budget, merge, self.unreported
        )
        incumbent.prove(family.offset + family.bound)
        incumbent.prove(problem.proven_by(self.earlier) if self.earlier else 0)
        incumbent.target = -1 if options.target is None else problem.cost_within(options.target)
        unit = max(kernel.weight_of(family.first_cover), 1) / max(family.first_cover.sum(), 1)
        self.team = Team(lambda: incumbent.size / unit)
        first_seed = options.seed + self.skipped
        self.seeds = Seeds(family, incumbent, options, first_seed, self.notes.setdefault)
        if is_tiny:
            tiny.settle(family, incumbent)
        self.phase, self.ready = "bounding", True
        has_time = proving.is_worth_bounding(kernel, budget.seconds_left)
        is_wanted = has_time or options.method == "exact" or options.max_steps == 0
        if incumbent.size > incumbent.bound and is_wanted and not budget.halt[0]:
            incumbent.prove(family.offset + family.find_bound(budget))
        self.seeds.goal = max(incumbent.bound, incumbent.target) - family.offset
        if options.max_steps == 0 and family.draw_first_cover and not incumbent.settled:
            for number in range(self._least_seeds):
                self.seeds.add(lambda: (0, 0.0))
                self.seeds.start_afresh(number)
        self.phase = "searching"

    @cached_property
    def initial(self) -> Mask | None:
        """The solution that the user gave to start from, checked."""
        given = self.options.initial
        if given is None:
            return None
        return given_solution(self.problem, given, "the initial solution")

    @property
    def searches(self) -> list[Search]:
        return self.seeds.searches if self.ready else []

    @property
    def is_open(self) -> bool:
        """Whether there is anything to search for, and a step to do it with."""
        return not self.incumbent.settled and self.options.max_steps != 0

    def add_search(self, lanes: int = 1, accelerator: bool = False) -> Worker:
        """Add a search from the best cover, and return its worker. It may fill several `lanes`.

        Without a clock the prover accompanies the first search, and is no worker of its own.
        """
        options, family, incumbent = self.options, self.family, self.incumbent
        number, timed = len(self.searches), self.budget.timed
        search = self.seeds.add(lambda: (worker.budget.spent, worker.stopwatch.seconds()), lanes)

        def plan(budget: Budget) -> Steps:
            if not budget.spent:
                self.seeds.start_afresh(number)
            if lanes > 1:
                steps = family.device_search(search, budget, accelerator, budget.lockstep)
            elif budget.lockstep:
                steps = family.lockstep_search(search, budget)
            else:
                steps = family.search(search, budget)
            if not timed and number == 0 and (prover := family.prover()):
                first = options.method == "exact"
                steps = proving.accompanied(steps, search, prover, incumbent, budget, first)
            yield from steps
            incumbent.merge_the_rest()

        worker = Worker(self.team, family.kernel, plan, search=number)
        self.workers.append(worker)
        return worker

    def add_prover(self, cores: int) -> Worker | None:
        """Add the worker that raises the bound, if there is a clock and the method has one.

        Unless the proof comes first, there is none where the `cores` have too little time for it.
        """
        proof_first, seconds = self.options.method == "exact", cores * self.budget.seconds_left
        is_wanted = proof_first or proving.is_worth_starting(self.incumbent, seconds)
        if not (self.budget.timed and is_wanted and (prover := self.family.prover())):
            return None
        plan = partial(proving.proving, prover, self.incumbent)
        claim = partial(proving.claim, prover, proof_first)
        self.workers.append(Worker(self.team, self.family.kernel, plan, claim))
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
        incumbent, cover = self.incumbent, self.incumbent.best_known()
        if not self.budget.timed and not self.budget.halt[0]:
            cover = self.family.first_cover
            for search in self.searches:  # in order, and not as they happened to report
                is_alone = len(self.searches) == 1
                cover = search.cover if is_alone else incumbent.joined(cover, search.cover)
        cover, budgets = self.family.lift(cover), [w.budget for w in self.workers if not w.claim]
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
        """Yield each better solution since the last call, if `unreported` was given room."""
        for _ in range(len(self.unreported) if self.ready else 0):
            cover, entries = self.unreported.popleft()
            yield self._verified(self.family.lift(cover), self.incumbent.history[:entries])

    def _verified(self, cover: Mask, history: list[Improvement], why: str = "running") -> Solution:
        problem, incumbent, searches = self.problem, self.incumbent, list(self.searches)
        chosen, seconds = problem.verified(cover), now() - self.budget.started
        cost, weight = problem.cost(cover), total(self.graph.weights, chosen)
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
            search_seconds=self.team.stopwatch.seconds(),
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
    run = Run(graph, options, budget_for(options))
    if run.problem.counts is None and not run.problem.facts.covering:
        run.options = Options(problem, prior="degree", max_steps=0)  # spares running a network
    run.prepare()
    return run
