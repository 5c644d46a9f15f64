"""From one solution to a verified list of equally good ones."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np

from grals_jax.constraints import Constraints
from grals_jax.graph import Graph, Indices
from grals_jax.listing.collecting import clique_ties, cover_ties
from grals_jax.listing.solving import costs_of
from grals_jax.options import ALL_SOLUTIONS, ALL_SOLUTIONS_ROOM
from grals_jax.problems import pose
from grals_jax.problems.base import RESOLUTION, CoverProblem
from grals_jax.runtime.budget import Budget
from grals_jax.sets import graph_of
from grals_jax.solution import Improvement, Listing, Solution
from grals_jax.weights import total

MEMORY = 200_000_000  # the most that the solutions times the vertices may come to
# What it takes to verify one solution and to write it out, in all and for each arc and label.
SECONDS_EACH = 5e-5
SECONDS_PER_ARC = 5e-9
SECONDS_PER_LABEL = 2e-7
LATENESS = 0.5  # seconds that verifying and writing may take beyond the limit, or after Ctrl-C
SPREAD_WORK = 100_000_000  # labels that are looked at to pick the most different solutions


def most_listed(solution: Solution, wanted: int | str) -> int:
    """Return how many solutions `wanted`, a number or "all", allows for this input."""
    length = max(solution.size if solution.problem == "clique" else len(solution.mask), 1)
    if isinstance(wanted, str):
        return max(min(ALL_SOLUTIONS, ALL_SOLUTIONS_ROOM // length), 2)
    return min(wanted, max(MEMORY // length, 2))


def with_ties(solution: Solution, wanted: int | str, budget: Budget, seed: int) -> Solution:
    """Return `solution` with a list of its ties. If a better one turns up, the list is of that."""
    problem = pose(solution.graph, solution.problem, solution.constraints)
    most = most_listed(solution, wanted)
    arcs = 0 if problem.name == "clique" else len(graph_of(solution.graph).neighbours)
    writing = SECONDS_PER_LABEL * solution.size
    kept = most * (SECONDS_EACH + SECONDS_PER_ARC * arcs + writing) - LATENESS
    part = budget.part(seconds=max(budget.seconds_left - max(kept, 0), budget.seconds_left / 2))
    first = problem.cover_of(solution.mask)
    proven = problem.proven_by(solution)
    collect = clique_ties if problem.name == "clique" else cover_ties
    # One more than is wanted tells whether there are more.
    ties = collect(problem.core, first, proven == problem.cost(first), most + 1, part, seed)
    if problem.cost(ties.best) < problem.cost(first) or (ties.is_proven and not solution.optimal):
        proven = problem.cost(ties.best) if ties.is_proven else proven
        solution = _improved(solution, problem, ties.best, proven)
    own = np.flatnonzero(solution.mask).astype(np.int32)
    others = (problem.in_input(choice) for choice in ties.choices)
    choices = [own, *(choice for choice in others if not np.array_equal(choice, own))]
    # Only a weight of 0 lets an optimum be less than minimal. Such ties come last.
    has_free = bool((costs_of(problem) == 0).any())
    verified, is_minimal = _checks(problem, choices)
    if has_free and len(choices) > most:
        minimal = list(filter(is_minimal, choices))
        choices = minimal if len(minimal) >= most else choices
    listed = [own]
    deadline = math.inf
    for choice in _spread(choices, most, len(solution.mask))[1:]:
        if budget.halt[0] or budget.timed:
            seconds_left = 0.0 if budget.halt[0] else budget.seconds_left
            deadline = min(deadline, budget.clock() + LATENESS + seconds_left)
        if len(listed) == most or budget.clock() + writing * len(listed) > deadline:
            break
        if verified(choice) and (solution.optimal or is_minimal(choice)):
            listed.append(choice)
    is_all = ties.is_all and solution.optimal and len(listed) == len(ties.choices)
    return replace(solution, _listing=Listing(listed, is_all))


def _improved(
    solution: Solution, problem: CoverProblem, cover: np.ndarray, proven: int
) -> Solution:
    chosen = problem.verified(cover)
    bound, stopped = problem.verdict(cover, proven, solution.stopped)
    weight = total(solution.graph.weights, chosen)
    gain = [] if weight == solution.weight else [Improvement(solution.seconds, None, weight)]
    history = solution.history + gain
    return replace(solution, mask=chosen, bound=bound, stopped=stopped, history=history)


def _checks(
    problem: CoverProblem, choices: list[Indices]
) -> tuple[Callable[[Indices], bool], Callable[[Indices], bool]]:
    """Return two tests of a choice against the input.

    The first raises if it is invalid, and tells whether it weighs as much as the first choice,
    which floats that were rounded to whole units need not. The second tells if it is minimal.
    """
    source = problem.source
    used = None
    judge = problem
    if problem.name == "clique":  # the graph may be huge, and only the cliques' vertices matter
        used = np.bincount(np.concatenate(choices), minlength=source.capacity) > 0
        rules = problem.constraints and Constraints(*(mask[used] for mask in problem.constraints))
        judge = pose(cast(Graph, source).induced(used), problem.name, rules)
    place = np.arange(source.capacity) if used is None else np.cumsum(used) - 1

    def mask_of(indices: np.ndarray, within: CoverProblem) -> np.ndarray:
        mask = np.zeros(within.source.capacity, bool)
        mask[indices] = True
        return mask

    first = mask_of(place[choices[0]], judge)
    weights = judge.source.weights
    weight = total(weights, first)
    is_float = weights is not None and weights.dtype.kind == "f"
    slack = RESOLUTION * total(np.abs(cast(np.ndarray, weights)), first) if is_float else 0

    def verified(choice: Indices) -> bool:
        chosen = mask_of(place[choice], judge)
        if cause := judge.fault(chosen):
            raise RuntimeError(
                f"the solver listed an invalid solution: {cause}. Please report this."
            )
        return abs(total(weights, chosen) - weight) <= slack

    return verified, lambda choice: not problem.spare(mask_of(choice, problem)).any()


def _spread(choices: list[Indices], count: int, capacity: int) -> list[Indices]:
    """Reorder `choices` so that each of the first `count` is as far as can be from those before."""
    sizes = np.array([len(choice) for choice in choices])
    picks = min(count, len(choices), SPREAD_WORK // (int(sizes.sum()) + 1), 100)
    if picks < 2:
        return choices
    members = np.concatenate(choices)
    ends = np.cumsum(sizes)
    nearest = np.full(len(choices), np.inf)
    order = [0]
    marked = np.zeros(capacity, bool)
    for _ in range(picks - 1):
        last = choices[order[-1]]
        marked[last] = True
        running = np.append(0, np.cumsum(marked[members], dtype=np.int32))
        shared = running[ends] - running[ends - sizes]
        marked[last] = False
        nearest = np.minimum(nearest, sizes + len(last) - 2 * shared)
        order.append(int(nearest.argmax()))
    return [choices[i] for i in order + sorted(set(range(len(choices))) - set(order))]
