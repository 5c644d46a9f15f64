"""Graphs from Python objects. A library is only touched if the caller has imported it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, cast

import numpy as np

from grals_jax.catalog.read_options import ReadOptions, options_for
from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.io.edges import DIRECTIONS, EDGE_WEIGHTS, UNDIRECTED, Edges, Listed, Stated
from grals_jax.io.features import with_features
from grals_jax.io.labels import label_array
from grals_jax.io.matrices import from_array, from_pair_list, from_sparse
from grals_jax.io.messages import not_a_graph
from grals_jax.io.objects.checking import checked_graph
from grals_jax.io.objects.frames import edges_of_frame
from grals_jax.io.objects.kinds import is_edge_view, is_frame, is_instance, is_rustworkx, is_sparse
from grals_jax.io.objects.tuples import edges_of_tuple, traced_graph, with_nodes
from grals_jax.io.reading import options_from, read_file, refuse_universe
from grals_jax.io.records import named_by, stated_by
from grals_jax.io.vertex_table import with_vertices
from grals_jax.io.weights.choosing import weighed
from grals_jax.sets import SetSystem
from grals_jax.system.deferred import is_traced

if TYPE_CHECKING:
    import igraph
    import jraph
    import networkx
    import rustworkx


def as_graph(source: object, **read_options: object) -> Graph:
    """An unpadded `Graph` on the host, from a path or from any object that holds a graph.

    The vertices keep the order of the nodes of another library's graph, and of the indices of a
    matrix. In an array, a data frame or a list of edges, the vertices are the labels that occur:
    integers in ascending order, and other labels in order of first appearance.

    The `nodes` of a `jraph.GraphsTuple` become the graph's `features`. Under `jit` and `vmap`, such
    a tuple gives a traced, padded `Graph`, which has no self-loops.
    """
    if isinstance(source, str | os.PathLike):
        return cast(Graph, read_file(source, options_from(read_options), "vertex-cover"))
    options = options_from(read_options)
    refuse_file_options(source, options)
    refuse_universe(options)
    if isinstance(source, SetSystem):
        raise InputError(not_a_graph(source.is_hitting))
    is_tuple = is_instance(source, "jraph", "GraphsTuple")
    if (is_tuple or isinstance(source, Graph)) and is_traced(source):
        if read_options:
            raise InputError(f"{next(iter(read_options))}= cannot be used on a traced graph.")
        return source if isinstance(source, Graph) else traced_graph(source)
    if isinstance(source, Graph):
        graph = checked_graph(source, options.self_loops)
        stated = Stated()
        if options.directed and graph.arcs is None:
            graph = replace(graph, notes=tuple(dict.fromkeys([*graph.notes, UNDIRECTED])))
        graph = replace(graph, arcs=None) if options.directed is False else graph
    else:
        edges = _edges_of(source, options)
        graph = edges.to_graph(options)
        stated = edges.stated
    if is_tuple and options.features is None:
        graph = with_nodes(graph, cast("jraph.GraphsTuple", source).nodes)
    graph, stated = with_vertices(graph, stated, options)
    return weighed(with_features(graph, options), stated, options)


def refuse_file_options(source: object, options: ReadOptions) -> None:
    given = options.keywords()
    if for_files := [name for name in given if name not in options_for(source, given)]:
        raise InputError(f"{for_files[0]}= is for a file, not for a {type(source).__name__}.")


def _edges_of(source: object, options: ReadOptions) -> Edges:
    if is_instance(source, "networkx", "Graph"):
        return _from_networkx(source)
    if is_instance(source, "igraph", "Graph"):
        return _from_igraph(source)
    if is_rustworkx(source):
        return _from_rustworkx(cast("rustworkx.PyGraph", source))
    if is_instance(source, "jraph", "GraphsTuple"):
        return edges_of_tuple(source)
    if is_frame(source):
        return edges_of_frame(source, options)
    if is_sparse(source):
        return from_sparse(source)
    if isinstance(source, np.ma.MaskedArray) and np.ma.is_masked(source):
        raise InputError("an edge has a masked end. Drop the rows with missing values.")
    if hasattr(source, "__array__") and not is_instance(source, "rustworkx", "EdgeList"):
        return from_array(np.asarray(source))
    if isinstance(source, Iterable) and (
        is_edge_view(source) or not isinstance(source, bytes | Mapping)
    ):
        is_undirected = is_instance(source, "networkx.classes.reportviews", "EdgeView")
        return replace(from_pair_list(list(source)), two_way=is_undirected)
    raise InputError(
        f"a {type(source).__name__} is no graph. Pass a path, a Graph, a graph of NetworkX, "
        "igraph, rustworkx or Jraph, a data frame, an adjacency matrix, or an array or a list of "
        "edges."
    )


def _from_igraph(graph: igraph.Graph) -> Edges:
    """The labels are the attribute "name" if all vertices differ in it, and else the indices."""
    stated = Stated({name: partial(Listed, graph.vs[name]) for name in graph.vs.attributes()})
    ends = np.fromiter(chain.from_iterable(graph.get_edgelist()), np.int32)
    edges = Edges(
        graph.vcount(), ends[0::2], ends[1::2], stated=stated, two_way=not graph.is_directed()
    )
    if "name" in stated.attributes:
        try:
            edges.labels = named_by(stated, "name")
        except InputError:
            edges.notes.append("The names are not all there and distinct: the indices stand in.")
    if graph.is_directed() and len(ends) > 0:
        edges.notes.append(DIRECTIONS)
    if "weight" in graph.es.attributes():
        edges.notes.append(EDGE_WEIGHTS)
    return edges


def _from_rustworkx(graph: rustworkx.PyGraph) -> Edges:
    """The labels are the node indices, as in rustworkx itself. Removed nodes leave gaps in them."""
    indices = np.fromiter(graph.node_indices(), np.int64)
    ends = np.searchsorted(indices, np.fromiter(chain.from_iterable(graph.edge_list()), np.int64))
    stated = stated_by([node if isinstance(node, Mapping) else {} for node in graph.nodes()])
    two_way = is_instance(graph, "rustworkx", "PyGraph")
    notes = [DIRECTIONS] if not two_way and len(ends) > 0 else []
    return Edges(
        len(indices),
        ends[0::2],
        ends[1::2],
        label_array(indices.tolist()),
        notes,
        stated=stated,
        two_way=two_way,
    )


def _from_networkx(graph: networkx.Graph) -> Edges:
    labels = list(graph)
    index = dict(zip(labels, range(len(labels)), strict=True))
    ends = np.fromiter(map(index.__getitem__, chain.from_iterable(graph.edges())), np.int32)
    notes = [DIRECTIONS] if graph.is_directed() and len(ends) else []
    if any("weight" in data for *_, data in graph.edges(data=True)):
        notes.append(EDGE_WEIGHTS)
    nodes = list(graph.nodes.values())
    stated = stated_by(nodes)
    return Edges(
        len(labels),
        ends[0::2],
        ends[1::2],
        label_array(labels),
        notes,
        stated=stated,
        two_way=not graph.is_directed(),
    )
