"""From a `Graph` to the `jraph.GraphsTuple` that a network gets."""

import jax
import jax.numpy as jnp
import jraph
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from grals_jax.engines.traced import check_graph, opaque, per_vertex, real_vertices
from grals_jax.graph import Graph
from grals_jax.networks.operations import ArrayOperations
from grals_jax.prior import definitions
from grals_jax.prior.features import input_features
from grals_jax.system.deferred import is_traced


def inputs(graph: Graph, weights: ArrayLike | None = None) -> jraph.GraphsTuple:
    """Return the `jraph.GraphsTuple` that a network gets for `graph`. This can be traced.

    Each edge is an arc in both directions. `nodes` has a row for each vertex, padding included,
    with these columns:

    1. The paper's four features: 1, log(1 + degree), the density |E| / |V|², and the logarithm of
       the neighbours' mean degree over the vertex's own.
    2. The graph's `features`, if it has any.
    3. The vertex's weight over the mean weight, if there are `weights` or the graph has its own.

    Padding is a second graph, as in `jraph.pad_with_graphs`, and its rows are zero.
    """
    check_graph(graph)
    is_plain = isinstance(graph.offsets, np.ndarray) and not is_traced(graph)
    if is_plain and weights is None and graph.num_vertices == graph.capacity:
        return jax.device_put(graph.to_jraph(input_features(graph)))  # which compiles nothing
    weights = graph.weights if weights is None else weights
    costs = None if weights is None else per_vertex(graph, weights, "weights", padding=0)
    return _inputs(graph, costs)


@jax.jit
def _inputs(graph: Graph, costs: Array | None) -> jraph.GraphsTuple:
    graph = opaque(graph)
    structure = graph.to_jraph()
    operations = ArrayOperations(structure.senders, structure.receivers, graph.capacity)
    vertices = jnp.maximum(graph.num_vertices, 1).astype(np.float32)
    density = graph.num_edges.astype(np.float32) / vertices**2
    columns = [definitions.paper_features(operations, density)]
    if graph.features is not None:
        columns.append(jnp.asarray(graph.features))
    if costs is not None:
        columns.append(definitions.relative_weights(costs, vertices))
    nodes = jnp.where(real_vertices(graph)[:, None], jnp.hstack(columns), 0).astype(np.float32)

    # Where no vertex is spare, a padding arc would be a self-loop of a real one.
    is_padding = structure.senders == structure.receivers
    is_astray = is_padding & (graph.num_vertices == graph.capacity)
    return structure._replace(
        nodes=nodes,
        senders=jnp.where(is_astray, graph.capacity, structure.senders),
        receivers=jnp.where(is_astray, graph.capacity, structure.receivers),
    )
