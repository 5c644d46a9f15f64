"""The steps of reducing a vertex cover that are the same with and without weights."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.presolve.editable import CREDIT, LOGGED, REMOVED, Editable
from grals_jax.presolve.layout import components, improves_locality, renumbered, reordered
from grals_jax.presolve.reduction import Log, Reduction, Stage
from grals_jax.presolve.tuning import RuleSetTuning
from grals_jax.trees.arguments import Halt


class Round(NamedTuple):
    """What one round of local rules has made of a graph."""

    edited: Editable
    vertices: int  # how many of its vertices are in use: the graph's, and those that rules made
    weights: NDArray[np.int64] | None  # of these
    gained: int  # by the independent set, which is what a cover leaves out


class RuleSet(ABC):
    """The rules for vertex cover with weights, or those without. `halt` ends any step early."""

    tuning: RuleSetTuning

    @abstractmethod
    def shrink(self, reduction: Reduction, halt: Halt) -> Reduction:
        """Take turns between `local_rounds` and the rules that look at the whole kernel."""

    @abstractmethod
    def one_round(self, graph: Graph, credit: int, halt: Halt) -> Round:
        """Try the local rules on every vertex, and again on those whose surroundings change."""

    @abstractmethod
    def log_of(self, records: Indices) -> Log:
        """Return the log that the `records` of a round make up."""

    @abstractmethod
    def solve_small(
        self, graph: Graph, parts: tuple[Indices, Indices], effort: float, halt: Halt
    ) -> tuple[Mask, Mask]:
        """Return the vertices of the `parts` that yield to a little work, and their best cover."""

    def first_credit(self, graph: Graph) -> int:
        """Return the work that the local rules may spend on `graph` without success."""
        return self.tuning.credit + self.tuning.credit_per_arc * len(graph.neighbours)


def reduce_by(rules: RuleSet, start: Reduction, effort: float, halt: Halt) -> Reduction:
    """Apply `rules` to the kernel of `start`, and then solve its small components.

    `effort` multiplies the work for the components. The others are numbered breadth first, if
    that helps the processor's cache.
    """
    reduction = rules.shrink(start, halt)
    graph = reduction.kernel
    if halt[0] or not graph.capacity:
        return reduction
    parts = components(graph)
    solved, cover = rules.solve_small(graph, parts, effort, halt)
    order = parts[0][~solved[parts[0]]]
    if halt[0] or not improves_locality(graph, order):
        return reduction.deciding(solved, cover)
    stage = Stage(graph.capacity, cover, order)
    return reduction.followed_by(reordered(graph, order), stage, graph.weight_of(cover))


def local_rounds(
    rules: RuleSet, reduction: Reduction, credit: int, halt: Halt
) -> tuple[Reduction, int]:
    """Apply rounds of the local `rules` while they pay. Return the result and the `credit` left."""
    tuning = rules.tuning
    while reduction.kernel.capacity and not halt[0]:
        before = reduction.kernel.capacity
        outcome = rules.one_round(reduction.kernel, credit, halt)
        reduction = _after_round(rules, reduction, outcome)
        arcs = len(reduction.kernel.neighbours)
        credit = int(outcome.edited.counters[CREDIT]) - tuning.round_cost_per_arc * arcs
        gain = 1 - reduction.kernel.capacity / before
        least_gain = tuning.least_gain if arcs > tuning.quick_arcs else 0
        if credit <= 0 or gain <= least_gain:
            break
    return reduction, credit


def _after_round(rules: RuleSet, reduction: Reduction, outcome: Round) -> Reduction:
    edited, used, weights, gained = outcome
    kept = np.flatnonzero(edited.marks[:used] != REMOVED).astype(np.int32)
    if len(kept) == used:
        return reduction
    rows = edited.vertices[:used]
    starts, ends, degrees = (rows[field][kept] for field in ("start", "end", "degree"))
    kernel = renumbered(kept, starts, ends, edited.arcs, degrees, rows["tail"] < rows["end"])
    if weights is not None:
        kernel = replace(kernel, weights=weights[kept])
    log = rules.log_of(edited.log[: edited.counters[LOGGED]].copy())
    stage = Stage(reduction.kernel.capacity, edited.cover[:used], kept, log)
    removed = _total_weight(reduction.kernel) - _total_weight(kernel)
    return reduction.followed_by(kernel, stage, removed - gained)


def _total_weight(graph: Graph) -> int:
    return graph.capacity if graph.weights is None else int(graph.weights.sum())
