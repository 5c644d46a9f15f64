"""Size classes, for code that XLA compiles.

Each shape of array costs XLA a compilation, so graphs are padded to a few shapes.
"""

from __future__ import annotations

from typing import NamedTuple

from grals_jax.graph import Graph


class SizeClass(NamedTuple):
    """The lengths of a padded graph's arrays. At least one vertex is always padding."""

    vertices: int
    arcs: int

    @classmethod
    def for_whole_arrays(cls, graph: Graph) -> SizeClass:
        """Return a tight class, for one search whose every step pays for all of its padding."""
        vertices = max(graph.capacity + 1, 2**7)
        arcs = max(len(graph.neighbours), 2**12)
        return cls(_rounded_up(vertices, 3), _rounded_up(arcs, 2))

    @classmethod
    def for_lanes(cls, *graphs: Graph) -> SizeClass:
        """Return a class that holds each of `graphs`, for lanes, which are slow to compile.

        Two classes hold every graph of under 256 vertices, and powers of four hold those of
        middling size. Above a million arcs, padding costs more than a compilation does.
        """
        vertices = max(graph.capacity for graph in graphs) + 1
        arcs = max(len(graph.neighbours) for graph in graphs)
        if vertices <= 2**8 and arcs <= 2**16:
            return cls(2**8, 2**12 if arcs <= 2**12 else 2**16)
        if arcs > 2**20:
            return cls(_rounded_up(vertices, 3), _rounded_up(arcs, 3))
        vertices = _rounded_up(max(vertices, 2**11), 1)
        return cls(vertices, next(4**k for k in range(7, 11) if arcs <= 4**k))


def _rounded_up(value: int, bits: int) -> int:
    """Return the next number that has at most `bits` significant bits."""
    unit = 1 << max(value.bit_length() - bits, 0)
    return -(-value // unit) * unit
