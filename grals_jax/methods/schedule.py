"""`auto`: which engine runs when, and on what.

It works in rounds. A round gives each line of attack a share of its length, set by the graph's
structure and raised for a line that has just paid off. Lengths are counted in steps, and the clock
only cuts them short: so without a clock the schedule is repeatable.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass

from grals_jax.engines import weighting
from grals_jax.graph import Graph
from grals_jax.methods.annealing import FIRST_SWEEPS, anneal_method, cool, sweep_cost
from grals_jax.methods.local import grals_with_merging, local_search, weighting_method
from grals_jax.methods.parts import part_of, region
from grals_jax.methods.seed import Seed
from grals_jax.presolve.exact import WORK_PER_SECOND, solve_exactly
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.jobs import Advance, Steps

# Vertex counts.
TINY = 255  # edge weighting and proof are all it takes
PROVABLE = 600  # a proof is worth trying
SMALL, SMALL_IF_DENSE = 2048, 8192  # edge weighting takes the graph whole
REGIONS = (500, 1500, 2000)

DENSE_DEGREE = 40
ANNEAL_SHARES = (0.35, 0.45, 0.6)  # of what is left: on the graph, its core, and that one's core
STEPS_PER_REGION_VERTEX = 30
REGION_WEIGHTS = (40, 70)  # to start from: hot enough to shake a good cover loose
PROOF_SHARE = 4
WORK_PER_STEP = 200  # of the exact solver, in the time of a step
GROWTH, MOST_SHARE = 3, 3.0
# Where the replicas agree on most of the graph, more rounds do better than longer ones.
AGREED_CORE, AGREED_SWEEPS = 0.3, 2000


@dataclass
class Line:
    search: Callable[[Seed, Budget], Steps]
    least_share: float

    def __post_init__(self) -> None:
        self.share = self.least_share

    def reward(self, improved: bool) -> None:
        raised = min(GROWTH * self.share, MOST_SHARE) if improved else self.share / 2
        self.share = max(raised, self.least_share)


def auto_method(seed: Seed, budget: Budget) -> Steps:
    graph, cost = seed.graph, sweep_cost(seed.graph)
    if budget.lockstep and graph.capacity > SMALL_IF_DENSE:
        yield from anneal_method(seed, budget, cost)
        return
    descent = Descent()
    lines, length = _lines(graph, Line(descent, 1)), float(FIRST_SWEEPS * cost)
    while seed.may_go_on(budget):
        before = budget.progress
        for i, line in enumerate(lines):
            size, share = seed.size, line.share / sum(later.share for later in lines[i:])
            if seed.may_go_on(part := budget.part(share, line.share * length)):
                yield from line.search(seed, part)
            if line is not lines[0]:
                line.reward(seed.size < size)
        if _proves(seed, budget, min(length, budget.spent)):
            return
        agreed = descent.core_size < AGREED_CORE * graph.capacity
        growth = 1 if agreed and length >= AGREED_SWEEPS * cost else GROWTH
        # A round after which no longer one would fit takes all that is left, but not from a proof.
        last = (growth + growth**2) * (budget.progress - before) > 1 - budget.progress
        length = float("inf") if last and graph.capacity > TINY else growth * length


def _lines(graph: Graph, descent: Line) -> list[Line]:
    """The main line comes first."""
    dense = len(graph.neighbours) >= DENSE_DEGREE * graph.capacity
    if graph.capacity <= TINY:
        return [Line(weighting_method, 2)]
    if graph.capacity <= (SMALL_IF_DENSE if dense else SMALL):
        return [Line(weighting_method, 8), descent]
    # On a smaller graph the annealer soon has nothing more to find, and the regions do.
    regions = Line(weight_regions, 3 if graph.capacity <= SMALL_IF_DENSE else 0.1)
    return [descent, Line(grals_with_merging, 0.2), regions]


class Descent:
    """Anneal; cover for good what no cold replica left out; reduce the rest, the core; repeat."""

    def __init__(self) -> None:
        self.core_size = float("inf")  # of the latest first core

    def __call__(
        self, seed: Seed, budget: Budget, depth: int = 0
    ) -> Generator[Advance, None, None]:
        afresh = self.core_size < float("inf")
        annealing = budget.part(ANNEAL_SHARES[depth])
        free = yield from cool(seed, annealing, sweep_cost(seed.graph), afresh)
        if not annealing.spent or not seed.may_go_on(budget):
            return
        core = part_of(seed, budget, free)
        if depth == 0:
            self.core_size = core.graph.capacity
        if depth + 1 < len(ANNEAL_SHARES) and core.graph.capacity > REGIONS[0]:
            yield from self(core, budget.part(0.85), depth + 1)
        if core.graph.capacity > SMALL:
            yield from grals_with_merging(core, budget)
        else:
            yield from _weight_briefly(core, budget)


def weight_regions(seed: Seed, budget: Budget) -> Steps:
    """Edge weighting on one small region after another, with the rest of the cover held still."""
    while seed.may_go_on(budget):
        size = int(seed.random.choice(REGIONS))
        part = part_of(seed, budget, region(seed, size))
        budget.charge(int(min(size + seed.graph.capacity // 64, budget.steps_left)))
        yield from _weight_briefly(part, budget)
        part.improved(part.cover)  # even if it is only as good


def _weight_briefly(seed: Seed, budget: Budget) -> Steps:
    steps = STEPS_PER_REGION_VERTEX * seed.graph.capacity
    params = weighting.Params(start_weight=int(seed.random.choice(REGION_WEIGHTS)))
    return local_search(seed, budget.part(steps=steps), weighting, params, merging=True)


def _proves(seed: Seed, budget: Budget, length: float) -> bool:
    """Try the exact solver on a small graph, for up to as long as PROOF_SHARE lengths take."""
    if seed.proved is None or seed.graph.capacity > PROVABLE or not seed.may_go_on(budget):
        return False
    work = min(PROOF_SHARE * length * WORK_PER_STEP, 0.8 * budget.seconds_left * WORK_PER_SECOND)
    cover, proved = solve_exactly(seed.graph, work, seed.cover, budget.halt)
    seed.take(cover)
    if proved:
        seed.proved(seed.size)
    return proved
