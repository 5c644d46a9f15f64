"""Calling a compiled program from JAX, so that all lanes of a nest of `vmap`s share one call."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike
from numpy.typing import NDArray

from grals_jax.graph import Graph
from grals_jax.machine.recorder import standard_settings

T = TypeVar("T")
Leaves = list[Array]
Owners = NDArray[np.int64]  # for each lane, the number of its graph
# A launch takes the owners, and the leaves of the graphs, the states and the orders, each along a
# first axis. A lane's orders are its parameters and then its steps. It returns the new states.
Launch = Callable[[Owners, Leaves, Leaves, Leaves], Leaves]


def run_in_lanes(
    compile_for: Callable[[object, NamedTuple], Launch],
    graph: Graph,
    state: T,
    params: NamedTuple,
    steps: ArrayLike,
) -> T:
    """Return the state after `steps` more steps. It has no derivative: all slopes are zero.

    `compile_for` gets stand-ins for the state and the parameters, which hold no array length.
    """
    with standard_settings():
        defaults = type(params)()  # type: ignore[call-overload]
        kinds = [jnp.result_type(default) for default in defaults]
        orders = [*map(jnp.astype, params, kinds), jnp.astype(steps, np.int32)]
        leaves, tree = jax.tree.flatten(state)
        stand_ins = [jax.ShapeDtypeStruct((1,) * leaf.ndim, leaf.dtype) for leaf in leaves]
        launch = outside_any_trace(
            lambda: compile_for(jax.tree.unflatten(tree, stand_ins), defaults)
        )
        arrays = graph.offsets, graph.neighbours, graph.num_vertices
        arguments = [jnp.astype(array, np.int32) for array in arrays], leaves, orders
        one_lane = jax.tree.map(lambda leaf: lax.stop_gradient(leaf)[None], arguments)
        after = _mapped(launch, np.zeros(1, np.int64))(*one_lane)
        return jax.tree.unflatten(tree, [leaf[0] for leaf in after])


def outside_any_trace(work: Callable[[], T]) -> T:
    """Call `work` in a new thread, which has none of the caller's traces, meshes or settings."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work).result()


def _mapped(launch: Launch, owners: Owners) -> Callable[..., Leaves]:
    """Return the function that advances lanes along a first axis. Lane i has graph `owners[i]`.

    Under `vmap` it becomes the same function of more lanes.
    """

    @jax.custom_batching.custom_vmap
    def advance(graphs: Leaves, states: Leaves, orders: Leaves) -> Leaves:
        return launch(owners, graphs, states, orders) if len(owners) else states

    @advance.def_vmap
    def _(size: int, batched: list[list[bool]], *lanes: Leaves) -> tuple[Leaves, list[bool]]:
        graphs, *rest = lanes
        merged = partial(_merged, size)
        more = np.tile(owners, size)
        if any(batched[0]):
            more += np.repeat(np.arange(size), len(owners)) * (owners.max(initial=0) + 1)
            graphs = list(map(merged, graphs, batched[0]))
        after = _mapped(launch, more)(graphs, *jax.tree.map(merged, rest, list(batched[1:])))
        return [x.reshape(size, len(owners), *x.shape[1:]) for x in after], [True] * len(after)

    return advance


def _merged(size: int, leaf: Array, is_batched: bool) -> Array:
    """Return the leaf with the new axis of `vmap` and the axis of the lanes as one."""
    if not is_batched:
        leaf = jnp.broadcast_to(leaf, (size, *leaf.shape))
    return leaf.reshape(size * leaf.shape[1], *leaf.shape[2:])
