"""The reductions that look at one vertex and its surroundings, and the loop that applies them."""

import enum

import numpy as np

from grals_jax.graph import Indices
from grals_jax.native import helper, inlined, native
from grals_jax.presolve.editable import (
    CONFINEMENT,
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
    record,
    remove,
    shed,
    tidy,
)
from grals_jax.presolve.log import FOLD, LAST_SWAP, SWAP
from grals_jax.trees.arguments import Halt, wide


class Rule(enum.IntFlag):
    """The reductions that `reduce` may use. Isolated vertices always go."""

    DEGREE = 1
    DOMINATION = 2
    FUNNEL = 4
    TWIN = 8
    UNCONFINED = 16
    CROWN = 32
    COMPONENTS = 64


_DEGREE, _DOMINATION, _FUNNEL, _TWIN, _UNCONFINED = (int(rule) for rule in list(Rule)[:5])
_FUNNEL_GROWTH = 16  # the edges that a funnel may add beyond those it removes
_FUNNEL_PAIRS = 400
_TWIN_DEGREE = 8
_CONFINING_STEPS = 32
# A vertex is in the cover, or out of it.
_IN = wide(1)
_OUT = wide(0)


@native
def apply_local_rules(g: Editable, offsets: Indices, rules: int, halt: Halt) -> None:
    """Work through the lists, always the cheapest first, until they are empty.

    Without credit only the rules for degrees 0 to 2 go on, and they fold only up to an overdraft.
    """
    n = len(g.marks)
    for v in range(n):
        vertex = g.vertices[v]
        vertex.start = offsets[v]
        vertex.degree = offsets[v + 1] - offsets[v]
        vertex.queued = 0
        vertex.tail = vertex.end = vertex.limit = offsets[v + 1]
        for queue in range(first_queue(vertex.degree), CONFINEMENT + 1):
            enqueue(g, v, queue)
    while not halt[0] and g.counters[STAMP] < REMOVED - 4:
        queue = 0
        while queue <= CONFINEMENT and g.counters[LENGTH + queue] == 0:
            queue += 1
        if queue > CONFINEMENT or (queue != LOW_DEGREE and g.counters[CREDIT] < 0):
            break
        v = dequeue(g, queue)
        degree = g.vertices[v].degree
        if degree < 0 or (queue == LOW_DEGREE and degree > 2):
            continue
        tidy(g, v)
        if degree == 0:
            remove(g, v, _OUT)
        elif queue == LOW_DEGREE:
            if rules & _DEGREE and (degree == 1 or g.counters[CREDIT] > -16 * offsets[n]):
                _funnel(g, v)
        elif queue == LOCAL:
            g.counters[CREDIT] -= 10 + degree
            if rules & _DOMINATION and _dominated(g, v):
                continue
            if rules & _FUNNEL and degree > 2 and _funnel(g, v):
                continue
            if rules & _TWIN and 2 < degree <= _TWIN_DEGREE:
                _twins(g, v)
        elif rules & _UNCONFINED:
            _unconfined(g, v)


@inlined
def _cover_neighbours(g: Editable, v: int) -> None:
    """For a tidy v that some minimum cover leaves out."""
    remove(g, v, _OUT)
    for u in g.arcs[g.vertices[v].start : g.vertices[v].end]:
        remove(g, u, _IN)


@inlined
def _lowest_neighbour(g: Editable, v: int) -> int:
    lowest = -1
    least = REMOVED
    for u in g.arcs[g.vertices[v].start : g.vertices[v].end]:
        if g.vertices[u].degree < least:
            lowest = u
            least = g.vertices[u].degree
    return lowest


@helper
def _dominated(g: Editable, v: int) -> bool:
    """Cover each neighbour u of v with N[v] ⊆ N[u]."""
    vertex = g.vertices[v]
    row = g.arcs[vertex.start : vertex.end]
    witness = _lowest_neighbour(g, v)  # whoever ruled out the last candidate is tried first
    for u in row:
        if g.vertices[u].degree < vertex.degree:
            continue
        if u != witness and g.marks[witness] != REMOVED and not adjacent(g, witness, wide(u)):
            continue
        for w in row:
            if w != u and g.marks[w] != REMOVED and not adjacent(g, wide(w), wide(u)):
                witness = w
                break
        else:
            if g.counters[LOGGED] < len(g.log):
                record(g, LAST_SWAP, u, v, -1)
                remove(g, u, _IN)
    return vertex.degree < len(row)


@helper
def _funnel(g: Editable, v: int) -> bool:
    """Reduce v if its neighbours, but for one u, form a clique K. Any degree up to 2 is a case.

    Some minimum cover has just one of u and v, so both go, and K is joined to u's neighbours.
    """
    vertex = g.vertices[v]
    row = g.arcs[vertex.start : vertex.end]
    # The vertices on every missing edge so far.
    u = -1
    other = -1
    missing = 0
    for j in range(1, len(row)):
        for i in range(j):
            a = wide(row[j])
            b = wide(row[i])
            if adjacent(g, a, b):
                continue
            if missing == 0:
                u, other = (a, b) if g.vertices[a].degree < g.vertices[b].degree else (b, a)
            elif u in (a, b):
                other = -1
            elif other in (a, b):
                u = other
                other = -1
            else:
                return False
            missing += 1
    if missing == 0:
        _cover_neighbours(g, v)
        return True
    if missing < len(row) - 1:  # a common neighbour of u and v dominates v
        return _dominated(g, v)
    tidy(g, u)
    pairs = missing * (g.vertices[u].degree - 1)
    removed = missing + g.vertices[u].degree
    if missing > 1 and pairs > removed + _FUNNEL_GROWTH:
        if pairs > _FUNNEL_PAIRS:
            return False
        for k in row:
            for w in g.arcs[g.vertices[u].start : g.vertices[u].end]:
                if k != u and w != v and adjacent(g, wide(k), wide(w)):
                    pairs -= 1
        if pairs > removed + _FUNNEL_GROWTH:
            return False
    if not has_room(g, _degree_sum(g, v) + _degree_sum(g, u), pairs, missing):
        return False
    remove(g, v, _OUT)
    remove(g, u, _IN)
    for k in row:
        if k != u:
            _fold(g, k, u, v)
    return True


