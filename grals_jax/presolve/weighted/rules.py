"""The weighted reductions that look at one vertex and its surroundings, and their loop.

They are stated for the independent set, which is what a cover leaves out.
"""

from typing import NamedTuple

import numpy as np

from grals_jax.graph import Graph, Indices
from grals_jax.native import helper, inlined, native
from grals_jax.native.bits import lowest, without_lowest
from grals_jax.presolve.editable import (
    ARCS_USED,
    CREDIT,
    LENGTH,
    LOCAL,
    LOGGED,
    LOW_DEGREE,
    REMOVED,
    STAMP,
    Editable,
    add_arc,
    adjacent,
    dequeue,
    enqueue,
    first_queue,
    has_room,
    remove,
    tidy,
)
from grals_jax.presolve.weighted.log import STRUCTION, SWAP, TWIN
from grals_jax.trees.arguments import Halt, Weights, weights_of, wide

GAINED, VERTICES, HEADROOM = range(3)  # in `totals`

_STRUCTION_DEGREE = 30  # a set of neighbours is the bits of an int32
_GROWTH = 64  # the edges that a struction may add beyond those it removes
_SETS = 256  # the most independent sets of a neighbourhood that are listed
_REVISIT_DEGREE = 48
# A vertex is in the cover, or out of it.
_IN = wide(1)
_OUT = wide(0)


class Weighing(NamedTuple):
    """What the rules keep beside the `Editable`, whose last vertices are spare."""

    weights: Weights
    totals: Weights
    around: Indices  # the neighbours of a struction's centre
    sets: Weights  # rows of bits, weight and the vertex that stands for them


def weighing(graph: Graph, vertices: int) -> Weighing:
    """For a graph of `vertices` vertices, which is padded with the spare ones."""
    weights = weights_of(graph).copy()
    totals = np.array([0, vertices, 2**62 - 1 - int(weights.sum())], np.int64)
    around = np.empty(_STRUCTION_DEGREE, np.int32)
    sets = np.empty((_SETS, 3), np.int64)
    return Weighing(weights, totals, around, sets)


@native
def apply_local_rules(g: Editable, w: Weighing, offsets: Indices, halt: Halt) -> None:
    """Work through the lists, low degrees first. Without credit, only those go on."""
    for v in range(w.totals[VERTICES]):
        vertex = g.vertices[v]
        vertex.start = offsets[v]
        vertex.degree = offsets[v + 1] - offsets[v]
        vertex.queued = 0
        vertex.tail = vertex.end = vertex.limit = offsets[v + 1]
        vertex.via = -1
        enqueue(g, v, first_queue(vertex.degree))
    while not halt[0] and g.counters[STAMP] < REMOVED - 4 * _SETS:
        queue = wide(LOW_DEGREE if g.counters[LENGTH + LOW_DEGREE] else LOCAL)
        if queue == LOCAL and (g.counters[LENGTH + LOCAL] == 0 or g.counters[CREDIT] < 0):
            break
        v = wide(dequeue(g, queue))
        if g.vertices[v].degree < 0:
            continue
        tidy(g, v)
        g.counters[CREDIT] -= 10 + g.vertices[v].degree
        if w.weights[v] == 0:
            remove(g, v, _IN)
        elif not (_outweighs(g, w, v) or _replaces(g, w, v) or _struction(g, w, v)):
            _absorb_twins(g, w, v)


@inlined
def _row(g: Editable, v: int) -> slice:
    return slice(g.vertices[v].start, g.vertices[v].end)


@inlined
def _open_record(g: Editable, kind: int, v: int, second: int, items: int) -> int:
    """Log a record, and return where its further items go."""
    at = g.counters[LOGGED]
    length = items + 5
    g.log[at] = length
    g.log[at + 1] = kind
    g.log[at + 2] = v
    g.log[at + 3] = second
    g.log[at + length - 1] = length
    g.counters[LOGGED] += length
    return at + 4


@inlined
def _can_log(g: Editable, items: int) -> bool:
    return g.counters[LOGGED] + items + 5 <= len(g.log)


