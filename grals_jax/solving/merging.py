"""The merge of whole solutions, which came from separate runs or processes."""

from collections.abc import Callable
from functools import partial

import numpy as np

from grals_jax.graph import Graph, Mask
from grals_jax.presolve.clique import complement, orient, search_cliques
from grals_jax.presolve.covers import prune
from grals_jax.presolve.merge import merge_covers
from grals_jax.solving.posed import Posed


def merged(posed: Posed, covers: list[Mask]) -> Mask:
    """A minimal cover that costs no more than any of `covers`."""
    form = posed.form
    if posed.name == "clique":
        return ~_merged_cliques(form, [~cover for cover in covers])
    if posed.problem.covering:
        from grals_jax.presolve.covering import merge_choices, minimal_choice

        join, minimal = partial(merge_choices, form), partial(minimal_choice, form)
    elif posed.counts is not None:
        from grals_jax.presolve.weighted import covers as weighted
        from grals_jax.presolve.weighted import merge_weighted

        join, minimal = partial(merge_weighted, form), partial(weighted.prune, form)
    else:
        join, minimal = partial(merge_covers, form), partial(prune, form)
    return _in_turn(covers, join, minimal, posed.cost)


def _in_turn(
    covers: list[Mask],
    join: Callable[[Mask, Mask], Mask],
    minimal: Callable[[Mask], Mask],
    cost: Callable[[Mask], int],
) -> Mask:
    """Passes over the covers until one gains nothing, as a gain can open the way for another."""
    best = min(covers, key=cost)
    while True:
        before = cost(best)
        for cover in covers:
            best = join(best, cover)
        best = minimal(best)
        if cost(best) == before:
            return best


def _merged_cliques(graph: Graph, cliques: list[Mask]) -> Mask:
    union, clique = np.logical_or.reduce(cliques), np.zeros(graph.capacity, bool)
    rivals = Posed(complement(graph.induced(union)), "independent-set")
    clique[union] = ~merged(rivals, [~mask[union] for mask in cliques])
    return search_cliques(orient(graph), 0, clique).clique
