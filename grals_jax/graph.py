"""The graph that the prior, the presolver and every engine read."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from grals_jax.native import native
from grals_jax.system.deferred import Array, jax, jnp, once_jax_loads

if TYPE_CHECKING:
    import jraph

Mask = NDArray[np.bool_]
Indices = NDArray[np.int32]
Features: TypeAlias = "NDArray[np.float32] | Array"
_Longs = NDArray[np.int64]


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A simple undirected graph as a pytree of fixed-size int32 arrays.

    The neighbours of v are `neighbours[offsets[v]:offsets[v + 1]]`, in ascending order, so each
    edge appears as two arcs. The arrays are NumPy's on the host and JAX's on a device.

    A padded graph has room for more than `num_vertices` vertices. The extra ones are isolated,
    and the extra arcs, which belong to no vertex, point at the last of them.

    The fields from `labels` on describe the input. All but `features` stay on the host: a JAX
    transformation drops them, so that they never cause a compilation.
    """

    offsets: Any
    neighbours: Any
    num_vertices: Any
    labels: NDArray[Any] | None = None  # the input's name for each vertex; None means 0, 1, ...
    loops: Indices = field(default_factory=lambda: np.empty(0, np.int32))  # must be in the cover
    notes: tuple[str, ...] = ()  # what reading merged, dropped or ignored
    weights: NDArray[Any] | None = None  # each vertex's, as int64 or float64; None means 1
    origin: str | None = None  # the format that was read, and the columns that were used
    arcs: Indices | None = None  # rows (u, v) for each arc u -> v, if directions are to count
    features: Features | None = None  # a row of floats for each vertex, for a user's own network
    places: Indices | None = None  # if it was cut from an input: each vertex's number there

    def tree_flatten(self) -> tuple[tuple[Any, ...], None]:
        structure = self.offsets, self.neighbours, self.num_vertices
        return structure if self.features is None else (*structure, self.features), None

    @classmethod
    def tree_unflatten(cls, _: None, arrays: tuple[Any, ...]) -> Graph:
        offsets, neighbours, num_vertices, *features = arrays
        return cls(offsets, neighbours, num_vertices, features=features[0] if features else None)

    def __repr__(self) -> str:
        if isinstance(self.offsets, np.ndarray) and self.offsets.ndim == 1:
            return f"Graph({self.num_vertices} vertices, {self.num_edges} edges)"
        return f"Graph(offsets={self.offsets!r}, neighbours={self.neighbours!r})"

    @property
    def capacity(self) -> int:
        """The length of an array with a value for each vertex, padding included."""
        return int(self.offsets.shape[-1]) - 1

    @property
    def num_edges(self) -> Any:
        arcs = self.offsets[-1]
        return int(arcs) // 2 if isinstance(arcs, np.integer) else arcs // 2

    @property
    def degrees(self) -> Any:
        return self.offsets[1:] - self.offsets[:-1]

    @property
    def senders(self) -> Any:
        """The vertex that each arc leaves. A padding arc leaves the last vertex."""
        arcs = self.neighbours.shape[0]
        if isinstance(self.offsets, np.ndarray):
            lengths = np.diff(self.offsets[:-1], append=arcs)
            return np.repeat(np.arange(self.capacity, dtype=np.int32), lengths)
        starts = jnp.zeros(arcs, jnp.int32).at[self.offsets[1:-1]].add(1, mode="drop")
        return jnp.cumsum(starts)

    def edges(self) -> Indices:
        """Each edge once, as the rows (u, v) of an array, with u < v."""
        senders = np.asarray(self.senders)
        neighbours = np.asarray(self.neighbours)
        forward = senders < neighbours
        return np.stack([senders[forward], neighbours[forward]], axis=1)

    def weight_of(self, chosen: Mask) -> int:
        """The total of integer weights over `chosen`. Without weights, that is its size."""
        return int(np.count_nonzero(chosen) if self.weights is None else self.weights @ chosen)

    def padded(self, vertices: int, arcs: int) -> Graph:
        """The same graph in arrays for `vertices` vertices and `arcs` arcs."""
        n = int(self.num_vertices)
        used = 2 * int(self.num_edges)
        if vertices <= n or arcs < used:
            raise ValueError(f"padding needs more than {n} vertices and at least {used} arcs")
        offsets = np.full(vertices + 1, used, np.int32)
        offsets[:n] = self.offsets[:n]
        neighbours = np.full(arcs, vertices - 1, np.int32)
        neighbours[:used] = self.neighbours[:used]

        def with_zeros(rows: NDArray[Any] | Features | None) -> NDArray[Any] | None:
            if rows is None:
                return None
            return np.concatenate([rows[:n], np.zeros((vertices - n, *rows.shape[1:]), rows.dtype)])

        return Graph(
            offsets,
            neighbours,
            np.int32(n),
            weights=with_zeros(self.weights),
            features=with_zeros(self.features),
            places=with_zeros(self.places),
        )

    def induced(self, keep: Mask) -> Graph:
        """The subgraph on the vertices that `keep` marks, renumbered in the same order."""
        kept = np.flatnonzero(keep)
        room = (self.offsets[kept + 1] - self.offsets[kept]).sum()
        # NumPy allocates, because it asks for huge pages.
        offsets = np.zeros(len(kept) + 1, np.int32)
        neighbours = np.empty(room, np.int32)
        _induce(self.offsets, self.neighbours, keep, offsets, neighbours)
        weights = None if self.weights is None else self.weights[keep]
        part = Graph(offsets, neighbours[: offsets[-1]], len(kept), weights=weights)
        return part.described_as(self, kept)

    def described_as(self, whole: Graph, origin: NDArray[np.integer] | slice) -> Graph:
        """This graph, with the features and places that the vertices `origin` have in `whole`."""
        if whole.features is None and whole.places is None:
            return self
        return replace(
            self,
            features=None if whole.features is None else whole.features[origin],
            places=None if whole.places is None else whole.places[origin],
        )

    def bare(self) -> Graph:
        """This graph without its features and places, which only priors and rules read."""
        is_bare = self.features is None and self.places is None
        return self if is_bare else replace(self, features=None, places=None)

    def to_jraph(self, nodes: Any = None) -> jraph.GraphsTuple:
        """The same arcs as a `GraphsTuple`. Padding becomes a second graph, as Jraph pads."""
        import jraph

        xp = np if isinstance(self.offsets, np.ndarray) else jnp
        n = self.num_vertices
        arcs = self.offsets[-1]
        n_node = [n, self.capacity - n]
        n_edge = [arcs, self.neighbours.shape[0] - arcs]
        parts = 1 if xp is np and n == self.capacity else 2
        return jraph.GraphsTuple(
            nodes=nodes,
            edges=None,
            senders=self.senders,
            receivers=self.neighbours,
            globals=None,
            n_node=xp.asarray(n_node[:parts], np.int32),
            n_edge=xp.asarray(n_edge[:parts], np.int32),
        )