@helper
def _revisit(g: Editable, v: int) -> None:
    """After a change to the weight of v."""
    if g.vertices[v].degree <= _REVISIT_DEGREE:
        tidy(g, v)
        enqueue(g, v, first_queue(g.vertices[v].degree))
        for u in g.arcs[_row(g, v)]:
            if g.vertices[u].degree <= _REVISIT_DEGREE:
                enqueue(g, u, first_queue(g.vertices[u].degree))


@helper
def _outweighs(g: Editable, w: Weighing, v: int) -> bool:
    """Choose v if it weighs as much as all its neighbours."""
    spare = w.weights[v]
    for u in g.arcs[_row(g, v)]:
        spare -= w.weights[u]
        if spare < 0:
            return False
    w.totals[GAINED] += w.weights[v]
    remove(g, v, _OUT)
    for u in g.arcs[_row(g, v)]:
        remove(g, wide(u), _IN)
    return True


@helper
def _replaces(g: Editable, w: Weighing, u: int) -> bool:
    """Cover each neighbour v such that u weighs as much as v and the rest of N(u) outside N(v)."""
    found = False
    for v in g.arcs[_row(g, u)]:
        if g.counters[CREDIT] < 0 or not _can_log(g, g.vertices[u].degree):
            break
        spare = w.weights[u] - w.weights[v]
        others = 0
        for x in g.arcs[_row(g, u)]:
            if spare < 0:
                break
            if x != v and g.marks[x] != REMOVED and not adjacent(g, v, x):
                spare -= w.weights[x]
                g.log[g.counters[LOGGED] + 4 + others] = x
                others += 1
        if spare >= 0:
            _open_record(g, SWAP, v, u, others)
            remove(g, wide(v), _IN)
            found = True
    return found


@helper
def _absorb_twins(g: Editable, w: Weighing, v: int) -> None:
    """Vertices with the same neighbours are chosen together, so one can carry all their weight."""
    rarest = g.arcs[g.vertices[v].start]
    degree = g.vertices[v].degree
    for u in g.arcs[_row(g, v)]:
        if g.vertices[u].degree < g.vertices[rarest].degree:
            rarest = u
    if g.counters[CREDIT] < 0:
        return
    tidy(g, wide(rarest))
    g.counters[CREDIT] -= g.vertices[rarest].degree
    before = w.weights[v]
    for twin in g.arcs[_row(g, rarest)]:
        if twin != v and g.vertices[twin].degree == degree and _can_log(g, 0):
            for u in g.arcs[_row(g, v)]:
                if not adjacent(g, twin, u):
                    break
            else:
                _open_record(g, TWIN, v, twin, 0)
                w.weights[v] += w.weights[twin]
                remove(g, wide(twin), _IN)
    if w.weights[v] > before:
        _revisit(g, v)


@helper
def _struction(g: Editable, w: Weighing, v: int) -> bool:
    """Replace N[v] by a clique, with a vertex for each independent set in N(v) that outweighs v.

    Such a vertex weighs the difference, and has the neighbours of its set. This is the extended
    struction. It is applied where it leaves fewer vertices.
    """
    degree = wide(g.vertices[v].degree)
    if degree > _STRUCTION_DEGREE:
        return False
    count = _heavier_sets(g, w, v)
    if count < 0 or not _affordable(g, w, v, count):
        return False
    sets = w.sets[:count]
    staying = 0
    for i in range(count):
        bits = sets[i, 0]
        if without_lowest(bits):
            sets[i, 2] = _vertex_for(g, w, v, bits)
        else:
            sets[i, 2] = w.around[lowest(bits)]
            staying = staying | bits
    at = _open_record(g, STRUCTION, v, degree, degree + 2 * count)
    w.totals[GAINED] += w.weights[v]
    remove(g, v, _OUT)
    for i in range(degree):
        g.log[at + i] = w.around[i]
        if not staying >> i & 1:
            remove(g, wide(w.around[i]), _IN)
    for i in range(count):
        u = sets[i, 2]
        g.log[at + degree + 2 * i], g.log[at + degree + 2 * i + 1] = u, sets[i, 0]
        w.weights[u] = sets[i, 1] - w.weights[v]
        for other in sets[:i, 2]:
            if not adjacent(g, u, other):
                add_arc(g, u, other)
                add_arc(g, other, u)
    for u in sets[:, 2]:
        _revisit(g, u)
    return True


