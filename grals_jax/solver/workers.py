"""The two kinds of work on a run: a search, and a prover."""

from grals_jax.problems.families.base import ProblemFamily
from grals_jax.provers.base import Prover
from grals_jax.runtime.budget import Budget
from grals_jax.runtime.requests import Steps
from grals_jax.runtime.turns import Place, Worker, WorkerGroup
from grals_jax.search import proving
from grals_jax.search.incumbent import Incumbent
from grals_jax.solver.seeds import Seeds


class SearchWorker(Worker):
    """One seed's search from the best cover, which may fill several `lanes` of a device."""

    def __init__(
        self,
        group: WorkerGroup,
        family: ProblemFamily,
        incumbent: Incumbent,
        seeds: Seeds,
        lanes: int,
        proof_first: bool,
    ) -> None:
        super().__init__(group, family.kernel, search=len(seeds.searches))
        self._family = family
        self._incumbent = incumbent
        self._seeds = seeds
        self._number = len(seeds.searches)
        self._proof_first = proof_first
        self._search = seeds.add(self.position, lanes)

    def position(self) -> tuple[int, float]:
        """Return the steps and the seconds that it has searched."""
        return self.budget.spent, self.stopwatch.seconds()

    def plan(self, place: Place, budget: Budget) -> Steps:
        """Without a clock, the prover accompanies the first search and is no worker of its own."""
        if not budget.spent:
            self._seeds.start_afresh(self._number)
        steps = self._steps_for(place, budget)
        if not budget.timed and self._number == 0 and (prover := self._family.prover()):
            steps = proving.accompanied(
                steps, self._search, prover, self._incumbent, budget, self._proof_first
            )
        yield from steps
        self._incumbent.merge_the_rest()

    def _steps_for(self, place: Place, budget: Budget) -> Steps:
        """Choose the family's plan for this kind of hardware."""
        in_lockstep = place.kind == "vmap"
        if self._search.lanes > 1:
            return self._family.device_search(
                self._search, budget, place.device != "cpu", in_lockstep
            )
        if in_lockstep:
            return self._family.lockstep_search(self._search, budget)
        return self._family.search(self._search, budget)


class ProverWorker(Worker):
    """A prover that raises the bound, in turns between those of the searches."""

    def __init__(
        self, group: WorkerGroup, incumbent: Incumbent, prover: Prover, proof_first: bool
    ) -> None:
        super().__init__(group, incumbent.kernel, search=None)
        self._incumbent = incumbent
        self._prover = prover
        self._proof_first = proof_first

    def claim(self) -> float:
        return proving.claim_under_a_clock(self._prover, self._incumbent, self._proof_first)

    def plan(self, place: Place, budget: Budget) -> Steps:
        return proving.proving(self._prover, self._incumbent, budget)
