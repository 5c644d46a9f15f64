"""A covering problem's kernel, and the way between its covers and those of the problem."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from grals_jax.graph import Graph, Indices, Mask, from_pairs
from grals_jax.presolve.covering.rules import apply_rules, find_folds
from grals_jax.presolve.layout import components, improves_locality, reordered
from grals_jax.presolve.tuning import TUNING
from grals_jax.trees.arguments import NEVER, Halt
from grals_jax.trees.costs import costs
from grals_jax.trees.take_or_ban import solve_components


class Removal(NamedTuple):
    """Some nodes are gone, and the others renumbered."""

    chosen: Mask
    kept: Indices
    heir: Indices | None = None

    def lift(self, inner: Mask) -> Mask:
        """Turn a cover of the nodes that were kept into one of all nodes."""
        cover = self.chosen.copy()
        cover[self.kept] = inner
        return cover

    def project(self, cover: Mask) -> Mask:
        """Turn a cover of all nodes into one of those kept. A removed set passes to its heir."""
        if self.heir is not None:
            cover[self.heir[cover]] = True
        return cover[self.kept]


class Folding(NamedTuple):
    """Each partner has become a part of its takers. It and its centre are about to be removed."""

    centres: Indices
    partners: Indices
    takers: Indices  # those of one fold together, the cheapest first
    starts: np.ndarray

    def lift(self, cover: Mask) -> Mask:
        """Choose each fold's partner if one of its takers is chosen, and its centre if not."""
        taken = np.logical_or.reduceat(cover[self.takers], self.starts)
        cover[self.centres] = ~taken
        cover[self.partners] = taken
        return cover

    def project(self, cover: Mask) -> Mask:
        """Let the cheapest taker stand in for each chosen partner that no taker covers for."""
        taken = np.logical_or.reduceat(cover[self.takers], self.starts)
        cover[self.takers[self.starts]] |= cover[self.partners] & ~taken
        return cover


@dataclass(frozen=True)
class CoveringReduction:
    """The cheapest cover of the input costs `offset` more than that of `kernel`."""

    kernel: Graph
    offset: int = 0
    stages: tuple[Removal | Folding, ...] = ()

    def lift(self, kernel_cover: Mask) -> Mask:
        """Return the cover of the input that `kernel_cover` stands for. It costs `offset` more."""
        cover = kernel_cover.copy()
        for stage in reversed(self.stages):
            cover = stage.lift(cover)
        return cover

    def project(self, cover: Mask) -> Mask:
        """A cover of the kernel whose lift costs no more than this cover of the input."""
        cover = cover.copy()
        for stage in self.stages:
            cover = stage.project(cover)
        return cover

    def keeping(
        self, alive: Mask, chosen: Mask, heir: Indices | None = None
    ) -> "CoveringReduction":
        """Return this reduction with only the `alive` nodes of its kernel.

        `chosen` marks the removed sets that are in the cover. `heir` names, for each removed set,
        one that can replace it in any cover.
        """
        if alive.all():
            return self
        stage = Removal(chosen, np.flatnonzero(alive).astype(np.int32), heir)
        offset = self.offset + self.kernel.weight_of(chosen)
        return CoveringReduction(self.kernel.induced(alive), offset, (*self.stages, stage))

    def folded(self, folds: Indices) -> "CoveringReduction":
        """Return this reduction with the `folds` that `find_folds` has found in its kernel."""
        graph = self.kernel
        cost = costs(self.kernel)
        centres, partners, _, others = folds.T
        fold, takers = _rows(graph, others)
        order = np.lexsort((cost[takers], fold))
        order = order[takers[order] != centres[fold[order]]]
        fold = fold[order]
        takers = takers[order]
        taker, gained = _rows(graph, partners[fold])
        sets, elements = graph.edges().T
        grown = from_pairs(
            graph.capacity, np.append(sets, takers[taker]), np.append(elements, gained)
        )
        stage = Folding(centres, partners, takers, np.flatnonzero(np.diff(fold, prepend=-1)))
        alive = np.ones(graph.capacity, bool)
        chosen = np.zeros(graph.capacity, bool)
        alive[folds] = False
        chosen[centres] = True
        with_takers = CoveringReduction(
            replace(grown, weights=cost), self.offset, (*self.stages, stage)
        )
        return with_takers.keeping(alive, chosen)

    def in_order(self) -> "CoveringReduction":
        """The same kernel, with nodes that are near each other near in memory too."""
        graph = self.kernel
        cost = costs(self.kernel)
        order = components(graph)[0]
        if len(graph.neighbours) > TUNING.slow_rebuild_arcs and not improves_locality(graph, order):
            return self
        order = np.append(order[cost[order] > 0], order[cost[order] == 0])
        moved = reordered(graph, order)
        stage = Removal(np.zeros(graph.capacity, bool), order)
        return CoveringReduction(moved, self.offset, (*self.stages, stage))


def restricted(graph: Graph, allowed: Mask) -> CoveringReduction:
    """The problem with only the `allowed` sets, which must cover every element."""
    return CoveringReduction(graph).keeping(allowed | (costs(graph) == 0), np.zeros_like(allowed))


def reduce(
    start: CoveringReduction, halt: Halt = NEVER, patience: float = math.inf
) -> CoveringReduction:
    """Apply the rules and fold, while that gains anything, and solve the small components.

    A pass of the rules ends once it has worked in vain for about `patience` seconds.
    """
    reduction = start.keeping(*apply_rules(start.kernel, halt, patience))
    while not halt[0] and len(folds := find_folds(reduction.kernel)):
        kernel = reduction.kernel
        if (
            len(kernel.neighbours) > TUNING.slow_rebuild_arcs
            and len(folds) < TUNING.least_fold_share * kernel.capacity
        ):
            break
        reduction = reduction.folded(folds)
        reduction = reduction.keeping(*apply_rules(reduction.kernel, halt, patience))
        if len(folds) < TUNING.least_fold_share * reduction.kernel.capacity:
            break
    chosen, solved = solve_components(
        reduction.kernel,
        components(reduction.kernel),
        TUNING.covering_component_sets,
        TUNING.branchings_per_set,
        TUNING.covering_component_work,
        halt,
    )
    return reduction.keeping(~solved, chosen & solved)


def _rows(graph: Graph, nodes: Indices) -> tuple[np.ndarray, Indices]:
    """All the neighbours of `nodes`, each with the place in `nodes` that it came from."""
    lengths = graph.degrees[nodes]
    source = np.repeat(np.arange(len(nodes)), lengths)
    shift = graph.offsets[nodes] - (np.cumsum(lengths) - lengths)
    return source, graph.neighbours[np.arange(len(source)) + shift[source]]
