"""The methods for weighted graphs: anneal, merge by minimum cuts, and descend to the core.

Lengths are counted in steps, and the clock only cuts them short: so without a clock a run is
repeatable.
"""

import math
from collections.abc import Callable, Generator, Iterator

import numpy as np

from grals_jax.engines import weighted
from grals_jax.graph import Graph, Mask
from grals_jax.methods.parts import part_of
from grals_jax.methods.seed import Seed
from grals_jax.presolve.weighted import merge_weighted, reduce
from grals_jax.presolve.weighted.covers import prune
from grals_jax.presolve.weighted.proof import solve_exactly
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.jobs import Advance, Steps

# The temperatures at shares of an anneal. The low ones tell apart weights that are nearly equal.
SHARES, AFRESH, REHEATED = (0, 0.85, 1), (0.7, 0.12, 0.005), (0.2, 0.015, 0.002)
REHEAT_EVERY = 4  # anneals
LEVELS = 32  # of temperature
WATCH_FROM, SWEEPS_PER_MERGE = 0.1, 5
FIRST_SWEEPS, MOST_SWEEPS = 50, 2000  # of one anneal
GROWTH = 3  # of the rounds
MOST_ANNEALS, ANNEAL_SHARE = 12, 0.75  # on each graph of a descent; the share is of what is left
DEEPEST = 4
PROVABLE, LARGE = 600, 8192  # vertices
WORK_PER_STEP, WORK_PER_SECOND = 200, 300_000_000  # of the exact solver


def sweep_cost(graph: Graph) -> int:
    """How many steps of a sequential search take about as long as one sweep."""
    return 1 + (8 * graph.capacity + len(graph.neighbours)) // 150


def cool(seed: Seed, budget: Budget, cost: int, afresh: bool) -> Generator[Advance, None, Mask]:
    """Anneal for the whole budget, and merge snapshots. Returns the vertices that these held."""
    graph, n, merged_at = seed.graph, seed.graph.capacity, 0
    job, seen = seed.job(weighted, np.ones(n, bool) if afresh else seed.cover), np.zeros(n, bool)

    def merge(cover: Mask) -> None:
        seen[~cover] = True
        seed.take(merge_weighted(graph, cover, seed.cover, halt=budget.halt, hurried=True))

    while seed.may_go_on(budget):
        progress = budget.progress
        level = budget.part(1 / max(LEVELS * (1 - progress), 1))
        temperature = np.exp(np.interp(progress, SHARES, np.log(AFRESH if afresh else REHEATED)))
        yield Advance(job, weighted.Params(temperature), level, int(min(cost, budget.steps_left)))
        if progress >= WATCH_FROM and job.steps - merged_at >= SWEEPS_PER_MERGE:
            merged_at = job.steps
            merge(weighted.present_cover(job.state)[:n])
    if job.steps:
        merge(prune(graph, weighted.best_cover(job.state)[:n]))
    return seen


def descend(seed: Seed, budget: Budget, anneals: int, depth: int = 0) -> Steps:
    """Anneal a few times; cover for good what no snapshot held; reduce the rest; repeat."""
    annealing, free = budget.part(ANNEAL_SHARE if depth < DEEPEST else 1), ~seed.cover
    cost = sweep_cost(seed.graph)
    for done in range(anneals):
        part = annealing.part(1 / (anneals - done), MOST_SWEEPS * cost)
        free |= yield from cool(seed, part, cost, afresh=done % REHEAT_EVERY != 2)
    if depth < DEEPEST and annealing.spent and seed.may_go_on(budget):
        core = part_of(seed, budget, free | ~seed.cover, reduce)
        yield from descend(core, budget, anneals, depth + 1)


def _rounds(seed: Seed, budget: Budget, length: float) -> Iterator[Budget]:
    """Ever longer rounds, so that there is a good cover early, and then all that is left."""
    while seed.may_go_on(budget):
        before = budget.progress
        yield budget.part(steps=length)
        last = (GROWTH + GROWTH**2) * (budget.progress - before) > 1 - budget.progress
        length = math.inf if last else GROWTH * length


def _proves(seed: Seed, budget: Budget) -> bool:
    """Try the exact solver, for about as long as the search has taken so far."""
    if seed.proved is None or seed.graph.capacity > PROVABLE or not seed.may_go_on(budget):
        return False
    work = min(budget.spent * WORK_PER_STEP, 0.5 * budget.seconds_left * WORK_PER_SECOND)
    cover, proved = solve_exactly(seed.graph, work, seed.cover, budget.halt)
    seed.take(cover)
    if proved:
        seed.proved(seed.size)
    return proved


def auto_method(seed: Seed, budget: Budget) -> Steps:
    cost, next_proof = sweep_cost(seed.graph), 0
    if budget.lockstep and seed.graph.capacity > LARGE:  # each core would need a compilation
        yield from anneal_method(seed, budget, cost)
        return
    for turn, part in enumerate(_rounds(seed, budget, FIRST_SWEEPS * cost / ANNEAL_SHARE)):
        yield from descend(seed, part, min(1 + 2 * turn, MOST_ANNEALS))
        if budget.spent >= next_proof:
            next_proof = GROWTH * budget.spent
            if _proves(seed, budget):
                return


def anneal_method(seed: Seed, budget: Budget, cost: int = 1) -> Steps:
    for part in _rounds(seed, budget, FIRST_SWEEPS * cost):
        yield from cool(seed, part.part(0.8), cost, afresh=True)
        yield from cool(seed, part, cost, afresh=False)


WEIGHTED_METHODS: dict[str, Callable[[Seed, Budget], Steps]] = {
    "auto": auto_method,
    "anneal": anneal_method,
}
