"""Region search: many small pieces around the cover, searched at once with their borders fixed.

No edge joins two regions, and every neighbour of a region is in the cover and stays there. So the
covers of the regions are independent of each other, and together they give a cover of the graph.
"""

from itertools import pairwise
from typing import NamedTuple, cast

import numpy as np

from grals_jax import presolve
from grals_jax.backends.base import Start
from grals_jax.engines import grals, weighting
from grals_jax.engines.base import Engine, P, S
from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import native
from grals_jax.presolve.merge import merge_covers
from grals_jax.runtime.budget import Budget
from grals_jax.runtime.requests import EngineRun, Steps
from grals_jax.search.base import Search
from grals_jax.search.local import Sized, Snapshots, merge_snapshot, shaking_params
from grals_jax.search.polling import intervals
from grals_jax.search.portfolio import Strategy, run_portfolio
from grals_jax.search.subproblem import on_kernel
from grals_jax.search.tuning.common import ROUNDS
from grals_jax.search.tuning.unweighted import AUTO, LOCAL_SEARCH, REGIONS


class Pieces(NamedTuple):
    """A graph split into parts that no edge joins."""

    graphs: list[Graph]
    members: list[Indices]  # each part's vertices in the whole


class Carving(NamedTuple):
    """The regions of one pass, and how long each is searched."""

    vertices: int  # of a region, before it is reduced
    most_regions: int
    steps_per_vertex: int  # of what the reductions leave


def region_method(search: Search, budget: Budget) -> Steps:
    """Spend `budget` on regions alone. GRALS and edge weighting share it by what they gain."""
    strategies = [Strategy(wide_regions, 1), Strategy(deep_regions, AUTO.deep_regions_share)]
    return run_portfolio(search, budget, strategies)


