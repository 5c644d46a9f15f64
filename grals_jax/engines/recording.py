"""What a back end needs from JAX to compile an engine: its recording, and its first state."""

from __future__ import annotations

from dataclasses import replace

import jax
import numpy as np

from grals_jax.engines.base import Engine, P, S, is_built_in, program_of, typed
from grals_jax.errors import InputError
from grals_jax.graph import Graph, Mask
from grals_jax.machine.form import Routine
from grals_jax.machine.recorder import record, standard_settings


def routine_of(engine: Engine[P, S]) -> Routine:
    """Record the engine's `program`. That takes about a tenth of a second, and is not cached."""
    program = program_of(engine)
    params = typed(engine.Params())
    if program is None:
        raise InputError("the engine has no `program`, so only its `run` can be compiled.")
    # The types of the state are those that `init` gives for any graph, such as a single edge.
    edge = Graph(np.array([0, 1, 2], np.int32), np.array([1, 0], np.int32), 2)
    state = first_state(engine, edge, np.array([True, False]), 0, params)
    if not _is_flat(state):
        raise InputError(
            "an engine with a `program` needs a state that is a named tuple of arrays and scalars, "
            f"with nothing nested. Its `init` returned {jax.tree.structure(state)}."
        )
    return record(program, state, params)


def first_state(engine: Engine[P, S], graph: Graph, cover: Mask, seed: int, params: P) -> S:
    """Call the engine's `init`.

    The package's own engines work in NumPy, which compiles nothing. Any other gets JAX arrays.
    """
    if is_built_in(engine):
        return engine.init(graph, cover, seed, params)
    with standard_settings():
        arrays = graph.offsets, graph.neighbours, np.int32(graph.num_vertices)
        (offsets, neighbours, count), *rest = jax.device_put((arrays, cover, np.uint32(seed)))
        graph = replace(graph, offsets=offsets, neighbours=neighbours, num_vertices=count)
        return engine.init(graph, *rest, typed(params))  # type: ignore[call-arg]


def _is_flat(state: object) -> bool:
    """Say whether the state is a named tuple whose fields are its leaves."""
    if not (isinstance(state, tuple) and hasattr(state, "_fields")):
        return False
    return list(map(id, jax.tree.leaves(state))) == list(map(id, state))
