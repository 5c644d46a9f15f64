"""Whatever a user passes, as the input of a given problem."""

from __future__ import annotations

import os
from dataclasses import replace

from grals_jax.catalog.problems import PROBLEMS
from grals_jax.catalog.read_options import ReadOptions
from grals_jax.errors import InputError
from grals_jax.io.edges import DIRECTIONS
from grals_jax.io.formats.dimacs import FOR_DOMINATING_SET
from grals_jax.io.limits import memory_for
from grals_jax.io.objects.graphs import as_graph, refuse_file_options
from grals_jax.io.objects.sets import sets_of
from grals_jax.io.reading import options_from, read_file
from grals_jax.sets import Input

_DIRECTED = f"{DIRECTIONS} With --directed, an arc only dominates its head."


def as_input(source: object, problem: str, **read_options: object) -> Input:
    """A `SetSystem` for set cover and hitting set, whose sets are what is chosen; else a `Graph`.

    It carries weights if `weighted` or `weights` asks for them, or if `source` is a `Graph` or a
    `SetSystem` that has them and `weighted` is not False.
    """
    options = options_from(read_options)
    if options.directed and problem != "dominating-set":
        raise InputError(
            f"--directed is for dominating-set. In {problem}, directions play no part."
        )
    if options.vertices is not None and PROBLEMS[problem].on_sets:
        raise InputError("--vertices is for a graph. The costs of sets come from --weights FILE.")
    if options.features is not None and PROBLEMS[problem].covering:
        raise InputError(f"--features is for a network, and none guides the search in {problem}.")
    with memory_for(problem):
        return _read(source, problem, options)


def _read(source: object, problem: str, options: ReadOptions) -> Input:
    if problem == "dominating-set":  # a vertex dominates itself, with or without a loop
        graph = as_graph(source, **options.keywords() | {"self_loops": "drop"})
        notes = (
            _DIRECTED if x == DIRECTIONS else x for x in graph.notes if x != FOR_DOMINATING_SET
        )
        return replace(graph, notes=tuple(notes))
    if not PROBLEMS[problem].on_sets:
        return as_graph(source, **options.keywords() | {"directed": False})
    if isinstance(source, str | os.PathLike):
        return read_file(source, options, problem)
    refuse_file_options(source, options)
    return sets_of(source, options, problem)
