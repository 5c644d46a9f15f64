"""Driving the engines that move a vertex at a time: GRALS, edge weighting, and any other."""

from __future__ import annotations

from typing import Protocol, cast

import numpy as np

from grals_jax.engines import grals, weighting
from grals_jax.engines.base import Engine, P, S, is_built_in
from grals_jax.graph import Mask
from grals_jax.presolve.covers import uncovered_edge
from grals_jax.presolve.merge import merge_covers
from grals_jax.runtime.clock import Budget, now
from grals_jax.runtime.requests import EngineRun, StepRequest, Steps
from grals_jax.search.base import Method, Search

FIRST_LOOK, LONGEST_LOOK = 256, 200_000  # steps between two looks at the best size
LOOK_SECONDS = 0.25  # the longest time between two looks
SNAPSHOT_STEPS = 10_000
FETCH_SHARE = 0.05  # of the time, for bringing covers to the host and handing them in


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
    run, n = search.begin(engine, search.cover, params, search.lanes), search.graph.capacity
    look, longest_look = FIRST_LOOK, max(SNAPSHOT_STEPS if merging else LONGEST_LOOK, n)
    counted, next_fetch = {"ere": 0, "prr": 0}, now()
    while search.may_go_on(budget):
        yield StepRequest(run, budget.part(steps=look * search.lanes, seconds=LOOK_SECONDS))
        look = longest_look if merging else min(2 * look, longest_look)
        count_events(search, run, counted)
        search.read_log(run)
        sizes = [_best_size(run, lane) for lane in range(search.lanes)]
        size, best = min(sizes), int(np.argmin(sizes))
        search.other_sizes[:] = sizes[1:]
        is_due = merging or now() >= next_fetch or size <= search.goal() or budget.exhausted
        if size < search.size and is_due:
            started = now()
            search.take(_best_cover(run, best))
            next_fetch = now() + (now() - started) / FETCH_SHARE
        if merging:
            take_snapshot(
                search, cast(Snapshots, engine).completed_cover(run.state(best))[:n], budget
            )
    if run.steps and _best_size(run, best) < search.size:
        search.take(_best_cover(run, best))


def take_snapshot(search: Search, snapshot: Mask, budget: Budget) -> None:
    """Merge a cover into the search's. Wherever the two tie, the snapshot wins."""
    graph = search.graph
    search.take(merge_covers(graph, search.cover, snapshot, prefer_second=True, halt=budget.halt))


def count_events(search: Search, run: EngineRun[P, S], counted: dict[str, int]) -> None:
    """Add the ERE and PRR events beyond those `counted`. An engine counts them modulo 2^32."""
    for name, before in counted.items():
        counted[name] = int(getattr(run.state(), f"{name}_events", 0))
        search.events[name] += (counted[name] - before) % 2**32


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
    if not hasattr(entry, "best_cover"):
        return cast(Method, entry)
    engine = cast(Engine, entry)

    def method(search: Search, budget: Budget) -> Steps:
        return local_search(search, budget, engine, search.tuned(engine.Params()))

    return method


def grals_method(search: Search, budget: Budget, merging: bool = False) -> Steps:
    return local_search(search, budget, grals, search.tuned(grals.Params()), merging)


def weighting_method(search: Search, budget: Budget) -> Steps:
    return local_search(search, budget, weighting, weighting.Params())