@helper
def _degree_sum(g: Editable, v: int) -> int:
    total = 0
    for u in g.arcs[g.vertices[v].start : g.vertices[v].end]:
        total += g.vertices[u].degree
    return total


@helper
def _fold(g: Editable, k: int, u: int, v: int) -> None:
    """Give k the neighbours of the removed u, which then leaves the cover for v whenever k does."""
    record(g, FOLD, k, u, v)
    for w in g.arcs[g.vertices[u].start : g.vertices[u].end]:
        if g.marks[w] != REMOVED and not adjacent(g, wide(k), wide(w)):
            add_arc(g, k, w)
            add_arc(g, w, k)


@helper
def _twins(g: Editable, v: int) -> None:
    """Reduce d - 1 vertices with the same d neighbours: these are covered, or merge into one."""
    vertex = g.vertices[v]
    twins = g.queues[3 * len(g.marks) :]
    row = g.arcs[vertex.start : vertex.end]
    lowest = _lowest_neighbour(g, v)
    count = 0
    if g.vertices[lowest].degree > 16 * _TWIN_DEGREE:
        return
    tidy(g, lowest)
    g.counters[CREDIT] -= 2 * g.vertices[lowest].degree
    g.counters[STAMP] += 1
    stamp = g.counters[STAMP]
    kept = row[0]
    independent = True
    for u in row:
        g.marks[u] = stamp
    for t in g.arcs[g.vertices[lowest].start : g.vertices[lowest].end]:
        if g.vertices[t].degree == len(row):
            for u in g.arcs[g.vertices[t].start : g.vertices[t].end]:
                if g.marks[u] < stamp:
                    break
            else:
                twins[count] = t
                count += 1
    if count < len(row) - 1:
        return
    degrees = edges = 0
    for j, u in enumerate(row):
        tidy(g, u)
        degrees += _degree_sum(g, wide(u)) + g.vertices[u].degree
        edges += g.vertices[u].degree
        kept = u if g.vertices[u].degree > g.vertices[kept].degree else kept
        for w in row[:j]:
            independent &= not adjacent(g, wide(u), wide(w))
    g.counters[CREDIT] -= edges
    if count >= len(row) or not independent:
        _cover_neighbours(g, v)
    elif has_room(g, degrees, edges, count):
        for t in twins[:count]:
            remove(g, t, _OUT)
        for u in row:
            if u != kept:
                count -= 1
                remove(g, u, _IN)
                _fold(g, kept, wide(u), wide(twins[count]))


@helper
def _unconfined(g: Editable, v: int) -> None:
    """Cover v if supposing it outside every minimum cover leads to a contradiction.

    S, at first {v}, is then outside every one. A vertex u with one neighbour in S could swap with
    it, unless it has a neighbour beyond N[S]. With just one, that joins S; with none, v is covered.
    """
    if g.counters[LOGGED] + 4 * (_CONFINING_STEPS + 1) > len(g.log):
        return
    # N(S).
    around = g.queues[3 * len(g.marks) :]
    logged = g.counters[LOGGED]
    g.counters[STAMP] += 1
    stamp = g.counters[STAMP]
    count = 0
    work = 0
    joining = wide(v)
    steps = 0
    at = 0
    unchanged = 0
    while joining >= 0 or unchanged < count:
        if joining >= 0:
            vertex = g.vertices[joining]
            if steps == _CONFINING_STEPS or (steps and vertex.degree > 8 * count + 64):
                break
            g.marks[joining] = stamp
            work += 3 * (vertex.end - vertex.start)
            for u in g.arcs[vertex.start : vertex.end]:
                if g.marks[u] < stamp:
                    g.marks[u] = stamp
                    g.vertices[u].via = joining
                    around[count] = u
                    count += 1
                else:
                    g.vertices[u].via = -1  # it has several neighbours in S
            joining = -1
            steps = steps + 1
            unchanged = 0
        at = at if at < count else 0
        u = around[at]
        vertex = g.vertices[u]
        at = at + 1
        unchanged = unchanged + 1
        work = work + 1
        if vertex.via < 0 or vertex.degree > count + 1:
            continue
        if vertex.end - vertex.start > 2 * vertex.degree:
            shed(g, u)
        beyond = 0
        last = -1
        for w in g.arcs[vertex.start : vertex.end]:
            work += 1
            if g.marks[np.uint32(w)] < stamp:
                beyond = beyond + 1
                last = w
                if beyond == 2:
                    break
        work += 4
        if beyond < 2:
            record(g, SWAP if beyond else LAST_SWAP, vertex.via, u, last)
            joining = last
        if beyond == 0:
            logged = g.counters[LOGGED]
            remove(g, v, _IN)
            break
    g.counters[LOGGED] = logged
    g.counters[CREDIT] -= work
