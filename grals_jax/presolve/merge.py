"""The smallest cover within the union of two covers.

Vertices on which the covers agree stay as they are. The others form a bipartite graph, with one
side from each independent set, and König's theorem gives its largest independent set.
"""

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import native
from grals_jax.presolve.matching import match
from grals_jax.trees.arguments import NEVER, UNLIMITED, Halt, per_vertex, wide


def merge_covers(
    graph: Graph, a: Mask, b: Mask, *, prefer_second: bool = False, halt: Halt | None = None
) -> Mask:
    """The smallest cover within `a | b`. Wherever the two tie it follows `a`, or else `b`."""
    outside = ~per_vertex(b, np.bool_, graph.capacity)
    words = outside.astype(np.uint32)
    return merge_replicas(graph, a, words, prefer_second=prefer_second, replicas=1, halt=halt)


def merge_replicas(
    graph: Graph,
    cover: Mask,
    words: NDArray[np.uint32],
    *,
    prefer_second: bool = False,
    replicas: int = 32,
    halt: Halt | None = None,
) -> Mask:
    """Merge the replicas into `cover`, one after the other. With `halt` set, it stops between two.

    Bit r of `words[v]` says that v is in the independent set of replica r.
    """
    if not 0 <= replicas <= 32:
        raise ValueError(f"a word holds 32 replicas, not {replicas}")
    merged = per_vertex(cover, np.bool_, graph.capacity).copy()
    words = per_vertex(words, np.uint32, graph.capacity)
    halt = NEVER if halt is None else halt
    _merge(graph.offsets, graph.neighbours, merged, words, int(replicas), bool(prefer_second), halt)
    return merged


@native
def _merge(
    offsets: Indices,
    neighbours: Indices,
    cover: Mask,
    words: NDArray[np.uint32],
    replicas: int,
    prefer_second: bool,
    halt: Halt,
) -> None:
    """The preferred independent set is the right side, and yields only to König's set.

    The loops that filter write first and count afterwards: their tests are too random to predict.
    """
    n = len(cover)
    everywhere = (1 << replicas) - 1
    disputed = np.empty(n + 1, np.uint32)
    count = 0
    place = np.empty(n, np.int32)  # among the right side, or -1
    for v in range(n):
        disputed[count] = v
        place[v] = -1
        agreement = 0 if cover[v] else everywhere
        count += int(words[v] & everywhere != agreement)
    left = np.empty(count + 1, np.uint32)
    right = np.empty(count + 1, np.uint32)
    starts = np.zeros(count + 1, np.int32)
    arcs = np.empty(len(neighbours) + 1, np.int32)
    for replica in range(replicas):
        lefts = 0
        rights = 0
        used = 0
        for v in disputed[:count]:
            differs = (words[v] >> replica) & 1 == cover[v]
            is_right = differs & (cover[v] == prefer_second)
            left[lefts] = right[rights] = v
            place[v] = (rights + 1) * int(is_right) - 1  # -1 on the left
            lefts += int(differs ^ is_right)
            rights += int(is_right)
        for i in range(lefts):
            for u in neighbours[offsets[left[i]] : offsets[left[i] + 1]]:
                arcs[np.uint64(used)] = place[np.uint32(u)]
                used += int(place[np.uint32(u)] >= 0)
            starts[i + 1] = used
        mate, reached, maximum = match(starts[: lefts + 1], arcs, rights, wide(UNLIMITED), halt)
        if not maximum:
            return
        for i in range(lefts):
            cover[left[i]] = not reached[i]
        for i in range(rights):
            cover[right[i]] = mate[i] >= 0 and reached[mate[i]]
