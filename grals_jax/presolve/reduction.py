"""A vertex cover's kernel, and the way between its covers and those of the input graph."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.trees.arguments import per_vertex


class Log(Protocol):
    """The decisions of one round of rules. Both methods change `cover` in place."""

    def unfold(self, cover: Mask) -> None:
        """Decide the vertices that the rules folded away, from those that they left."""

    def replay(self, cover: Mask) -> None:
        """Make `cover` agree with each decision in turn, at no cost."""


class Stage(NamedTuple):
    """One step of a reduction: which vertices it removed or made, and how to undo that."""

    vertices: int  # before the stage; those that it made are numbered from here on
    cover: Mask  # the verdict on each vertex that the stage removed
    kept: Indices  # the others, in their new order
    log: Log | None = None

    def lift(self, inner: Mask) -> Mask:
        """Turn a cover of the graph after this stage into one of the graph before it."""
        cover = self.cover.copy()
        cover[self.kept] = inner
        if self.log is not None:
            self.log.unfold(cover)
        return cover[: self.vertices]

    def project(self, outer: Mask) -> Mask:
        """Turn a cover of the graph before this stage into one of the graph after it."""
        cover = np.append(outer, self.cover[self.vertices :])
        if self.log is not None:
            self.log.replay(cover)
        return cover[self.kept]


@dataclass(frozen=True)
class Reduction:
    """A cheapest vertex cover of the input costs `offset` more than one of `kernel`.

    The cost of a cover is its weight, or its size in a graph without weights.
    """

    kernel: Graph
    offset: int = 0
    stages: tuple[Stage, ...] = ()

    @cached_property
    def origin(self) -> Indices:
        """The input vertex that each kernel vertex stands for, in a graph without weights."""
        origin = np.arange(self.kernel.capacity, dtype=np.int32)
        for stage in reversed(self.stages):
            origin = stage.kept[origin]
        return origin

    def lift(self, kernel_cover: Mask) -> Mask:
        """Return a cover of the input that costs `offset` more. It need not be minimal."""
        cover = per_vertex(kernel_cover, np.bool_, self.kernel.capacity).copy()
        for stage in reversed(self.stages):
            cover = stage.lift(cover)
        return cover

    def project(self, cover: Mask) -> Mask:
        """Return a cover of the kernel whose lift costs no more than this `cover` of the input."""
        vertices = self.stages[0].vertices if self.stages else self.kernel.capacity
        cover = per_vertex(cover, np.bool_, vertices).copy()
        for stage in self.stages:
            cover = stage.project(cover)
        return cover

    def followed_by(self, kernel: Graph, stage: Stage, cost: int) -> "Reduction":
        """Return this reduction, and then a `stage` that leaves `kernel` and adds `cost`."""
        return Reduction(kernel, self.offset + cost, (*self.stages, stage))

    def then(self, rest: "Reduction") -> "Reduction":
        """Return this reduction, and then `rest`, which is a reduction of its kernel."""
        return Reduction(rest.kernel, self.offset + rest.offset, self.stages + rest.stages)

    def deciding(self, decided: Mask, cover: Mask) -> "Reduction":
        """Return this reduction without the `decided` vertices of its kernel.

        `cover` marks those among them that go into the cover. Some cheapest cover must agree with
        this verdict, and each neighbour of a vertex that is left out must be in `cover`.
        """
        if not decided.any():
            return self
        stage = Stage(len(cover), cover, np.flatnonzero(~decided).astype(np.int32))
        return self.followed_by(self.kernel.induced(~decided), stage, self.kernel.weight_of(cover))