once_jax_loads(lambda: jax.tree_util.register_pytree_node_class(Graph))


def from_pairs(num_vertices: int, first: NDArray[np.integer], second: NDArray[np.integer]) -> Graph:
    """The graph with an edge between each `first[i]` and `second[i]`, less repeats and loops."""
    for ends in (first, second):
        if len(ends) and not 0 <= ends.min() <= ends.max() < num_vertices:
            raise ValueError(f"an endpoint is outside 0..{num_vertices - 1}")
    if len(first) != len(second):
        raise ValueError("each edge needs two endpoints")
    first, second = (np.ascontiguousarray(ends, np.int32) for ends in (first, second))
    return Graph(*_compress(int(num_vertices), first, second), int(num_vertices))


def _compress(n: int, first: Indices, second: Indices) -> tuple[Indices, Indices]:
    """Deal the arcs into buckets of consecutive senders, then sort each bucket within the cache.

    An arc is the key sender << bits | receiver. NumPy allocates, because it asks for huge pages.
    """
    bits = max(n - 1, 1).bit_length()
    shift = max(bits - min(len(first) >> 13, 1023).bit_length(), 0)  # a bucket is sender >> shift
    starts = np.zeros((n >> shift) + 2, np.int64)
    keys = np.empty(2 * len(first), np.int64)
    _deal(first, second, bits, shift, starts, keys)
    offsets = np.zeros(n + 1, np.int32)
    neighbours = np.empty(starts[-1], np.int32)
    spare = np.empty(np.diff(starts).max(), np.int64)
    _sort_buckets(keys, spare, starts, bits, bits + shift, offsets, neighbours)
    np.cumsum(offsets, out=offsets)
    return offsets, neighbours[: offsets[-1]]


