"""The best cover and the proven bound of each component of a graph, which strategies share."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.presolve.layout import components


class FalseProof(AssertionError):
    """A prover has contradicted itself. This is a bug in the package, never in the input."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"internal error: {cause}. Please report it, with the input")


class ProofState:
    """Every bound and every cover of a prover passes through here, and is checked against the rest.

    `is_cover` says whether a mask is a cover of the whole graph, and `cover` is one.
    """

    def __init__(self, graph: Graph, cover: Mask, is_cover: Callable[[Graph, Mask], bool]) -> None:
        self.graph = graph
        self._is_cover = is_cover
        self._order, self._starts = components(graph)
        self.sizes = np.diff(self._starts)
        self.component = np.empty(graph.capacity, np.int64)  # of each vertex
        self.component[self._order] = np.repeat(np.arange(len(self.sizes)), self.sizes)
        self.cover = cover.copy()
        self.costs = self._costs_of(cover)
        self.bounds = np.zeros_like(self.costs)
        self.total_bound = 0  # one that is proven for the whole graph, and not by components

    @property
    def bound(self) -> int:
        return int(self.bounds.sum())

    @property
    def cost(self) -> int:
        return int(self.costs.sum())

    @property
    def is_open(self) -> Mask:
        """For each component, whether its cover has yet to be proven the cheapest."""
        return self.bounds < self.costs

    def members(self, component: int) -> Indices:
        """The vertices of a component, in ascending order."""
        return np.sort(self._order[self._starts[component] : self._starts[component + 1]])

    def subgraph(self, component: int) -> Graph:
        """The graph on `members(component)`."""
        return self.graph.induced(self.component == component)

    def offer(self, cover: Mask) -> None:
        """Take over a cover of the whole graph, in the components where it is no worse."""
        if np.array_equal(cover, self.cover):
            return
        costs = self._costs_of(cover)
        if not self._is_cover(self.graph, cover):
            raise FalseProof("a prover was given, or has found, a cover that is none")
        self.cover = np.where((costs <= self.costs)[self.component], cover, self.cover)
        self.costs = np.minimum(costs, self.costs)
        self._check()

    def offer_part(self, component: int, part: Mask) -> None:
        """Take over a cover of `subgraph(component)`, if it is no worse."""
        cover = self.cover.copy()
        cover[self.members(component)] = part
        self.offer(cover)

    def prove(self, which: ArrayLike, bounds: ArrayLike) -> None:
        """Record that the components `which` have no covers cheaper than `bounds`."""
        np.maximum.at(self.bounds, np.asarray(which, np.int64), np.asarray(bounds, np.int64))
        self._check()

    def _check(self) -> None:
        if (self.bounds > self.costs).any():
            raise FalseProof("a lower bound is above the cost of a cover")

    def _costs_of(self, cover: Mask) -> NDArray[np.int64]:
        paid = cover if self.graph.weights is None else cover * self.graph.weights
        return np.add.reduceat(paid[self._order], self._starts[:-1], dtype=np.int64)
