"""What the functions that can be traced share: checked inputs, padding, and sums over arcs."""

from collections.abc import Callable
from numbers import Integral

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from grals_jax.errors import InputError
from grals_jax.graph import Graph


def check_graph(graph: Graph) -> None:
    """Raise `InputError` unless this is a single `Graph`."""
    if not isinstance(graph, Graph):
        raise InputError(
            f"the graph is a {type(graph).__name__}, not a Graph of this package. Make one with "
            "grals_jax.read_graph, grals_jax.generate or grals_jax.as_graph."
        )
    if graph.offsets.ndim != 1:
        raise InputError("this is a stack of graphs. Map over it with jax.vmap.")


def as_key(key: ArrayLike) -> Array:
    """Return the key for a `jax.random.key`, for a `jax.random.PRNGKey`, or for an integer seed."""
    if isinstance(key, Integral):
        return jax.random.key(np.uint32(int(key) % 2**32))
    dtype = getattr(key, "dtype", None)
    shape = getattr(key, "shape", None)
    if dtype is not None and jnp.issubdtype(dtype, jax.dtypes.prng_key) and shape == ():
        return jnp.asarray(key)
    if dtype == np.uint32 and shape == (2,):
        return jax.random.wrap_key_data(jnp.asarray(key))
    if dtype is not None and jnp.issubdtype(dtype, np.integer) and shape == ():
        return jax.random.key(jnp.astype(key, np.uint32))
    given = repr(key) if shape is None else f"an array of {dtype} with the shape {shape}"
    raise InputError(
        f"the key is one `jax.random.key` or one integer, not {given}. For several, use jax.vmap."
    )


def real_vertices(graph: Graph) -> Array:
    return jnp.arange(graph.capacity) < graph.num_vertices


def per_vertex(graph: Graph, values: ArrayLike, name: str, padding: float) -> Array:
    """`values` as floats. Those of padding are replaced, so not even a NaN there has any effect."""
    check_graph(graph)
    values = jnp.asarray(values)
    if values.shape != (graph.capacity,):
        raise InputError(
            f"the {name} have shape {values.shape}, but the graph has room for {graph.capacity} "
            "vertices. Give one for each, padding included, and use jax.vmap for a batch."
        )
    values = values.astype(jnp.promote_types(jnp.result_type(values, float), jnp.float32))
    return jnp.where(real_vertices(graph), values, padding)


def opaque(graph: Graph) -> Graph:
    """Given a graph that a jitted function closes over, XLA would fold `senders` for seconds."""
    return lax.optimization_barrier(jax.tree.map(jnp.asarray, graph))


def searchable(graph: Graph) -> Graph:
    """Return the structure alone, as a compiled program needs it: in int32 arrays, none empty."""
    neighbours = graph.neighbours if len(graph.neighbours) else np.zeros(2, np.int32)
    structure = Graph(graph.offsets, neighbours, graph.num_vertices)
    return opaque(jax.tree.map(lambda array: jnp.asarray(array, np.int32), structure))


def costs_of(graph: Graph, weights: ArrayLike | None) -> Array | None:
    """Return `weights`, or else the graph's own, with 1 for padding. None means that all are 1."""
    given = graph.weights if weights is None else weights
    if given is None:
        return None
    if isinstance(given, np.ndarray | list | tuple):
        given = np.asarray(given, float)  # JAX would cut 64-bit integers short
    costs = per_vertex(graph, given, "weights", padding=1)
    valid = (jnp.isfinite(costs) & (costs >= 0)).all()
    if not isinstance(valid, jax.core.Tracer) and not valid:
        raise InputError("the weights must be finite, and none may be negative.")
    return costs


def arcs(graph: Graph) -> tuple[Array, Array, Array]:
    """Return `(senders, receivers, real)`, with an entry for each arc. This works under `jit`.

    An edge is two arcs, so `real & (senders < receivers)` marks each edge once. Both ends of a
    padding arc are `graph.capacity`, which `jax.ops.segment_sum` drops. Read values at the ends
    with `values.at[ends].get(mode="fill", fill_value=0)`, or mask them with `real`.
    """
    check_graph(graph)
    graph = opaque(graph)
    # Padding arcs all meet at one vertex, and a GPU adds many floats to one place very slowly. So
    # they are pointed past the last vertex, where sums and their gradients both drop them.
    real = jnp.arange(len(graph.neighbours)) < graph.offsets[-1]
    past = graph.capacity
    return jnp.where(real, graph.senders, past), jnp.where(real, graph.neighbours, past), real


def at_ends(values: Array, ends: Array, padding: int = 0) -> Array:
    """Return the value at one end of each arc, and `padding` for a padding arc."""
    return values.at[ends].get(mode="fill", fill_value=padding)


def neighbour_sums(graph: Graph, costs: Array | None = None) -> Callable[[Array], Array]:
    """Return the product with the adjacency matrix.

    With `costs`, an edge's entry is the lesser cost of its ends, which is the price of covering it.
    """
    senders, receivers, _ = arcs(graph)
    prices = 1 if costs is None else jnp.minimum(at_ends(costs, senders), at_ends(costs, receivers))
    return lambda values: jax.ops.segment_sum(
        prices * at_ends(values, receivers), senders, graph.capacity, indices_are_sorted=True
    )


def without(graph: Graph, removed: Array) -> Graph:
    """Return the graph without the edges at the `removed` vertices. Numbers and shapes stay."""
    senders, receivers, real = arcs(graph)
    kept = real & ~at_ends(removed, senders) & ~at_ends(removed, receivers)
    kept_before = jnp.pad(jnp.cumsum(kept, dtype=np.int32), (1, 0))
    places = jnp.where(kept, kept_before[:-1], len(kept))
    padding = jnp.full(len(kept), graph.capacity - 1, np.int32)
    neighbours = padding.at[places].set(receivers, mode="drop")
    offsets = kept_before[graph.offsets]
    return Graph(offsets, neighbours, graph.num_vertices, features=graph.features)