@native
def _deal(
    first: Indices, second: Indices, bits: int, shift: int, starts: _Longs, keys: _Longs
) -> None:
    for i in range(len(first)):
        if first[i] != second[i]:
            starts[np.uint32((first[i] >> shift) + 1)] += 1
            starts[np.uint32((second[i] >> shift) + 1)] += 1
    ends = np.zeros(len(starts), np.uint32)
    for bucket in range(1, len(starts)):
        starts[bucket] += starts[bucket - 1]
        ends[bucket] = starts[bucket]
    for i in range(len(first)):
        u = np.int64(first[i])
        v = np.int64(second[i])
        if u != v:
            for sender, receiver in ((u, v), (v, u)):
                own = np.uint32(sender >> shift)
                keys[ends[own]] = sender << bits | receiver
                ends[own] += 1


@native
def _sort_buckets(
    keys: _Longs,
    spare: _Longs,
    starts: _Longs,
    bits: int,
    width: int,
    degrees: Indices,
    neighbours: Indices,
) -> None:
    """Radix sort on the low `width` bits, so a hub costs no more than any other arcs.

    The distinct arcs go to `neighbours`, and the count of vertex v's to `degrees[v + 1]`.
    """
    passes = (width + 11) // 12
    digit = (width + passes - 1) // passes
    places = np.empty(1 << digit, np.uint32)
    used = 0
    for bucket in range(len(starts) - 1):
        source = keys[starts[bucket] : starts[bucket + 1]]
        target = spare[: len(source)]
        for low in range(0, width, digit):
            places[:] = 0
            for key in source:
                places[np.uint32(key >> low & len(places) - 1)] += 1
            total = 0
            for value in range(len(places)):
                places[value], total = total, total + places[value]
            for key in source:
                digit_of_key = np.uint32(key >> low & len(places) - 1)
                target[places[digit_of_key]] = key
                places[digit_of_key] += 1
            source, target = target, source
        previous = -1
        for key in source:
            if key != previous:
                neighbours[used] = key & (1 << bits) - 1
                degrees[np.uint32((key >> bits) + 1)] += 1
                used = used + 1
                previous = key


@native
def _induce(
    offsets: Indices, neighbours: Indices, keep: Mask, new_offsets: Indices, new_neighbours: Indices
) -> None:
    """Copy the arcs between kept vertices. There must be room for all arcs of those vertices."""
    renumbered = np.empty(len(keep), np.int32)
    count = 0
    used = 0
    for v in range(len(keep)):
        renumbered[v] = count if keep[v] else -1
        count += keep[v]
    for v in range(len(keep)):
        if keep[v]:
            for arc in range(np.uint32(offsets[v]), np.uint32(offsets[v + 1])):
                # An arc to a dropped vertex is written too, and then overwritten by the next.
                new_neighbours[np.uint32(used)] = u = renumbered[np.uint32(neighbours[arc])]
                used += u >= 0
            new_offsets[renumbered[v] + 1] = used
