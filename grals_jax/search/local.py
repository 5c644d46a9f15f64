"""Driving the engines that move a vertex at a time: GRALS, edge weighting, and any other."""

from __future__ import annotations

from functools import partial
from typing import Protocol, cast

import numpy as np

from grals_jax.engines import grals, weighting
from grals_jax.engines.base import Engine, P, S, is_built_in
from grals_jax.graph import Mask
from grals_jax.presolve.covers import uncovered_edge
from grals_jax.presolve.merge import merge_covers
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.requests import EngineRun, Steps
from grals_jax.search.base import Method, Search
from grals_jax.search.polling import LogReader, intervals
from grals_jax.search.tuning.unweighted import LOCAL_SEARCH


class Sized(Protocol):
    """The state of an engine that counts its best cover."""

    best_size: int


class Snapshots(Protocol):
    """An engine that can also turn its present candidate set into a cover."""

    def best_cover(self, state: object) -> Mask: ...
    def completed_cover(self, state: object) -> Mask: ...


def local_search(
    search: Search, budget: Budget, engine: Engine[P, S], params: P, merging: bool = False
) -> Steps:
    """Run `engine` from the search's cover, with a seed in each of the search's lanes.

    When a cover is fetched does not affect the engine. With `merging`, snapshots of the candidate
    set are merged into the search's cover: one that is worse on the whole is often better
    somewhere, and ties let the cover drift along a plateau.
    """
    run = search.begin(engine, search.cover, params, search.lanes)
    log = LogReader(search, run)
    polling = LOCAL_SEARCH.snapshot_polling if merging else LOCAL_SEARCH.polling
    next_fetch = budget.clock()
    best_lane = 0
    for request in intervals(search, budget, run, polling):
        yield request
        log.read()
        sizes = [_best_size(run, lane) for lane in range(search.lanes)]
        search.other_sizes[:] = sizes[1:]
        best_lane = int(np.argmin(sizes))
        is_last = sizes[best_lane] <= search.goal() or budget.exhausted
        is_fetch_due = merging or is_last or budget.clock() >= next_fetch
        if sizes[best_lane] < search.size and is_fetch_due:
            started = budget.clock()
            search.take(_best_cover(run, best_lane))
            ended = budget.clock()
            next_fetch = ended + (ended - started) / LOCAL_SEARCH.fetch_share
        if merging:
            snapshot = cast(Snapshots, engine).completed_cover(run.state(best_lane))
            merge_snapshot(search, snapshot[: search.graph.capacity], budget)
    if run.steps and _best_size(run, best_lane) < search.size:
        search.take(_best_cover(run, best_lane))


def merge_snapshot(search: Search, snapshot: Mask, budget: Budget) -> None:
    """Merge the cover `snapshot` into the search's. Wherever the two tie, the snapshot wins."""
    graph = search.graph
    search.take(merge_covers(graph, search.cover, snapshot, prefer_second=True, halt=budget.halt))


def _best_size(run: EngineRun[P, S], lane: int) -> int:
    size = getattr(run.state(lane), "best_size", None)
    return int(np.count_nonzero(_best_cover(run, lane)) if size is None else size)


def _best_cover(run: EngineRun[P, S], lane: int) -> Mask:
    graph = run.starts[lane].graph
    cover = np.array(np.asarray(run.engine.best_cover(run.state(lane)))[: graph.capacity], bool)
    if not is_built_in(run.engine) and uncovered_edge(graph, cover):
        raise RuntimeError("the engine's best_cover returned a mask that leaves an edge uncovered.")
    return cover


def as_method(entry: object) -> Method:
    """Return the method that a catalog's `entry` is, or if it is an engine, one that runs it."""
    if hasattr(entry, "best_cover"):
        return partial(engine_method, engine=cast(Engine, entry))
    return cast(Method, entry)


def engine_method(search: Search, budget: Budget, engine: Engine) -> Steps:
    """Spend `budget` on `engine`, with its own parameters where the user has set none."""
    return local_search(search, budget, engine, search.tuned(engine.Params()))


def grals_method(search: Search, budget: Budget) -> Steps:
    """Spend `budget` on the paper's search."""
    return local_search(search, budget, grals, search.tuned(grals.Params()))


def merging_grals(search: Search, budget: Budget) -> Steps:
    """Spend `budget` on the paper's search, and merge its snapshots into the cover."""
    return local_search(search, budget, grals, search.tuned(grals.Params()), merging=True)


def weighting_method(search: Search, budget: Budget) -> Steps:
    """Spend `budget` on edge weighting."""
    return local_search(search, budget, weighting, weighting.Params())


def shaking_params(search: Search) -> weighting.Params:
    """Draw parameters with which edge weighting shakes a good cover loose."""
    return weighting.Params(start_weight=int(search.random.choice(LOCAL_SEARCH.start_weights)))
