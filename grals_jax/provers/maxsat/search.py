"""The core-guided search: which region is examined when, and for how long.

Most cores are local, and a SAT call takes time in proportion to all that the solver holds. So a
component is first searched in small regions, then in ever larger ones, and last as a whole. A
region is left as soon as one call meets a limit of conflicts. Each round over the component raises
that limit, so the cheap cores are found everywhere before the dear ones are looked for anywhere.

The search reads no clock, and pauses change nothing in what it does next.
"""

from bisect import bisect_left
from collections import deque
from collections.abc import Iterator
from itertools import count, pairwise

from grals_jax.provers.maxsat.messages import MaxSatFormula, Reply, Span
from grals_jax.provers.maxsat.objective import Objective
from grals_jax.provers.maxsat.oracle import Oracle, Steps
from grals_jax.provers.tuning import TUNING

# CaDiCaL as it comes, and set to spend much of its time on local search.
_DECIDERS: tuple[dict[str, int], ...] = (
    {},
    {"stabilizeonly": 1, "rephaseint": 50, "walkreleff": 1000},
)


class CoreSearch:
    """The search on one formula. Components take turns, a round each, the smallest first."""

    def __init__(self, formula: MaxSatFormula) -> None:
        self._objective = Objective(formula)
        self._goals = dict[int, int]()
        self._waiting: deque[_Component] = deque()

    def advance(self, work: float, goals: dict[int, int]) -> Reply:
        """Do about `work` more. Only components that have been given a goal are searched."""
        cuts = self._objective.formula.components
        for number in sorted(goals.keys() - self._goals, key=lambda c: (cuts[c + 1] - cuts[c], c)):
            self._waiting.append(_Component(self._objective, number))
        self._goals |= goals
        spent = 0.0
        penalties = {}
        models = {}
        while self._waiting and spent < work:
            part = self._waiting[0]
            part.goal = self._goals[part.number]
            if part.penalty >= part.goal or part.model is not None:
                self._waiting.popleft().close()
            elif (step := part.step()) is not None:
                spent += step
            elif part.model is None:
                self._waiting.rotate(-1)
            penalties[part.number] = part.penalty
            if part.model is not None:
                models[part.number] = part.model
        return Reply(spent, penalties, models, all(part.stalled for part in self._waiting))

    def close(self) -> None:
        for part in self._waiting:
            part.close()