@helper
def _heavier_sets(g: Editable, w: Weighing, v: int) -> int:
    """List the independent sets in N(v) that outweigh v. Returns how many, or -1 if too many."""
    sets = w.sets
    listed = 1
    heavier = 0
    sets[0, 0] = sets[0, 1] = 0
    for i, u in enumerate(g.arcs[_row(g, v)]):
        w.around[i] = u
        conflicts = 0
        for j in range(i):
            if adjacent(g, u, w.around[j]):
                conflicts |= 1 << j
        g.counters[CREDIT] -= listed
        for j in range(listed):
            if not sets[j, 0] & conflicts:
                weight = sets[j, 1] + w.weights[u]
                if weight > w.weights[v]:
                    heavier += 1
                if listed == _SETS or heavier > g.vertices[v].degree:
                    return -1
                sets[listed, 0] = sets[j, 0] | 1 << i
                sets[listed, 1] = weight
                listed += 1
    count = 0
    for j in range(listed):
        sets[count, 0], sets[count, 1] = sets[j, 0], sets[j, 1]
        count += int(sets[j, 1] > w.weights[v])
    return count


@helper
def _affordable(g: Editable, w: Weighing, v: int, count: int) -> bool:
    """Whether a struction adds few edges, and fits the arrays and the range of the weights."""
    degree = g.vertices[v].degree
    headroom = w.totals[HEADROOM]
    added = count * (count - 1) // 2
    removed = 0
    moving = 0
    inner = 0
    for u in w.around[:degree]:
        g.vertices[u].via = v
    g.vertices[v].via = v
    for i in range(count):
        if without_lowest(w.sets[i, 0]):
            headroom -= w.sets[i, 1] - w.weights[v]
            if headroom < 0 or g.counters[CREDIT] < 0:
                return _unmark(g, w, v)
            beyond = g.queues[_beyond(g, w, v, w.sets[i, 0])]
            added += len(beyond)
            for x in beyond:
                moving += _moving(g, x, count)
    for u in w.around[:degree]:
        if w.weights[u] > w.weights[v]:
            moving += _moving(g, u, count)
            inner += 1
        else:
            removed += g.vertices[u].degree
    if (
        added - inner * (inner - 1) // 2 > removed + inner + _GROWTH
        or w.totals[VERTICES] + count > len(g.marks)
        or not has_room(g, moving, added + count, wide(0))
        or not _can_log(g, degree + 2 * count)
    ):
        return _unmark(g, w, v)
    w.totals[HEADROOM] = headroom
    return True


@inlined
def _unmark(g: Editable, w: Weighing, v: int) -> bool:
    for u in w.around[: g.vertices[v].degree]:
        g.vertices[u].via = -1
    return False


@inlined
def _moving(g: Editable, v: int, arcs: int) -> int:
    """The length of the row of v, if it may have to move to take more arcs."""
    vertex = g.vertices[v]
    return vertex.end - vertex.start if vertex.end + arcs > vertex.limit else 0


@helper
def _beyond(g: Editable, w: Weighing, v: int, bits: int) -> slice:
    """List in `queues` the neighbours outside N[v], which `via` marks, of a set in N(v)."""
    g.counters[STAMP] += 1
    start = end = 3 * len(g.marks)
    while bits:
        u = wide(w.around[lowest(bits)])
        bits = without_lowest(bits)
        tidy(g, u)
        g.counters[CREDIT] -= 3 * g.vertices[u].degree
        for x in g.arcs[_row(g, u)]:
            if g.marks[x] != g.counters[STAMP] and g.vertices[x].via != v:
                g.marks[x] = g.counters[STAMP]
                g.queues[end] = x
                end += 1
    return slice(start, end)


@helper
def _vertex_for(g: Editable, w: Weighing, v: int, bits: int) -> int:
    """A new vertex for a set in N(v)."""
    new = w.totals[VERTICES]
    beyond = g.queues[_beyond(g, w, v, bits)]
    w.totals[VERTICES] += 1
    vertex = g.vertices[new]
    vertex.degree = 0
    vertex.queued = 0
    vertex.via = -1
    vertex.start = vertex.tail = vertex.end = g.counters[ARCS_USED]
    vertex.limit = g.counters[ARCS_USED] = vertex.start + len(beyond) + 4
    for x in beyond:
        add_arc(g, new, wide(x))
        add_arc(g, wide(x), new)
    return new