def wide_regions(search: Search, budget: Budget) -> Steps:
    """Run GRALS briefly on regions all over the graph, which are as large as the lanes allow."""
    n = search.graph.capacity
    vertices = min(max(n // search.lanes, min(REGIONS.deep_vertices)), REGIONS.most_wide_vertices)
    carving = Carving(vertices, n // vertices, REGIONS.wide_steps_per_vertex)
    while search.may_go_on(budget):
        yield from _one_pass(search, budget, grals, grals.Params(), carving)


def deep_regions(search: Search, budget: Budget) -> Steps:
    """Run edge weighting at length on a few small regions at a time, or on one for each lane."""
    count = max(search.lanes, search.graph.capacity // REGIONS.vertices_per_deep_region)
    while search.may_go_on(budget):
        vertices = int(search.random.choice(REGIONS.deep_vertices))
        carving = Carving(vertices, count, LOCAL_SEARCH.weighting_steps_per_vertex)
        yield from _one_pass(search, budget, weighting, shaking_params(search), carving)


def _one_pass(
    search: Search, budget: Budget, engine: Engine[P, S], params: P, carving: Carving
) -> Steps:
    """Carve regions, reduce them, and run `engine` on what is left of each."""
    graph = search.graph
    affordable = budget.steps_left / (carving.steps_per_vertex * carving.vertices)
    count = int(max(min(carving.most_regions, affordable), 1))
    region = carve(graph, search.cover, carving.vertices, count, search.random)
    free = region >= 0
    reduction = presolve.reduce(graph.induced(free), halt=budget.halt, effort=ROUNDS.exact_effort)
    part = on_kernel(search, reduction, free)
    budget.charge(int(min(_host_steps(free), budget.steps_left)))
    if not part.may_go_on(budget):
        return
    pieces = split(part.graph, region[free][reduction.origin])
    copies = min(max(search.lanes // len(pieces.graphs), 1), REGIONS.most_copies)
    covers = [part.cover[members] for members in pieces.members]
    seeds = search.random.integers(2**32, size=copies * len(covers)).tolist()
    starts = list(map(Start, pieces.graphs * copies, covers * copies, seeds))
    allowed = budget.part(steps=carving.steps_per_vertex * part.graph.capacity * copies)
    yield from _search_pieces(part, allowed, EngineRun(engine, starts, params), pieces.members)
    part.owner.receive(part.cover)  # even if it is only as good


def _host_steps(free: Mask) -> int:
    """Return the steps that carving and reducing the `free` vertices are charged as."""
    for_regions = int(np.count_nonzero(free)) // REGIONS.carved_vertices_per_step
    return 1 + for_regions + len(free) // REGIONS.graph_vertices_per_step


def _search_pieces(search: Search, budget: Budget, run: EngineRun, pieces: list[Indices]) -> Steps:
    """Advance the lanes of all pieces at once, and merge their covers into the search's."""
    lanes = len(run.starts)
    sizes = [int(start.cover.sum()) for start in run.starts]
    engine = cast(Snapshots, run.engine)
    for request in intervals(search, budget, run, REGIONS.polling):
        if budget.steps_left < lanes:
            return
        yield request
        for first_lane in range(0, lanes, len(pieces)):  # of each copy of the pieces
            best = search.cover.copy()
            snapshot = np.empty_like(search.cover)
            for lane, members in enumerate(pieces, first_lane):
                state = cast(Sized, run.state(lane))
                snapshot[members] = engine.completed_cover(state)[: len(members)]
                if state.best_size < sizes[lane]:
                    sizes[lane] = state.best_size
                    best[members] = engine.best_cover(state)[: len(members)]
            if not np.array_equal(best, search.cover):
                search.take(merge_covers(search.graph, search.cover, best))
            merge_snapshot(search, snapshot, budget)


def carve(graph: Graph, cover: Mask, size: int, count: int, random: np.random.Generator) -> Indices:
    """Return each vertex's region, or -1, for up to `count` regions of about `size` vertices."""
    draws = REGIONS.centres_per_region * count
    centres = random.integers(graph.capacity, size=draws, dtype=np.int32)
    return _carve(graph.offsets, graph.neighbours, cover, centres, size, count)


def split(graph: Graph, region: Indices) -> Pieces:
    """Cut `graph` into a graph for each number in `region`. No edge may join two regions."""
    order = np.argsort(region, kind="stable").astype(np.int32)
    borders = np.flatnonzero(np.diff(region[order], prepend=-1, append=-1)).tolist()
    place_in_piece = np.empty(graph.capacity, np.int32)
    place_in_piece[order] = np.arange(graph.capacity) - np.repeat(borders[:-1], np.diff(borders))
    degrees = graph.degrees[order]
    offsets = np.append(0, np.cumsum(degrees)).astype(np.int32)
    arcs = np.repeat(graph.offsets[order] - offsets[:-1], degrees) + np.arange(offsets[-1])
    neighbours = place_in_piece[graph.neighbours[arcs]]
    pieces = Pieces([], [])
    for first, last in pairwise(borders):
        rows = offsets[first : last + 1]
        pieces.graphs.append(Graph(rows - rows[0], neighbours[rows[0] : rows[-1]], last - first))
        pieces.members.append(order[first:last])
    return pieces


@native
def _carve(
    offsets: Indices, neighbours: Indices, cover: Mask, centres: Indices, size: int, count: int
) -> Indices:
    """Grow regions breadth first. A cover vertex joins together with its uncovered neighbours."""
    region = np.full(len(cover), -1, np.int32)
    queue = np.empty(len(cover), np.int32)
    taken = np.zeros(len(cover), np.bool_)  # in a region, or next to a finished one
    number = 0
    for centre in range(len(centres)):
        candidates = centres[centre : centre + 1]
        members = 0
        visited = 0
        while number < count and members < size:
            for v in candidates:
                if not taken[v] and members < size:
                    taken[v] = True
                    queue[members] = v
                    members += 1
                    for u in neighbours[offsets[v] : offsets[v + 1]]:
                        if not cover[u] and not taken[u]:
                            taken[u] = True
                            queue[members] = u
                            members += 1
            if visited == members:
                break
            candidates = neighbours[offsets[queue[visited]] : offsets[queue[visited] + 1]]
            visited += 1
        for v in queue[:members]:
            region[v] = number
            for u in neighbours[offsets[v] : offsets[v + 1]]:
                taken[u] = True
        if members > 0:
            number += 1
    return region