class _Component:
    """The search on one component. Every assignment of it has at least `penalty`."""

    def __init__(self, objective: Objective, number: int) -> None:
        cuts = objective.formula.components
        self.objective = objective
        self.number = number
        self.span = (cuts[number], cuts[number + 1])
        self.penalty = self.goal = 0
        self._are_regions_solved = False
        self.model: bytes | None = None
        self._cores = self._paid = 0  # how many cores were found, and their weight
        self._solved: set[Span] = set()
        self._whole: Oracle | None = None
        self._deciders: list[Oracle] = []
        self._rounds = count()
        self._steps: Steps[None] | None = None

    @property
    def stalled(self) -> bool:
        """Whether few cores are to be expected, so that the bound may be the optimum already."""
        return self._are_regions_solved or self._is_sparse_in_cores()

    def step(self) -> float | None:
        """Take one step and return its work, or None at the end of a round."""
        self._steps = self._steps or self._round(next(self._rounds))
        work = next(self._steps, None)
        if work is None:
            self._steps = None
        return work

    def close(self) -> None:
        """Free the solvers at once. The generator and this object refer to each other."""
        self._steps = None
        self._whole = None
        self._deciders = []

    def _round(self, number: int) -> Steps[None]:
        conflicts = TUNING.first_conflicts * TUNING.conflict_growth**number
        self._are_regions_solved = yield from self._search_regions(conflicts, number)
        if self._whole is None:
            self._whole = Oracle(self.objective, self.span)
            yield from self._whole.load()
        paid = self._paid
        if (yield from self._find_cores(self._whole, conflicts, backwards=False)):
            self.model = self._whole.model()
            return
        if self.stalled and self._paid == paid == self.penalty:
            is_likely = self._is_sparse_in_cores() or self.goal - paid == 1
            yield from self._decide(conflicts * (TUNING.deciding_effort if is_likely else 2))

    def _search_regions(self, conflicts: int, turn: int) -> Steps[bool]:
        """Look for cores in the regions that are not yet solved. True if it solves all it tries.

        After a level without a core the early rounds hurry on, and after a second they stop.
        """
        all_solved = True
        skip = 0
        barren = 0
        for regions in self._levels():
            if skip:
                skip -= 1
                continue
            cores = self._cores
            for span in regions:
                if span not in self._solved:
                    oracle = Oracle(self.objective, span)
                    yield from oracle.load()
                    if (yield from self._find_cores(oracle, conflicts, backwards=turn % 2 == 1)):
                        self._solved.add(span)
                    else:
                        all_solved = False
            barren = barren + 1 if self._cores == cores else 0
            is_hurried = all_solved and turn < TUNING.hurried_rounds and self._is_sparse_in_cores()
            if barren and (not all_solved or (is_hurried and barren == 2)):
                break
            skip = 2 if barren and is_hurried else 0
        return all_solved

    def _is_sparse_in_cores(self) -> bool:
        softs = self.objective.formula.soft.before
        low, high = self.span
        return self._cores <= TUNING.few_cores * (softs[high] - softs[low])

    def _levels(self) -> Iterator[list[Span]]:
        low, high = self.span
        for cuts in self.objective.formula.levels:
            inner = cuts[bisect_left(cuts, low) : bisect_left(cuts, high) + 1]
            if len(inner) > 2:
                yield list(pairwise(inner))

    def _find_cores(self, oracle: Oracle, conflicts: int, backwards: bool) -> Steps[bool]:
        """Relax the cores of a region. True once all its soft constraints can hold together.

        Heavy constraints are assumed first. The limits that new cores bring wait until the other
        constraints can hold, which keeps the cores small and disjoint for as long as possible.
        """
        objective = self.objective
        weights = self.objective.weights
        softs = objective.within(oracle.span)
        least = max((weights[soft] for soft in softs), default=0) // TUNING.stratum_ratio
        while True:
            assumed = [soft for soft in softs if weights[soft] > least][:: -1 if backwards else 1]
            paid = self._paid
            while (answer := (yield from oracle.can_hold(assumed, conflicts))) is False:
                self._paid += objective.relax((yield from oracle.small_core()))
                self._cores += 1
                self.penalty = max(self.penalty, self._paid)
                self._deciders = []
                assumed = [soft for soft in assumed if weights[soft] > least]
            if answer is None:
                return False
            if self._paid > paid:
                softs = objective.within(oracle.span)
            elif len(assumed) == len(softs):
                return True
            else:
                least = (
                    max(weights[soft] for soft in softs if weights[soft] <= least)
                    // TUNING.stratum_ratio
                )

    def _decide(self, conflicts: int) -> Steps[None]:
        """Ask whether the bound is the optimum, with every soft constraint made hard.

        A no comes without a core, but the solver is free to eliminate variables and to use local
        search, neither of which works under assumptions. That finds hidden optima much sooner.
        """
        softs = self.objective.within(self.span)
        for number, options in enumerate(_DECIDERS):
            if number == len(self._deciders):
                self._deciders.append(Oracle(self.objective, self.span, options))
                yield from self._deciders[number].load(required=softs)
                yield from self._deciders[number].simplify()
            oracle = self._deciders[number]
            answer = yield from oracle.can_hold([], conflicts)
            if answer:
                self.model = oracle.model()
            elif answer is False:
                self.penalty = self._paid + min(self.objective.weights[soft] for soft in softs)
            if answer is not None:
                self._deciders = []
                return
