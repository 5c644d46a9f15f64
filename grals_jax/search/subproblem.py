"""Smaller problems cut from a search's graph, whose covers are handed back to it."""

from collections.abc import Callable
from typing import Protocol

from grals_jax import presolve
from grals_jax.graph import Graph, Mask
from grals_jax.runtime.clock import Budget
from grals_jax.search.base import Owner, Search
from grals_jax.search.curve import Gains
from grals_jax.search.tuning.common import ROUNDS


class Reduced(Protocol):
    """What every kind of reduction gives: a kernel, and the way between its covers and ours."""

    @property
    def kernel(self) -> Graph: ...
    @property
    def offset(self) -> int: ...
    def lift(self, kernel_cover: Mask, /) -> Mask: ...
    def project(self, cover: Mask, /) -> Mask: ...


class SubproblemOwner(Owner):
    """The owner of a search of the kernel that `reduction` leaves of the parent's `free` vertices.

    The other vertices stay as they were in the parent's cover.
    """

    def __init__(self, parent: Search, reduction: Reduced, free: Mask | slice) -> None:
        self._parent = parent
        self._reduction = reduction
        self._free = free
        self._fixed = parent.cover.copy()
        self._fixed[free] = False
        self._offset = reduction.offset + parent.graph.weight_of(self._fixed)

    def goal(self) -> float:
        return self._parent.goal() - self._offset

    def receive(self, cover: Mask) -> None:
        """Lift a `cover` of the kernel, and offer it to the parent."""
        lifted = self._fixed.copy()
        lifted[self._free] = self._reduction.lift(cover)
        self._parent.take(lifted)

    def record(self, gains: Gains) -> None:
        self._parent.owner.record([(steps_ago, size + self._offset) for steps_ago, size in gains])


def on_kernel(search: Search, reduction: Reduced, free: Mask | slice = slice(None)) -> Search:
    """Return a search of the kernel of the `free` vertices, which hands its covers to `search`."""
    owner = SubproblemOwner(search, reduction, free)
    cover = reduction.project(search.cover[free])
    owner.receive(cover)  # the reductions may have improved it
    return search.inner(reduction.kernel, cover, owner)


def subproblem(
    search: Search, budget: Budget, free: Mask, reduce: Callable[..., Reduced] = presolve.reduce
) -> Search:
    """Reduce the `free` vertices, and return a search of what is left. The others stay as they are.

    No free vertex may have a neighbour that is neither free nor in the cover.
    """
    reduction = reduce(search.graph.induced(free), halt=budget.halt, effort=ROUNDS.exact_effort)
    return on_kernel(search, reduction, free)
