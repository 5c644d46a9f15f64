"""Graphs of any sizes as one pytree for `jax.vmap`."""

import warnings
from collections.abc import Iterable

import jax
import jax.numpy as jnp
import numpy as np

from grals_jax.errors import InputError
from grals_jax.graph import Graph


def stack(graphs: Iterable[Graph], vertices: int | None = None, arcs: int | None = None) -> Graph:
    """The graphs, padded to one shape, along a new first axis.

    The shape is the least that holds them all. To let several stacks share a compilation, give
    room for more `vertices` than any graph has, and for `arcs`, of which an edge takes two.
    A stack holds no weights, so a graph that has some causes a warning.
    """
    graphs = list(graphs)
    if not graphs or not all(isinstance(graph, Graph) for graph in graphs):
        raise InputError("stack takes one Graph or more, in a list or another iterable.")
    if any(graph.weights is not None for graph in graphs):
        warnings.warn(
            "a stack does not keep its graphs' weights. Pad them to its capacity, map over them "
            "too, and pass them as `weights=`.",
            stacklevel=2,
        )
    if len({None if g.features is None else g.features.shape[1] for g in graphs}) > 1:
        raise InputError("the graphs of a stack must all have equally many features, or none.")
    least_vertices = max(int(graph.num_vertices) for graph in graphs) + 1
    least_arcs = max(2 * int(graph.num_edges) for graph in graphs)
    vertices = least_vertices if vertices is None else vertices
    arcs = max(least_arcs, 2) if arcs is None else arcs
    if vertices < least_vertices or arcs < least_arcs:
        raise InputError(f"these graphs need vertices={least_vertices} and arcs={least_arcs}.")
    padded = (graph.padded(vertices, arcs) for graph in graphs)
    return jax.tree.map(lambda *leaves: jnp.asarray(np.stack(leaves)), *padded)
