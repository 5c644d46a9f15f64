"""Joining solutions from separate runs into one that is at least as good as each."""

from typing import Any

import numpy as np

from grals_jax.errors import InputError
from grals_jax.graph import Graph, Mask
from grals_jax.io import as_graph
from grals_jax.options import Options
from grals_jax.presolve.clique import complement, orient, search_cliques
from grals_jax.presolve.merge import merge_covers
from grals_jax.runtime.clock import now
from grals_jax.solution import Improvement, Solution
from grals_jax.solving.attempt import Attempt, budget_for
from grals_jax.solving.verification import given_solution, minimal_cover, verified


def merge(graph: Any, *covers: Any, problem: str | None = None, **read_options: Any) -> Solution:
    """A minimal cover within the union of `covers`, and no larger than any of them.

    Of two covers it is at most the smallest that keeps what they share. More are merged in turn.
    Each is a `Solution`, labels, a bool mask or a solution file. With another `problem`, which by
    default is that of the first `Solution`, independent sets or cliques are merged.
    """
    if not covers:
        raise InputError("there is nothing to merge. Give the covers after the graph.")
    problems = (cover.problem for cover in covers if isinstance(cover, Solution))
    options = Options(problem or next(problems, "vertex-cover"), prior="degree", max_steps=0)
    problem, budget, graph = options.problem, budget_for(options), as_graph(graph, **read_options)
    masks = [given_solution(graph, c, problem, f"solution {i}") for i, c in enumerate(covers, 1)]
    chosen = merged(graph, masks, problem)
    attempt = Attempt(graph, options, budget)  # for its bound alone
    attempt.prepare()
    attempt.find_bound()
    size, seconds = int(np.count_nonzero(chosen)), now() - budget.started
    return Solution(
        graph=graph,
        mask=verified(graph, chosen, problem),
        problem=problem,
        method="merge",
        bound=attempt.bound,
        stopped="optimal" if size == attempt.bound else "merged",
        seconds=seconds,
        seed_sizes=[int(np.count_nonzero(mask)) for mask in masks],
        history=[Improvement(seconds, None, size)],
    )


def merged(graph: Graph, masks: list[Mask], problem: str) -> Mask:
    """The merge of valid solutions of `problem`."""
    if problem == "clique":
        return _merged_cliques(graph, masks)
    if problem == "independent-set":
        return ~_merged(graph, [~mask for mask in masks])
    return _merged(graph, masks)


def _merged(graph: Graph, covers: list[Mask]) -> Mask:
    """Passes over the covers until one gains nothing, as a gain can open the way for another."""
    best = min(covers, key=np.count_nonzero)
    while True:
        before = np.count_nonzero(best)
        for cover in covers:
            best = merge_covers(graph, best, cover)
        best = minimal_cover(graph, best)
        if np.count_nonzero(best) == before:
            return best


def _merged_cliques(graph: Graph, cliques: list[Mask]) -> Mask:
    union, clique = np.logical_or.reduce(cliques), np.zeros(graph.capacity, bool)
    rivals = complement(graph.induced(union))
    clique[union] = ~_merged(rivals, [~mask[union] for mask in cliques])
    return search_cliques(orient(graph), 0, clique).clique
