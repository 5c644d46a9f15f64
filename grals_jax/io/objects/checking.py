"""Checks of a `Graph` that was built by hand, which compiled code would otherwise trust."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from grals_jax.errors import InputError
from grals_jax.graph import Graph, Indices
from grals_jax.io.edges import Array, loop_note
from grals_jax.io.features import checked_features
from grals_jax.io.labels import label_array
from grals_jax.io.limits import require_graph_fits
from grals_jax.native import native


def integer_vector(name: str, values: ArrayLike) -> Array:
    array = np.asarray(values)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise InputError(f"{name} must be a vector of integers, not {array.dtype}{array.shape}.")
    return array if array.size else np.empty(0, np.int32)


def require_indices(name: str, indices: Array, n: int) -> None:
    if len(indices) and not 0 <= indices.min() <= indices.max() < n:
        raise InputError(f"{name} must be vertices of 0..{n - 1}.")


def checked_graph(graph: Graph, self_loops: str | None) -> Graph:
    """Compiled code trusts a `Graph`, so one that was built by hand is checked in full.

    Its weights are left to `weighed`.
    """
    offsets = integer_vector("offsets", graph.offsets)
    neighbours = integer_vector("neighbours", graph.neighbours)
    loops = integer_vector("loops", graph.loops)
    count = np.asarray(graph.num_vertices)
    if count.shape or count.dtype.kind not in "iu" or not 0 <= int(count) < len(offsets):
        raise InputError("num_vertices must be an integer below the length of offsets.")
    n = int(count)
    if offsets[0] != 0 or (offsets[1:] < offsets[:-1]).any() or offsets[-1] > len(neighbours):
        raise InputError("offsets must rise from 0 to at most the length of neighbours.")
    if offsets[n] != offsets[-1]:
        raise InputError("the padding vertices, from num_vertices on, must have no neighbours.")
    neighbours = neighbours[: offsets[n]]
    offsets = offsets[: n + 1]
    if offsets.dtype != np.int32:
        require_graph_fits(n, len(neighbours) // 2)
    require_indices("neighbours", neighbours, n)
    require_indices("loops", loops, n)
    # A read-only array, as JAX hands out, would make Numba compile everything once more.
    offsets, neighbours = (np.require(a, np.int32, ["C", "W"]) for a in (offsets, neighbours))
    if (vertex := _first_fault(offsets, neighbours)) >= 0:
        raise InputError(
            f"the neighbours of vertex {vertex} are not ascending, distinct, other than itself and "
            "listed from both ends. Pass an (m, 2) array of edges instead."
        )
    loops = np.unique(loops).astype(np.int32)
    notes = tuple(graph.notes)
    if self_loops == "drop" and len(loops):
        notes = tuple(note for note in notes if note != loop_note(len(loops), keep=True))
        notes = (*notes, loop_note(len(loops), keep=False))
        loops = loops[:0]
    checked = Graph(offsets, neighbours, n, checked_labels(graph.labels, n))
    weights = graph.weights
    if weights is not None:
        if (weights := np.asarray(weights)).ndim != 1:
            raise InputError(f"weights must be a vector, not of shape {weights.shape}.")
        weights = weights[:n] if len(weights) == graph.capacity else weights
    arcs = None if graph.arcs is None else np.asarray(graph.arcs)
    if arcs is not None:
        if arcs.ndim != 2 or arcs.shape[1] != 2:
            raise InputError(f"arcs must have the shape (m, 2), not {arcs.shape}.")
        require_indices("arcs", integer_vector("arcs", arcs.ravel()), n)
        checked = replace(checked, arcs=arcs.astype(np.int32))
    if graph.features is not None:
        rows = graph.capacity if np.shape(graph.features)[:1] == (graph.capacity,) else n
        checked = replace(checked, features=checked_features(graph.features, rows)[:n])
    return replace(checked, loops=loops, notes=notes, weights=weights, origin=graph.origin)


def checked_labels(labels: Iterable[Hashable] | None, n: int) -> Array | None:
    if labels is None:
        return None
    if (
        isinstance(labels, np.ndarray)
        and labels.dtype == np.int64
        and labels.shape == (n,)
        and (labels[1:] > labels[:-1]).all()
    ):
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
