"""Calling the GPU kernel from JAX, so that all the lanes of a `vmap` share one launch."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import warp as wp
from jax import Array
from jax.typing import ArrayLike
from numpy.typing import NDArray

from grals_jax.graph import Graph
from grals_jax.machine import building, packing
from grals_jax.machine.arithmetic import rounded
from grals_jax.machine.cpp import source_of
from grals_jax.machine.lanes import Launch, Leaves, Owners, outside_any_trace, run_in_lanes
from grals_jax.machine.machine import Cell, Machine, Program
from grals_jax.machine.recorder import record, standard_settings
from grals_jax.machine.scalar import Scalar

WARPS_PER_MULTIPROCESSOR = 8  # lanes share a warp only where there would otherwise be more


class _Launcher(NamedTuple):
    call: Callable[..., Leaves]
    warps: int  # that the device runs well at once


@partial(jax.jit, static_argnums=0)
def run_in_kernel(
    program: Program, graph: Graph, state: object, params: NamedTuple, steps: ArrayLike
) -> object:
    """Return the state after `steps` more steps, which is the state that the definition reaches."""
    return run_in_lanes(partial(_compiled, program), graph, state, params, steps)


@cache
def _compiled(program: Program, state: object, params: object) -> Launch:
    source = source_of(record(program, state, params))
    gpus = jax.local_devices()
    names = [f"cuda:{gpu.local_hardware_id}" for gpu in gpus if gpu.platform == "gpu"] or ["cpu"]
    kernels = [building.loaded(source, name) for name in names]
    call = wp.jax_kernel(
        kernels[0],
        num_outputs=2,
        in_out_argnames=["table", "memory"],
        block_dim=building.WARP,
        module_preload_mode=wp.JaxModulePreloadMode.NONE,
    )
    warps = WARPS_PER_MULTIPROCESSOR * building.device_named(names[0]).sm_count
    return partial(_launch, _Launcher(call, warps))


def _launch(
    launcher: _Launcher, owners: Owners, graphs: Leaves, states: Leaves, orders: Leaves
) -> Leaves:
    lanes = len(owners)

    def field(x: Array, rows: NDArray[np.int64]) -> packing.Ragged | Array:
        if x.ndim == 1:
            return x[rows]
        return packing.Ragged(x.ravel(), rows * x.shape[1], np.full(lanes, x.shape[1]))

    fields = [field(x, owners) for x in graphs] + [field(x, np.arange(lanes)) for x in states]
    table, memory, places = packing.pack(fields)
    spread = next((n for n in (32, 16, 8, 4, 2) if lanes * n <= 32 * launcher.warps), 1)
    order_rows = jnp.asarray(packing.rows_of(orders))
    table, memory = launcher.call(
        order_rows, spread, jnp.asarray(table), jnp.asarray(memory), launch_dims=(lanes * spread,)
    )
    return [
        jnp.asarray(
            packing.scalars_of(table[:, place.column], x.dtype)
            if place.words is None
            else packing.entries_of(memory[place.words], x.dtype)[: x.size].reshape(x.shape)
        )
        for x, place in zip(states, places[len(graphs) :], strict=True)
    ]


class _ProbeParams(NamedTuple):
    share: float = 0.3


def _probe(m: Machine, graph: Graph, state: list[Cell], params: _ProbeParams, steps: Array) -> None:
    """A program with a field of each kind, whose float would show a fused multiply-add."""
    words, marks, total = state

    @m.for_each(0, steps)
    def _(step: Array) -> None:
        v = graph.neighbours[step & 1]
        words[v], marks[v] = words[v] * np.uint32(747796405) + np.uint32(1), words[v] > 2**30
        total.value = rounded(params.share * total.value) + (words[v] >> 12).astype(np.float32) / 8


@cache
def check() -> None:
    """Raise `RuntimeError` unless a small program, called from JAX, ends as its definition does."""

    def agrees() -> bool:
        edge = Graph(np.array([0, 1, 2], np.int32), np.array([1, 0], np.int32), np.int32(2))
        state = np.array([1, 2], np.uint32), np.zeros(2, bool), np.float32(0)
        with standard_settings():
            found, expected = (
                jax.vmap(partial(run, _probe, edge, state, _ProbeParams()))(np.arange(70))
                for run in (run_in_kernel, Scalar.execute)
            )
            return all(map(np.array_equal, found, expected))

    if not outside_any_trace(agrees):
        raise RuntimeError("a GPU kernel gave another result than JAX does. See `grals doctor`")
