"""Graphs from Python objects. A library is only touched if the caller has imported it."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain
from operator import methodcaller
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grals_jax.errors import InputError
from grals_jax.graph import Graph, Indices
from grals_jax.io.edges import DIRECTIONS, EDGE_WEIGHTS, Edges, Stated, loop_note
from grals_jax.io.labels import label_array
from grals_jax.io.limits import require_graph_fits
from grals_jax.io.matrices import from_edge_array, from_pair_list, from_sparse
from grals_jax.io.messages import not_a_graph
from grals_jax.io.reading import options_from, read_graph, refuse_universe
from grals_jax.io.weighing import weighed
from grals_jax.io.weights import Listed
from grals_jax.native import native
from grals_jax.read_options import FOR_OBJECTS, ReadOptions
from grals_jax.sets import SetSystem


def as_graph(source: Any, **read_options: Any) -> Graph:
    """An unpadded `Graph` on the host, from a path or from any object that holds a graph.

    The vertices keep the order of a NetworkX graph's nodes, and of the indices of a matrix, a
    `GraphsTuple` or a `Graph`. In an array or a list of edges the vertices are the labels that
    occur: integers in ascending order, other labels in order of first appearance.
    """
    if isinstance(source, str | os.PathLike):
        return read_graph(source, **read_options)
    options = options_from(read_options)
    refuse_file_options(source, options)
    refuse_universe(options)
    if isinstance(source, SetSystem):
        raise InputError(not_a_graph(source.is_hitting))
    if isinstance(source, Graph):
        return weighed(checked_graph(source, options.self_loops), Stated(), options)
    edges = _edges_of(source)
    return weighed(edges.to_graph(options.self_loops), edges.stated, options)


def refuse_file_options(source: Any, options: ReadOptions) -> None:
    if for_files := [name for name in options.keywords() if name not in FOR_OBJECTS]:
        raise InputError(f"{for_files[0]}= is for a file, not for a {type(source).__name__}.")


def _edges_of(source: Any) -> Edges:
    if is_instance(source, "networkx", "Graph"):
        return _from_networkx(source)
    if is_instance(source, "jraph", "GraphsTuple"):
        return _from_jraph(source)
    if is_sparse(source):
        return from_sparse(source)
    if isinstance(source, np.ma.MaskedArray) and np.ma.is_masked(source):
        raise InputError("an edge has a masked end. Drop the rows with missing values.")
    if hasattr(source, "__array__"):
        return from_edge_array(np.asarray(source))
    # NetworkX's edge views are mappings, but iterate as pairs.
    is_view = is_instance(source, "networkx.classes.reportviews", "OutEdgeView")
    if isinstance(source, Iterable) and (is_view or not isinstance(source, bytes | Mapping)):
        return from_pair_list(list(source))
    raise InputError(
        f"a {type(source).__name__} is no graph. Pass a path, a Graph, a NetworkX graph, a SciPy "
        "sparse matrix, an (m, 2) array of edges, a list of pairs or a jraph.GraphsTuple."
    )


def is_instance(source: Any, module: str, name: str) -> bool:
    return isinstance(source, getattr(sys.modules.get(module), name, ()))


def is_sparse(source: Any) -> bool:
    return any(is_instance(source, "scipy.sparse", kind) for kind in ("sparray", "spmatrix"))


def _from_networkx(graph: Any) -> Edges:
    labels = list(graph)
    index = dict(zip(labels, range(len(labels)), strict=True))
    ends = np.fromiter(map(index.__getitem__, chain.from_iterable(graph.edges())), np.int32)
    notes = [DIRECTIONS] if graph.is_directed() and len(ends) else []
    if any("weight" in data for *_, data in graph.edges(data=True)):
        notes.append(EDGE_WEIGHTS)
    nodes = list(graph.nodes.values())
    names = [name for name in set(chain.from_iterable(nodes)) if isinstance(name, str)]
    stated = Stated({name: partial(_attribute, nodes, name) for name in names})
    return Edges(len(labels), ends[0::2], ends[1::2], label_array(labels), notes, stated=stated)


def _attribute(nodes: list[dict[Any, Any]], name: str) -> Listed:
    return Listed(list(map(methodcaller("get", name), nodes)))


def _from_jraph(graphs: Any) -> Edges:
    """A batch is read as it stands: as the disjoint union of its graphs, padding included."""
    sizes = _integers("n_node", np.ravel(graphs.n_node))
    n = int(sizes.sum())
    first, second = (
        _integers(name, [] if ends is None else ends)
        for name, ends in (("senders", graphs.senders), ("receivers", graphs.receivers))
    )
    if len(first) != len(second) or (sizes < 0).any():
        raise InputError("a GraphsTuple needs as many senders as receivers, and n_node from 0.")
    _require_indices("senders and receivers", np.concatenate([first, second]), n)
    notes = []
    if len(sizes) > 1:
        notes.append(
            f"Read a batch of {len(sizes)} graphs as one. "
            "If the last is padding, jraph.unpad_with_graphs takes it off."
        )
    return Edges(n, first, second, None, notes, is_mirrored=True)


def _integers(name: str, values: Any) -> NDArray[Any]:
    array = np.asarray(values)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise InputError(f"{name} must be a vector of integers, not {array.dtype}{array.shape}.")
    return array if array.size else np.empty(0, np.int32)


def _require_indices(name: str, indices: NDArray[Any], n: int) -> None:
    if len(indices) and not 0 <= indices.min() <= indices.max() < n:
        raise InputError(f"{name} must be vertices of 0..{n - 1}.")


def checked_graph(graph: Graph, self_loops: str | None) -> Graph:
    """Compiled code trusts a `Graph`, so one that was built by hand is checked in full.

    Its weights are left to `weighed`.
    """
    offsets = _integers("offsets", graph.offsets)
    neighbours, loops = _integers("neighbours", graph.neighbours), _integers("loops", graph.loops)
    count = np.asarray(graph.num_vertices)
    if count.shape or count.dtype.kind not in "iu" or not 0 <= int(count) < len(offsets):
        raise InputError("num_vertices must be an integer below the length of offsets.")
    n = int(count)
    if offsets[0] != 0 or (offsets[1:] < offsets[:-1]).any() or offsets[-1] > len(neighbours):
        raise InputError("offsets must rise from 0 to at most the length of neighbours.")
    if offsets[n] != offsets[-1]:
        raise InputError("the padding vertices, from num_vertices on, must have no neighbours.")
    offsets, neighbours = offsets[: n + 1], neighbours[: offsets[n]]
    if offsets.dtype != np.int32:
        require_graph_fits(n, len(neighbours) // 2)
    _require_indices("neighbours", neighbours, n)
    _require_indices("loops", loops, n)
    # A read-only array, as JAX hands out, would make Numba compile everything once more.
    offsets, neighbours = (np.require(a, np.int32, ["C", "W"]) for a in (offsets, neighbours))
    if (vertex := _first_fault(offsets, neighbours)) >= 0:
        raise InputError(
            f"the neighbours of vertex {vertex} are not ascending, distinct, other than itself and "
            "listed from both ends. Pass an (m, 2) array of edges instead."
        )
    loops, notes = np.unique(loops).astype(np.int32), tuple(graph.notes)
    if self_loops == "drop" and len(loops):
        notes = tuple(note for note in notes if note != loop_note(len(loops), keep=True))
        loops, notes = loops[:0], (*notes, loop_note(len(loops), keep=False))
    checked = Graph(offsets, neighbours, n, checked_labels(graph.labels, n))
    weights = graph.weights
    if weights is not None:
        if (weights := np.asarray(weights)).ndim != 1:
            raise InputError(f"weights must be a vector, not of shape {weights.shape}.")
        weights = weights[:n] if len(weights) == graph.capacity else weights
    return replace(checked, loops=loops, notes=notes, weights=weights)


def checked_labels(labels: Any, n: int) -> NDArray[Any] | None:
    if labels is None:
        return None
    is_int64 = isinstance(labels, np.ndarray) and labels.dtype == np.int64
    if is_int64 and labels.shape == (n,) and (labels[1:] > labels[:-1]).all():
        return labels
    try:
        names = labels.tolist() if hasattr(labels, "tolist") else list(labels)
        if len(set(names)) == len(names) == n:
            return label_array(names)
    except TypeError:
        pass
    raise InputError(f"labels must be {n} distinct hashable values, one for each.")


@native
def _first_fault(offsets: Indices, neighbours: Indices) -> int:
    """A vertex whose row breaks the invariant, or -1.

    If all rows ascend and all arcs have a reverse, going through the senders in order meets the
    entries of each row in order.
    """
    cursors = offsets[:-1].copy()
    for v in range(len(offsets) - 1):
        previous = -1
        for arc in range(offsets[v], offsets[v + 1]):
            u = neighbours[arc]
            if u <= previous or u == v:
                return v
            if u > v:
                if cursors[u] == offsets[u + 1] or neighbours[cursors[u]] != v:
                    return u
                cursors[u] += 1
            elif arc >= cursors[v]:
                return v
            previous = u
    return -1
