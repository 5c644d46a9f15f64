"""A SAT solver that holds one region of the formula, and says which soft constraints can hold.

Whatever can take long is a generator. It yields the work that it has done, in nominal seconds,
wherever the search may pause.
"""

from collections.abc import Generator, Iterable, Mapping
from typing import TypeVar

from pysat.card import ITotalizer
from pysat.solvers import Cadical195

from grals_jax.provers.maxsat.messages import Span
from grals_jax.provers.maxsat.objective import Objective
from grals_jax.provers.tuning import TUNING

T = TypeVar("T")
Steps = Generator[float, None, T]


class Oracle:
    """CaDiCaL with the hard clauses of `span`. Soft constraints are encoded when first assumed."""

    def __init__(
        self, objective: Objective, span: Span, options: Mapping[str, int] | None = None
    ) -> None:
        self.objective = objective
        self.span = span
        self._solver = Cadical195()
        self._solver.configure(dict(options or {}))
        self._top = span[1] - span[0]  # the solver numbers the span's variables from 1
        self._literals: dict[int, int] = {}  # a true literal makes its soft constraint hold
        self._softs: dict[int, int] = {}
        self._counters: dict[int, ITotalizer] = {}
        self._unreported = TUNING.solver_seconds
        self._searched = 0.0
        self._at_once = 3 * TUNING.fewest_conflicts  # until the work for a conflict is known

    def load(self, required: Iterable[int] = ()) -> Steps[None]:
        """Add the hard clauses, and make the `required` soft constraints hard too."""
        formula = self.objective.formula
        shift = self.span[0] - 1
        add = self._solver.add_clause
        starts, members, _ = formula.hard
        for count, clause in enumerate(formula.hard.within(self.span), 1):
            add([shift - v for v in members[starts[clause] : starts[clause + 1]]])
            self._unreported += TUNING.clause_seconds
            if count % TUNING.clauses_at_once == 0:
                yield self._report()
        for soft in required:
            self._add([[self._literal(soft)]])
            if self._unreported > TUNING.clause_seconds * TUNING.clauses_at_once:
                yield self._report()

    def simplify(self) -> Steps[None]:
        """Eliminate variables now, which the solver would otherwise begin only much later."""
        if self._top <= TUNING.most_simplified_variables:  # it cannot be paused
            self._solver.process(rounds=TUNING.simplifying_rounds)
            yield self._report() + TUNING.simplifying_seconds_per_variable * self._top

    def can_hold(self, softs: list[int], conflicts: int) -> Steps[bool | None]:
        """Whether all of `softs` can hold at once, or None if so many conflicts do not tell."""
        for soft in softs:
            if soft not in self._literals:
                self._literal(soft)
                if self._unreported > TUNING.clause_seconds * TUNING.clauses_at_once:
                    yield self._report()
        assumptions = [self._literals[soft] for soft in softs]
        answer = None
        while answer is None and conflicts > 0:
            self._solver.conf_budget(min(conflicts, self._at_once))
            answer = self._solver.solve_limited(assumptions)
            conflicts -= self._at_once
            counts = self._solver.accum_stats()
            searched = (
                TUNING.conflict_seconds * counts["conflicts"]
                + TUNING.propagation_seconds * counts["propagations"]
            )
            self._unreported += (
                TUNING.call_seconds
                + TUNING.assumption_seconds * len(softs)
                + searched
                - self._searched
            )
            self._searched = searched
            if counts["conflicts"] >= TUNING.fewest_conflicts:
                affordable = int(TUNING.seconds_at_once * counts["conflicts"] / searched)
                self._at_once = max(affordable, TUNING.fewest_conflicts)
            yield self._report()
        return answer

    def small_core(self) -> Steps[list[int]]:
        """After `can_hold` has said no: some of those soft constraints that cannot all hold.

        A small core leaves more constraints for other cores, so a little work goes into shrinking
        it: first by solving it again, and then by leaving out one member at a time.
        """
        core = self._core()
        for _ in range(TUNING.trims):
            if (
                len(core) < 3
                or (yield from self.can_hold(core, TUNING.trim_conflicts)) is not False
            ):
                break
            before = len(core)
            core = self._core()
            if len(core) == before:
                break
        if len(core) in TUNING.minimised_sizes and self._top < TUNING.variables_per_member * len(
            core
        ):
            weights = self.objective.weights
            untried = sorted(core, key=lambda soft: (-weights[soft], soft))
            core = []
            while untried:
                soft = untried.pop()
                if (yield from self.can_hold(core + untried, TUNING.minimising_conflicts)) is False:
                    blamed = set(self._core())
                    untried = [other for other in untried if other in blamed]
                else:
                    core.append(soft)
        self._add([[-self._literals[soft] for soft in core]])
        return core

    def model(self) -> bytes:
        """After `can_hold` has said yes: the value of each variable of the span."""
        size = self.span[1] - self.span[0]
        return bytes(literal > 0 for literal in self._solver.get_model()[:size]).ljust(size, b"\0")

    def _core(self) -> list[int]:
        return [self._softs[literal] for literal in self._solver.get_core()]

    def _literal(self, soft: int) -> int:
        if soft not in self._literals:
            if soft in self.objective.limits:
                literal = -self._more_than(*self.objective.limits[soft])
            else:
                shift = self.span[0] - 1
                clause = [v - shift for v in self.objective.formula.soft.variables(soft)]
                literal = self._top = self._top + 1
                self._add([[*clause, -literal]])
            self._literals[soft] = literal
            self._softs[literal] = soft
        return self._literals[soft]

    def _more_than(self, core: int, count: int) -> int:
        """A literal that must be true if more than `count` members of a core are broken."""
        if core not in self._counters:
            broken = [-self._literal(soft) for soft in self.objective.cores[core].members]
            counter = self._counters[core] = ITotalizer(broken, count, self._top)
            self._add([broken])
        else:
            counter = self._counters[core]
            counter.increase(count, self._top)
        self._add(counter.cnf.clauses)
        counter.cnf.clauses.clear()
        self._top = max(self._top, counter.top_id)
        return int(counter.rhs[count])

    def _add(self, clauses: list[list[int]]) -> None:
        for clause in clauses:
            self._solver.add_clause(clause)
        self._unreported += TUNING.clause_seconds * (1 + len(clauses))

    def _report(self) -> float:
        work = self._unreported
        self._unreported = 0.0
        return work
