"""The methods for weighted graphs: anneal, merge by minimum cuts, and descend to the core.

Lengths are counted in steps, and the clock only cuts them short: so without a clock a run is
repeatable.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import replace

import numpy as np

from grals_jax.engines import weighted
from grals_jax.graph import Graph, Mask
from grals_jax.methods.seed import Seed
from grals_jax.presolve.weighted import merge_weighted, reduce
from grals_jax.presolve.weighted.covers import prune
from grals_jax.presolve.weighted.proof import solve_exactly
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.jobs import Advance, Steps

HOT, COLD = 0.5, 0.06
REACH = 3.0
LEVELS = 32  # of temperature
WATCH_FROM = 0.7  # of the way
SWEEPS_PER_MERGE = 100
FIRST_SWEEPS, GROWTH = 200, 3
ANNEALS = 3  # on each graph of a descent
ANNEAL_SHARE = 0.5  # of what is left, on each graph of a descent
DEEPEST = 4
CORE_EFFORT = 0.05
PROVABLE = 600  # vertices
WORK_PER_STEP, WORK_PER_SECOND = 200, 300_000_000  # of the exact solver


def sweep_cost(graph: Graph) -> int:
    """How many steps of a sequential search take about as long as one sweep."""
    return 1 + (8 * graph.capacity + len(graph.neighbours) // 4) // 400


def cool(seed: Seed, budget: Budget, cost: int) -> Generator[Advance, None, Mask]:
    """Anneal afresh for the whole budget. Returns the vertices that were in the set when cold."""
    graph, n, merged_at = seed.graph, seed.graph.capacity, 0
    job, seen = seed.job(weighted, np.ones(n, bool)), np.zeros(n, bool)

    def merge(cover: Mask) -> None:
        seen[~cover] = True
        seed.take(merge_weighted(graph, cover, seed.cover, halt=budget.halt))

    while seed.may_go_on(budget):
        progress = budget.progress
        level = budget.part(1 / max(LEVELS * (1 - progress), 1))
        params = weighted.Params(HOT * (COLD / HOT) ** progress, REACH)
        yield Advance(job, params, level, int(min(cost, budget.steps_left)))
        if progress >= WATCH_FROM and job.steps - merged_at >= SWEEPS_PER_MERGE:
            merged_at = job.steps
            merge(weighted.present_cover(job.state)[:n])
    if job.steps:
        merge(prune(graph, weighted.best_cover(job.state)[:n]))
    return seen


def core_of(seed: Seed, budget: Budget, free: Mask) -> Seed:
    """A seed for the kernel of the `free` vertices, which include all those outside the cover."""
    reduction = reduce(seed.graph.induced(free), halt=budget.halt, effort=CORE_EFFORT)
    offset = reduction.offset + seed.graph.weight_of(~free)

    def hand_back(kernel_cover: Mask) -> None:
        cover = ~free
        cover[free] = reduction.lift(kernel_cover)
        seed.take(cover)

    cover = reduction.project(seed.cover[free])
    hand_back(cover)
    return replace(
        seed,
        graph=reduction.kernel,
        cover=cover,
        goal=lambda: max(seed.goal() - offset, 0),
        improved=hand_back,
        proved=None,
    )


def descend(seed: Seed, budget: Budget, depth: int = 0) -> Steps:
    """Anneal a few times; cover for good what no cold set held; reduce the rest; repeat."""
    annealing, free = budget.part(ANNEAL_SHARE if depth < DEEPEST else 1), ~seed.cover
    for left in range(ANNEALS, 0, -1):
        free |= yield from cool(seed, annealing.part(1 / left), sweep_cost(seed.graph))
    if depth < DEEPEST and annealing.spent and seed.may_go_on(budget):
        yield from descend(core_of(seed, budget, free | ~seed.cover), budget, depth + 1)


def _in_rounds(
    seed: Seed, budget: Budget, length: float, search: Callable[[Budget], Steps]
) -> Steps:
    """Ever longer rounds, so that there is a good cover early, and then one for what is left."""
    while seed.may_go_on(budget):
        before, part = budget.progress, budget.part(steps=length)
        yield from search(part)
        last = (GROWTH + GROWTH**2) * (budget.progress - before) > 1 - budget.progress
        length = math.inf if last else GROWTH * length


def auto_method(seed: Seed, budget: Budget) -> Steps:
    def search(part: Budget) -> Steps:
        yield from descend(seed, part)
        if seed.proved and seed.graph.capacity <= PROVABLE and seed.may_go_on(budget):
            work = min(part.spent * WORK_PER_STEP, 0.5 * budget.seconds_left * WORK_PER_SECOND)
            cover, proved = solve_exactly(seed.graph, work, seed.cover, budget.halt)
            seed.take(cover)
            if proved:
                seed.proved(seed.size)
                seed.goal = lambda: seed.size

    return _in_rounds(seed, budget, ANNEALS * FIRST_SWEEPS * sweep_cost(seed.graph), search)


def anneal_method(seed: Seed, budget: Budget) -> Steps:
    def search(part: Budget) -> Steps:
        yield from cool(seed, part, 1)

    return _in_rounds(seed, budget, FIRST_SWEEPS, search)


WEIGHTED_METHODS = {"auto": auto_method, "anneal": anneal_method}
