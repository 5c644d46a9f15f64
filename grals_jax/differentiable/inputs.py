"""What the toolkit's functions share: checked inputs, padding, and sums over neighbours."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from grals_jax.errors import InputError
from grals_jax.graph import Graph


def real_vertices(graph: Graph) -> Array:
    return jnp.arange(graph.capacity) < graph.num_vertices


def per_vertex(graph: Graph, values: Any, name: str, padding: float) -> Array:
    """`values` as floats. Those of padding are replaced, so not even a NaN there has any effect."""
    if not isinstance(graph, Graph):
        raise InputError(
            f"the graph is a {type(graph).__name__}, not a Graph. Make one with "
            "grals_jax.read_graph, grals_jax.generate or grals_jax.as_graph."
        )
    if graph.offsets.ndim != 1:
        raise InputError("this is a stack of graphs. Map over it with jax.vmap.")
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


def neighbour_sums(graph: Graph) -> Callable[[Array], Array]:
    """The product with the adjacency matrix, for values that are 0 on padding."""
    senders = opaque(graph).senders
    return lambda values: jax.ops.segment_sum(
        values[graph.neighbours], senders, graph.capacity, indices_are_sorted=True
    )
