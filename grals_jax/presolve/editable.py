"""A graph that loses vertices and gains edges, with the worklists and the log of the rules."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import helper, inlined

_VERTEX = np.dtype(
    [
        ("degree", np.int32),  # -1 once removed
        ("start", np.int32),  # its row is arcs[start:end], and may still list removed vertices
        ("tail", np.int32),  # the row ascends up to here; added edges follow in any order
        ("end", np.int32),
        ("limit", np.int32),  # of the room for the row
        ("queued", np.int32),  # a bit for each worklist
        ("via", np.int64),  # in the test for confinement, its one neighbour in S
    ],
    align=True,
)
REMOVED = np.iinfo(np.int32).max  # as a mark, above every stamp
LOW_DEGREE, LOCAL, CONFINEMENT = range(3)  # the worklists, cheapest first
# In `counters`.
HEAD = 0
LENGTH = 3
ARCS_USED = 6
LOGGED = 7
STAMP = 8
CREDIT = 9

_REQUEUE_DEGREE = 48  # a hub waits for the next round, lest each lost neighbour cost a scan
# Each removal earns the work to look for more.
_CREDIT_PER_VERTEX = 600
CREDIT_PER_EDGE = 30


class Editable(NamedTuple):
    """The arrays on which the rules work. Vertices keep their numbers until the round ends."""

    vertices: NDArray[np.void]
    arcs: Indices
    marks: Indices
    cover: Mask  # of the removed vertices
    queues: Indices  # three rings, then a scratch list; each has a place for every vertex
    log: Indices  # see `log` and `weighted.log`
    counters: NDArray[np.int64]


def editable(graph: Graph, credit: int) -> Editable:
    """All of `graph`, with empty worklists. Spare room costs nothing until it is written."""
    n = graph.capacity
    used = len(graph.neighbours)
    arcs = np.empty(min(3 * used + 16 * n + 4096, REMOVED), np.int32)
    arcs[:used] = graph.neighbours
    counters = np.zeros(CREDIT + 1, np.int64)
    counters[ARCS_USED] = used
    counters[CREDIT] = credit
    return Editable(
        np.empty(n, _VERTEX),
        arcs,
        np.zeros(n, np.int32),
        np.zeros(n, np.bool_),
        np.empty(4 * n, np.int32),
        np.empty(4 * (2 * n + 256), np.int32),
        counters,
    )


@inlined
def first_queue(degree: int) -> int:
    """Return the cheapest worklist whose rules can apply to a vertex of this `degree`."""
    return LOCAL if degree > 2 else LOW_DEGREE


@inlined
def enqueue(g: Editable, v: int, queue: int) -> None:
    """Put v at the end of a worklist, unless it is on that list already."""
    if not g.vertices[v].queued & (1 << queue):
        g.vertices[v].queued |= 1 << queue
        n = len(g.marks)
        place = g.counters[HEAD + queue] + g.counters[LENGTH + queue]
        g.queues[queue * n + (place - n if place >= n else place)] = v
        g.counters[LENGTH + queue] += 1


@inlined
def dequeue(g: Editable, queue: int) -> int:
    """Take the first vertex off a worklist, which must not be empty."""
    n = len(g.marks)
    place = g.counters[HEAD + queue]
    v = g.queues[queue * n + place]
    g.counters[HEAD + queue] = place + 1 if place + 1 < n else 0
    g.counters[LENGTH + queue] -= 1
    g.vertices[v].queued &= ~(1 << queue)
    return v


@helper
def remove(g: Editable, v: int, covered: int) -> None:
    """Take v out of the graph, and put its neighbours on the worklists. Its row stays readable."""
    vertex = g.vertices[v]
    g.counters[CREDIT] += _CREDIT_PER_VERTEX + CREDIT_PER_EDGE * vertex.degree
    vertex.degree = -1
    g.marks[v] = REMOVED
    g.cover[v] = covered
    for u in g.arcs[vertex.start : vertex.end]:
        other = g.vertices[u]
        if other.degree > 0:
            other.degree -= 1
            if other.degree <= _REQUEUE_DEGREE:
                for queue in range(first_queue(other.degree), CONFINEMENT + 1):
                    enqueue(g, u, queue)


@helper
def shed(g: Editable, v: int) -> None:
    """Drop removed vertices from the row of v."""
    vertex = g.vertices[v]
    end = tail = vertex.start
    for i in range(vertex.start, vertex.end):
        g.arcs[end] = g.arcs[i]
        end += int(g.marks[g.arcs[i]] != REMOVED)
        if i < vertex.tail:
            tail = end
    vertex.tail = tail
    vertex.end = end


@inlined
def tidy(g: Editable, v: int) -> None:
    """Make the row of v list its neighbours and nothing else."""
    if g.vertices[v].end - g.vertices[v].start > g.vertices[v].degree:
        shed(g, v)


@inlined
def adjacent(g: Editable, u: int, v: int) -> bool:
    """Whether two vertices that are still in the graph share an edge. Best with u's row cached."""
    vertex = g.vertices[u]
    other = g.vertices[v]
    if vertex.end - vertex.tail > other.end - other.tail + 16:
        vertex = other
        v = u
    g.counters[CREDIT] -= 6 + (vertex.end - vertex.tail) // 4
    low = np.int64(vertex.start)
    length = vertex.tail - vertex.start
    while length > 1:
        half = length >> 1
        low += half * int(g.arcs[np.uint64(low + half)] <= v)
        length -= half
    found = length > 0 and g.arcs[low] == v
    for w in g.arcs[vertex.tail : vertex.end]:
        found |= w == v
    return found


@helper
def add_arc(g: Editable, u: int, v: int) -> None:
    """Append v to the row of u. A full row is tidied, and moves if that frees little."""
    vertex = g.vertices[u]
    if vertex.end == vertex.limit:
        shed(g, u)
        if vertex.limit - vertex.end <= vertex.degree // 8:
            shift = g.counters[ARCS_USED] - vertex.start
            for i in range(vertex.start, vertex.end):
                g.arcs[i + shift] = g.arcs[i]
            vertex.start += shift
            vertex.tail += shift
            vertex.end += shift
            vertex.limit = g.counters[ARCS_USED] = vertex.end + vertex.degree + 2
    g.arcs[vertex.end] = v
    vertex.end += 1
    vertex.degree += 1


@inlined
def has_room(g: Editable, degrees: int, edges: int, rows: int) -> bool:
    """Whether `edges` can be added among vertices whose degrees have this sum, and `rows` logged.

    A row that moves more than doubles, so its moves add up to less than twice the last.
    """
    arcs = g.counters[ARCS_USED] + 4 * (degrees + 4 * edges)
    return arcs <= len(g.arcs) and g.counters[LOGGED] + 4 * rows <= len(g.log)


@inlined
def record(g: Editable, kind: int, first: int, second: int, third: int) -> None:
    """Append a row to the log, from which covers are later lifted and projected."""
    at = g.counters[LOGGED]
    g.log[at] = kind
    g.log[at + 1] = first
    g.log[at + 2] = second
    g.log[at + 3] = third
    g.counters[LOGGED] += 4
