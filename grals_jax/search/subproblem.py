"""Smaller problems cut from a search's graph, whose covers are handed back to it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

from grals_jax import presolve
from grals_jax.graph import Graph, Mask
from grals_jax.runtime.clock import Budget
from grals_jax.search.base import Search

EXACT_EFFORT = 0.05  # of what the reductions of a whole input spend on small components


class Reduced(Protocol):
    """What every kind of reduction gives: a kernel, and the way between its covers and ours."""

    @property
    def kernel(self) -> Graph: ...
    @property
    def offset(self) -> int: ...
    def lift(self, kernel_cover: Mask, /) -> Mask: ...
    def project(self, cover: Mask, /) -> Mask: ...


def on_kernel(search: Search, reduction: Reduced, free: Mask | slice = slice(None)) -> Search:
    """Return a search of the kernel of the `free` vertices, which hands its covers to `search`."""
    fixed = search.cover.copy()
    fixed[free] = False
    offset = reduction.offset + search.graph.weight_of(fixed)

    def hand_back(kernel_cover: Mask) -> None:
        cover = fixed.copy()
        cover[free] = reduction.lift(kernel_cover)
        search.take(cover)

    cover = reduction.project(search.cover[free])
    hand_back(cover)
    return replace(
        search,
        graph=reduction.kernel,
        cover=cover,
        goal=lambda: max(search.goal() - offset, 0),
        improved=hand_back,
        shared=None,
        reached=lambda gains: search.reached([(ago, size + offset) for ago, size in gains]),
    )


def subproblem(
    search: Search, budget: Budget, free: Mask, reduce: Callable[..., Reduced] = presolve.reduce
) -> Search:
    """Reduce the `free` vertices, and return a search of what is left. The others stay as they are.

    No free vertex may have a neighbour that is neither free nor in the cover.
    """
    reduction = reduce(search.graph.induced(free), halt=budget.halt, effort=EXACT_EFFORT)
    return on_kernel(search, reduction, free)
