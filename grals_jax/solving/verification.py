"""Checking a solution against the input graph, by the definition of its problem.

A vertex with a self-loop is in every cover and in no independent set. A clique ignores loops.
"""

import os
from typing import Any

import numpy as np

from grals_jax.errors import InputError
from grals_jax.graph import Graph, Indices, Mask
from grals_jax.io import mask_of, printable, read_solution
from grals_jax.io.labels import all_labels
from grals_jax.options import PROBLEMS
from grals_jax.presolve.covers import prune, uncovered_edge
from grals_jax.solution import Solution


def fault(graph: Graph, chosen: Mask, problem: str) -> str | None:
    """Why the `chosen` vertices are no solution, in the input's labels. None if they are one."""
    if problem == "clique":
        pair = _missing_edge(graph, chosen)
        return pair and "there is no edge between {} and {}".format(*names(graph, *pair))
    covering = problem == "vertex-cover"
    cover = chosen if covering else ~chosen
    if edge := uncovered_edge(graph, cover):
        verdict = "is not covered" if covering else "has both ends in the set"
        return "the edge between {} and {} {}".format(*names(graph, *edge), verdict)
    if len(looped := graph.loops[~cover[graph.loops]]):
        verdict = "is not covered" if covering else "rules it out"
        return f"the self-loop at {names(graph, looped[0])[0]} {verdict}"
    return None


def verified(graph: Graph, chosen: Mask, problem: str) -> Mask:
    """Every answer passes through here on its way out."""
    if cause := fault(graph, chosen, problem):
        raise RuntimeError(f"the solver gave an invalid solution: {cause}. Please report this.")
    return chosen


def spare_vertices(graph: Graph, chosen: Mask, problem: str) -> Indices:
    """Vertices that can leave this valid cover, or join this valid set."""
    if problem == "clique":
        spare = _links(graph, chosen) == np.count_nonzero(chosen)
    else:
        cover = chosen if problem == "vertex-cover" else ~chosen
        spare = cover & ~minimal_cover(graph, cover)
    return np.flatnonzero(spare).astype(np.int32)


def minimal_cover(graph: Graph, cover: Mask) -> Mask:
    """A minimal cover within `cover`. Vertices with loops stay."""
    if not len(graph.loops):
        return prune(graph, cover)
    free, pruned = np.ones(graph.capacity, bool), cover.copy()
    free[graph.loops] = False
    pruned[free] = prune(graph.induced(free), cover[free])
    return pruned


def given_solution(graph: Graph, given: Any, problem: str, name: str) -> Mask:
    """The mask of a user's `Solution`, solution file, labels or mask, if it is valid."""
    if isinstance(given, str | os.PathLike):
        chosen, name = read_solution(given, graph), printable(os.fspath(given))
    elif getattr(given, "dtype", None) == np.bool_:
        chosen = np.array(given)
        if chosen.shape != (graph.capacity,):
            raise InputError(f"{name} has the shape {chosen.shape}, not ({graph.capacity},).")
    elif isinstance(given, Solution):
        chosen = mask_of(graph, given.vertices)
    elif hasattr(given, "__iter__") and getattr(given, "ndim", 1) > 0:
        chosen = mask_of(graph, given)
    else:
        raise InputError(f"{name} is a Solution, a list of labels or a file, not {given!r}.")
    if cause := fault(graph, chosen, problem):
        raise InputError(f"{name} is no {PROBLEMS[problem]} of this graph: {cause}.")
    return chosen


def names(graph: Graph, *vertices: int) -> list[str]:
    """The labels of `vertices`, fit for a message."""
    return [printable(repr(label)) for label in all_labels(graph)[list(vertices)].tolist()]


def _links(graph: Graph, chosen: Mask) -> Indices:
    """How many chosen neighbours each vertex has."""
    reached = graph.neighbours[np.repeat(chosen, graph.degrees)]
    return np.bincount(reached, minlength=graph.capacity).astype(np.int32)


def _missing_edge(graph: Graph, chosen: Mask) -> tuple[int, int] | None:
    lacking = chosen & (_links(graph, chosen) < np.count_nonzero(chosen) - 1)
    if not lacking.any():
        return None
    v, strangers = int(lacking.argmax()), chosen.copy()
    strangers[graph.neighbours[graph.offsets[v] : graph.offsets[v + 1]]] = strangers[v] = False
    return v, int(strangers.argmax())
