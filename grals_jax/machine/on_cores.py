"""Calling a program's machine code from JAX on a CPU. The lanes are shared out over the cores."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, partial
from typing import NamedTuple

import jax
import numpy as np
from jax.experimental.buffer_callback import buffer_callback
from jax.typing import ArrayLike

from grals_jax.graph import Graph
from grals_jax.io.objects.checking import checked_graph
from grals_jax.machine.core_lane import Lane
from grals_jax.machine.engine_code import EngineCode, code_for
from grals_jax.machine.frame import Groups
from grals_jax.machine.lanes import Launch, Leaves, Owners, run_in_lanes
from grals_jax.machine.machine import Program
from grals_jax.machine.recorder import record
from grals_jax.native.processor import usable_cores


@partial(jax.jit, static_argnums=(0, 1, 2))
def run_on_cores(
    program: Program,
    together: Groups,
    is_trusted: bool,
    graph: Graph,
    state: object,
    params: NamedTuple,
    steps: ArrayLike,
) -> object:
    """Return the state after `steps` more steps, which is the state that the definition reaches.

    Every index is checked, since nothing has checked a graph or a state that JAX computed. If the
    program and its state are trusted, only the graph is checked, once.
    """
    return run_in_lanes(
        partial(_compiled, program, together, is_trusted), graph, state, params, steps
    )


@lru_cache(maxsize=64)
def _compiled(
    program: Program, together: Groups, is_trusted: bool, state: object, params: NamedTuple
) -> Launch:
    code = code_for(record(program, state, params), together, checked=not is_trusted)
    return partial(_launch, code, is_trusted)


def _launch(
    code: EngineCode,
    is_trusted: bool,
    owners: Owners,
    graphs: Leaves,
    states: Leaves,
    orders: Leaves,
) -> Leaves:
    # Unlike `pure_callback`, this reads XLA's buffers in place. The other copies them on XLA's own
    # threads, for which it can wait for ever if there is just one.
    results = [jax.ShapeDtypeStruct(leaf.shape, leaf.dtype) for leaf in states]
    advance = partial(_advance, code, is_trusted, owners)
    return list(buffer_callback(advance, results)(graphs, states, orders))


def _advance(
    code: EngineCode,
    is_trusted: bool,
    owners: Owners,
    _context: object,
    *buffers: Sequence[ArrayLike],
) -> None:
    """Advance every lane, and write its new state. The lanes work without the interpreter lock."""
    results, graphs, states, orders = ([np.asarray(leaf) for leaf in part] for part in buffers)

    if is_trusted:
        for arrays in zip(*graphs, strict=True):
            checked_graph(Graph(*arrays), self_loops=None)

    def advance(number: int) -> None:
        graph = Graph(*(leaf[owners[number]] for leaf in graphs))
        *params, steps = (leaf[number] for leaf in orders)
        lane: Lane[Sequence[ArrayLike], Sequence[ArrayLike]] = Lane(
            code, graph, [leaf[number] for leaf in states]
        )
        lane.advance(params, int(steps))
        for result, field in zip(results, lane.fields, strict=True):
            result[number] = field

    def advance_share(first: int) -> None:
        for number in range(first, len(owners), threads):
            advance(number)

    threads = min(usable_cores(), len(owners))
    if threads == 1:
        advance_share(0)
        return
    with ThreadPoolExecutor(threads, "grals-lane") as pool:
        list(pool.map(advance_share, range(threads)))
