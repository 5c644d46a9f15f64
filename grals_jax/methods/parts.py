"""Smaller problems cut from a seed's graph, whose covers are handed back to it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from grals_jax import presolve
from grals_jax.graph import Indices, Mask
from grals_jax.methods.seed import Seed
from grals_jax.native import native
from grals_jax.runtime.clock import Budget

EXACT_EFFORT = 0.05


def part_of(
    seed: Seed, budget: Budget, free: Mask, reduce: Callable[..., Any] = presolve.reduce
) -> Seed:
    """A seed for the kernel of the `free` vertices. The others stay as they are in the cover.

    No free vertex may have a neighbour that is neither free nor in the cover.
    """
    reduction = reduce(seed.graph.induced(free), halt=budget.halt, effort=EXACT_EFFORT)
    fixed = seed.cover & ~free
    offset = reduction.offset + seed.graph.weight_of(fixed)

    def hand_back(kernel_cover: Mask) -> None:
        cover = fixed.copy()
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


def region(seed: Seed, size: int) -> Mask:
    """About `size` vertices around a random one, which can change without uncovering an edge."""
    graph = seed.graph
    centre = int(seed.random.integers(graph.capacity))
    return _grow(graph.offsets, graph.neighbours, seed.cover, centre, size)


@native
def _grow(offsets: Indices, neighbours: Indices, cover: Mask, centre: int, size: int) -> Mask:
    """A breadth-first search. A cover vertex joins together with its uncovered neighbours."""
    inside, queue = np.zeros(len(cover), np.bool_), np.empty(len(cover), np.int32)
    count = visited = 0
    candidates = np.full(1, centre, np.int32)
    while count < size:
        for v in candidates:
            if not inside[v] and count < size:
                inside[v], queue[count] = True, v
                count += 1
                for u in neighbours[offsets[v] : offsets[v + 1]]:
                    if not cover[u] and not inside[u]:
                        inside[u], queue[count] = True, u
                        count += 1
        if visited == count:
            break
        candidates = neighbours[offsets[queue[visited]] : offsets[queue[visited] + 1]]
        visited += 1
    return inside
