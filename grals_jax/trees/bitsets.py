"""Sets of vertices as rows of 64-bit words, and the exact solver's memory."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Graph, Indices
from grals_jax.native import inlined
from grals_jax.native.bits import lowest, popcount, without_lowest

Words = NDArray[np.int64]

LARGEST = 2048  # vertices in one search
WORDS, WORK, TRAIL, DEPTH = range(4)  # in `counters`


class Workspace(NamedTuple):
    """Room for searches up to some size. Each uses the first `counters[WORDS]` words of a set."""

    adjacency: Words
    frames: Words  # three sets for each depth of the search, then its numbers
    trail: Words  # a set and two numbers for each change to `adjacency`
    sets: Words  # scratch
    lists: Indices  # scratch, with a place for each vertex
    counters: Words


def workspace(vertices: int) -> Workspace:
    """Allocate the memory for searches on up to this many vertices."""
    words = vertices // 64 + 1
    return Workspace(
        np.empty((vertices, words), np.int64),
        np.empty((vertices + 2, 4, max(words, 6)), np.int64),
        np.empty((16 * vertices, words + 2), np.int64),
        np.empty((4, words), np.int64),
        np.empty((12, vertices + 2), np.int32),
        np.zeros(4, np.int64),
    )


@inlined
def contains(bits: Words, v: int) -> int:
    """Return 1 if v is in the set `bits`, and 0 if not."""
    return (bits[np.uint32(v) >> 6] >> (v & 63)) & 1


@inlined
def flip(bits: Words, v: int) -> None:
    """Add v to the set `bits`, or remove it if it is there."""
    bits[np.uint32(v) >> 6] ^= 1 << (v & 63)


@inlined
def count_common(a: Words, b: Words, words: int) -> int:
    """Count the vertices that are in both sets."""
    count = 0
    for i in range(words):
        count += popcount(a[i] & b[i])
    return count


@inlined
def list_common(a: Words, b: Words, words: int, members: Indices) -> int:
    """Write the vertices of both sets to `members`, and return their number."""
    count = 0
    for i in range(words):
        word = a[i] & b[i]
        while word:
            members[np.uint64(count)] = 64 * i + lowest(word)
            word = without_lowest(word)
            count = count + 1
    return count


def bit_rows(graph: Graph, order: np.ndarray, words: int) -> Words:
    """The adjacency matrix as rows of bits, in which vertex `order[i]` has number i."""
    place = np.argsort(order)
    matrix = np.zeros((graph.capacity, 64 * words), np.bool_)
    matrix[place[graph.senders], place[graph.neighbours]] = True
    return np.packbits(matrix, axis=1, bitorder="little").view(np.int64)
