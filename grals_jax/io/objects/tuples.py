"""Graphs from a `jraph.GraphsTuple`, on the host and within a JAX transformation."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.io.edges import Edges
from grals_jax.io.features import checked_features
from grals_jax.io.objects.checking import integer_vector, require_indices
from grals_jax.system.deferred import Array, is_traced, jax, jnp, lax

if TYPE_CHECKING:
    import jraph


def edges_of_tuple(graphs: jraph.GraphsTuple) -> Edges:
    """A batch is read as it stands: as the disjoint union of its graphs, padding included."""
    sizes = integer_vector("n_node", np.ravel(graphs.n_node))
    n = int(sizes.sum())
    first, second = (
        integer_vector(name, [] if ends is None else ends)
        for name, ends in (("senders", graphs.senders), ("receivers", graphs.receivers))
    )
    if len(first) != len(second) or (sizes < 0).any():
        raise InputError("a GraphsTuple needs as many senders as receivers, and n_node from 0.")
    require_indices("senders and receivers", np.concatenate([first, second]), n)
    notes = []
    if len(sizes) > 1:
        notes.append(
            f"Read a batch of {len(sizes)} graphs as one. "
            "If the last is padding, jraph.unpad_with_graphs takes it off."
        )
    for name in ("edges", "globals"):
        if jax.tree.leaves(getattr(graphs, name)):
            notes.append(f"Ignored the features in `{name}`. A network gets those in `nodes`.")
    return Edges(n, first, second, None, notes, is_mirrored=True)


def with_nodes(graph: Graph, nodes: object) -> Graph:
    """Return `graph` with a tuple's `nodes` as its features, or with a note on why they are not."""
    try:
        columns = [checked_features(leaf, graph.capacity) for leaf in _arrays_in(nodes)]
    except InputError as error:
        return replace(graph, notes=(*graph.notes, f"Ignored the `nodes`: {error}"))
    return replace(graph, features=np.hstack(columns)) if columns else graph


def traced_graph(graphs: jraph.GraphsTuple) -> Graph:
    """Return the `Graph` of a traced tuple. It has room for both directions of each of its edges.

    Repeated edges are merged, and self-loops are dropped. Jraph pads with self-loops, so the
    vertices of its padding are isolated, and in no minimal cover.
    """
    nodes = [jnp.asarray(leaf) for leaf in _arrays_in(graphs.nodes)]
    capacity = _capacity(graphs, nodes)
    first, second = (
        jnp.zeros(0, np.int32) if ends is None else jnp.asarray(ends)
        for ends in (graphs.senders, graphs.receivers)
    )
    is_whole = all(jnp.issubdtype(ends.dtype, np.integer) for ends in (first, second))
    if first.ndim != 1 or first.shape != second.shape or (len(first) and not is_whole):
        raise InputError("senders and receivers must be vectors of integers, and equally long.")
    vertices = jnp.minimum(jnp.sum(jnp.asarray(graphs.n_node)), capacity).astype(np.int32)
    offsets, neighbours = _rows(first.astype(np.int32), second.astype(np.int32), vertices, capacity)
    columns = [leaf.reshape(capacity, int(np.prod(leaf.shape[1:]))) for leaf in nodes]
    features = jnp.hstack(columns).astype(np.float32) if columns else None
    return Graph(offsets, neighbours, vertices, features=features)


def _arrays_in(nodes: object) -> list[object]:
    """Return the arrays of `nodes`. Those of a dictionary come in the order of their names."""
    return jax.tree.leaves(nodes, is_leaf=lambda x: isinstance(x, list) and not is_traced(x))


def _capacity(graphs: jraph.GraphsTuple, nodes: list[Array]) -> int:
    lengths = {leaf.shape[0] if leaf.ndim else -1 for leaf in nodes}
    if not lengths and not is_traced(graphs.n_node):
        return int(np.sum(graphs.n_node))
    if len(lengths) != 1 or -1 in lengths:
        raise InputError(
            "within a JAX transformation, the number of vertices must be a shape. Give the "
            "GraphsTuple `nodes` with one row for each vertex. `jnp.zeros((n, 0))` will do."
        )
    return lengths.pop()


def _rows(first: Array, second: Array, vertices: Array, capacity: int) -> tuple[Array, Array]:
    """Return the offsets and the neighbours. An edge with an end that is no vertex is dropped."""
    is_edge = (first != second) & (jnp.minimum(first, second) >= 0)
    is_edge &= jnp.maximum(first, second) < vertices
    senders = jnp.where(jnp.tile(is_edge, 2), jnp.concatenate([first, second]), capacity)
    senders, receivers = lax.sort((senders, jnp.concatenate([second, first])), num_keys=2)

    is_repeat = (senders == jnp.roll(senders, 1)) & (receivers == jnp.roll(receivers, 1))
    is_kept = (senders < capacity) & ~is_repeat
    kept_before = jnp.pad(jnp.cumsum(is_kept, dtype=np.int32), (1, 0))
    places = jnp.where(is_kept, kept_before[:-1], len(senders))
    padding = jnp.full(len(senders), max(capacity - 1, 0), np.int32)
    offsets = kept_before[jnp.searchsorted(senders, jnp.arange(capacity + 1, dtype=np.int32))]
    return offsets, padding.at[places].set(receivers, mode="drop")
