"""Branch and reduce for a maximum independent set, on an adjacency matrix of bits.

Numba cannot cache a recursive function, so the recursion is a stack of frames. A frame looks for
a set larger than its floor; it hands back the size of the best, or the floor if there is none.
"""

from grals_jax.native import helper, inlined, native
from grals_jax.native.bits import lowest
from grals_jax.trees.arguments import Halt, wide
from grals_jax.trees.bitsets import (
    DEPTH,
    TRAIL,
    WORDS,
    WORK,
    Words,
    Workspace,
    count_common,
    flip,
    list_common,
)
from grals_jax.trees.pruning import DEGREE, MEMBERS, can_exceed

_ALIVE, BEST, _TAKEN, _NUMBERS = range(4)  # a frame's rows
_FLOOR, _SIZE, _GAIN, _PIVOT, _MARK, _STEP = range(6)  # its numbers
_ENTER, _AFTER_PART, _AFTER_EXCLUDING, _AFTER_LAST = range(4)  # its steps
# Rows of `sets`.
_DIRTY = 2
_AROUND = 3
_ROW = 11  # of `lists`
_FUNNEL_DEGREE = 4


@helper
def search(w: Workspace, n: int, floor: int, halt: Halt) -> tuple[int, bool]:
    """Look for an independent set larger than `floor`, among the first `n` rows of `adjacency`.

    Returns the largest size found, or else `floor`, and whether no larger set exists. The set is
    left in `frames[0, BEST]`. The search ends early if `counters[WORK]` runs out.
    """
    begin(w, wide(n), wide(floor))
    return resume(w, halt, wide(0))


@native
def begin(w: Workspace, n: int, floor: int) -> None:
    """Set up the search for a set larger than `floor`, among the first `n` rows of `adjacency`."""
    words = w.counters[WORDS]
    dirty = w.sets[_DIRTY]
    for i in range(words):
        w.frames[0, _ALIVE, i] = dirty[i] = -1 if n >= 64 * (i + 1) else ~(-1 << (n & 63))
    w.frames[0, _NUMBERS, _FLOOR] = floor
    w.frames[0, _NUMBERS, _STEP] = _ENTER
    w.counters[TRAIL] = w.counters[DEPTH] = 0


@native
def resume(w: Workspace, halt: Halt, pausing: int) -> tuple[int, bool]:
    """Go on with the search, and return what `search` does.

    With `pausing`, a search that ends early keeps its stack for the next call, and returns -1.
    """
    words = w.counters[WORDS]
    dirty = w.sets[_DIRTY]
    depth = w.counters[DEPTH]
    proved = True
    while depth >= 0:
        alive = w.frames[depth, _ALIVE]
        best = w.frames[depth, BEST]
        taken = w.frames[depth, _TAKEN]
        frame = w.frames[depth, _NUMBERS]
        below = w.frames[depth + 1, _ALIVE]
        child = w.frames[depth + 1, _NUMBERS]
        step = frame[_STEP]
        following = _ENTER
        if step == _ENTER:
            frame[_SIZE], frame[_MARK] = frame[_FLOOR], w.counters[TRAIL]
            if w.counters[WORK] < 0 or halt[0]:
                if pausing:
                    w.counters[DEPTH] = depth
                    return -1, False
                proved = False
            else:
                frame[_GAIN] = _simplify(w, alive, taken)
                count, frame[_PIVOT] = _survey(w, alive)
                if count == 0 and frame[_GAIN] > frame[_SIZE]:
                    frame[_SIZE] = frame[_GAIN]
                    for i in range(words):
                        best[i] = taken[i]
                elif count and can_exceed(w, alive, count, frame[_SIZE] - frame[_GAIN]):
                    if _split(w, alive, count, frame[_PIVOT], below):
                        child[_FLOOR] = -1
                        following = _AFTER_PART
                    else:
                        _exclude(w, alive, frame[_PIVOT], below)
                        child[_FLOOR] = frame[_SIZE] - frame[_GAIN]
                        following = _AFTER_EXCLUDING
        else:
            found = child[_SIZE] > child[_FLOOR]
            solution = w.frames[depth + 1, BEST]
            if found and step != _AFTER_PART:
                frame[_SIZE] = frame[_GAIN] + child[_SIZE]
                for i in range(words):
                    best[i] = taken[i] | solution[i]
            if found and step == _AFTER_PART:
                frame[_GAIN] += child[_SIZE]
                for i in range(words):
                    taken[i] |= solution[i]
                    below[i] = alive[i]
                    dirty[i] = 0
                following = _AFTER_LAST
            elif step == _AFTER_EXCLUDING:
                frame[_GAIN] += 1
                flip(taken, frame[_PIVOT])
                for i in range(words):
                    below[i] = alive[i]
                    dirty[i] = 0
                flip(below, frame[_PIVOT])
                _discard(w, below, w.adjacency[frame[_PIVOT]])
                following = _AFTER_LAST
            child[_FLOOR] = frame[_SIZE] - frame[_GAIN]
        if following == _ENTER:
            _unfold(w, frame[_MARK], best)
            depth -= 1
        else:
            frame[_STEP] = following
            child[_STEP] = _ENTER
            depth += 1
    return w.frames[0, _NUMBERS, _SIZE], proved


def raise_floor(w: Workspace, floor: int) -> bool:
    """Tell a paused search of a known set of size `floor`. True if it holds a larger one."""
    holds_larger = False
    for frame in w.frames[: w.counters[DEPTH] + 1, _NUMBERS]:
        if floor >= frame[_SIZE]:
            frame[_FLOOR] = frame[_SIZE] = floor
        holds_larger |= bool(frame[_SIZE] > frame[_FLOOR])
        # A part is solved outright, whatever the floor. The frame that paused has no gain yet.
        if frame[_STEP] in (_AFTER_PART, _ENTER):
            break
        floor = frame[_SIZE] - frame[_GAIN]
    return holds_larger


def levels_left(w: Workspace) -> int:
    """How many branchings at the top of a paused search are still in their first branch."""
    steps = w.frames[: w.counters[DEPTH] + 1, _NUMBERS, _STEP]
    return int((steps == _AFTER_EXCLUDING).argmin())


@helper
def _discard(w: Workspace, alive: Words, doomed: Words) -> None:
    """Remove the vertices of `doomed`, and mark their neighbours for another look."""
    words = w.counters[WORDS]
    dirty = w.sets[_DIRTY]
    row = w.lists[MEMBERS]
    for v in row[: list_common(alive, doomed, words, row)]:
        flip(alive, v)
        for i in range(words):
            dirty[i] |= w.adjacency[v, i]
        w.counters[WORK] -= 2 + words


@helper
def _simplify(w: Workspace, alive: Words, taken: Words) -> int:
    """Apply domination and funnels, and so the rules for degrees 0 to 2. Returns the gain."""
    words = w.counters[WORDS]
    dirty = w.sets[_DIRTY]
    around = w.sets[_AROUND]
    common = w.sets[0]
    row = w.lists[_ROW]
    gain = 0
    at = 0
    for i in range(words):
        taken[i] = 0
    while at < words:
        if not dirty[at] & alive[at]:
            at += 1
            continue
        v = 64 * at + lowest(dirty[at] & alive[at])
        flip(dirty, v)
        for i in range(words):
            around[i] = common[i] = w.adjacency[v, i] & alive[i]
        degree = count_common(around, around, words)
        w.counters[WORK] -= 8 + 3 * words
        if degree == 0:
            flip(alive, v)
            flip(taken, v)
            gain += 1
        elif _dominators(w, around, common):
            _discard(w, alive, common)
            at = 0
        elif degree <= _FUNNEL_DEGREE:
            list_common(around, around, words, row)
            lone = -1
            links = 0
            for u in row[:degree]:
                inside = count_common(w.adjacency[u], around, words)
                lone = u if inside == 0 else lone
                links = links + inside
            if lone >= 0 and links == (degree - 1) * (degree - 2) and _fold(w, alive, v, lone):
                gain = gain + 1
                at = 0
    return gain


@inlined
def _dominators(w: Workspace, around: Words, common: Words) -> bool:
    """Narrow `common`, a copy of `around`, to those adjacent to all the others. True if any are."""
    words = w.counters[WORDS]
    for at in range(words):
        word = around[at]
        while word:
            bit = lowest(word)
            word ^= 1 << bit
            itself = anything = common[at] & (1 << bit)
            for i in range(words):
                common[i] &= w.adjacency[64 * at + bit, i]
                anything |= common[i]
            common[at] |= itself
            w.counters[WORK] -= 1 + words
            if not anything:
                return False
    return True


@inlined
def _fold(w: Workspace, alive: Words, v: int, u: int) -> bool:
    """Remove v and u, and join their other neighbours, if the trail has room to undo it."""
    words = w.counters[WORDS]
    dirty = w.sets[_DIRTY]
    row = w.lists[_ROW]
    if w.counters[TRAIL] + len(w.adjacency) + 1 > len(w.trail):
        return False
    flip(alive, v)
    flip(alive, u)
    _save(w, v, alive, u)
    for near, far in ((v, u), (u, v)):
        for x in row[: list_common(w.adjacency[near], alive, words, row)]:
            _save(w, x, alive, -1)
            for i in range(words):
                w.adjacency[x, i] |= w.adjacency[far, i] & alive[i]
                dirty[i] |= w.adjacency[near, i]
            w.counters[WORK] -= 4 + 3 * words
    return True


@inlined
def _save(w: Workspace, v: int, alive: Words, partner: int) -> None:
    """Put v's row on the trail; or with a partner, the clique that decides between the two."""
    words = w.counters[WORDS]
    entry = w.trail[w.counters[TRAIL]]
    for i in range(words):
        entry[i] = w.adjacency[v, i] & (alive[i] if partner >= 0 else -1)
    entry[words] = v
    entry[words + 1] = partner
    w.counters[TRAIL] += 1


@inlined
def _unfold(w: Workspace, mark: int, best: Words) -> None:
    """Undo the trail back to `mark`, and add to `best` one vertex of each folded pair."""
    words = w.counters[WORDS]
    while w.counters[TRAIL] > mark:
        w.counters[TRAIL] -= 1
        entry = w.trail[w.counters[TRAIL]]
        v = entry[words]
        partner = entry[words + 1]
        if partner >= 0:
            flip(best, partner if count_common(entry, best, words) else v)
        else:
            for i in range(words):
                w.adjacency[v, i] = entry[i]


@inlined
def _survey(w: Workspace, alive: Words) -> tuple[int, int]:
    """List the vertices and their degrees. Returns their number, and one of the highest degree."""
    words = w.counters[WORDS]
    members = w.lists[MEMBERS]
    degree = w.lists[DEGREE]
    count = list_common(alive, alive, words, members)
    pivot = -1
    highest = -1
    for v in members[:count]:
        degree[v] = count_common(w.adjacency[v], alive, words)
        if degree[v] >= highest:
            pivot = v
            highest = degree[v]
    w.counters[WORK] -= 40 + count * words
    return count, pivot


@inlined
def _split(w: Workspace, alive: Words, count: int, root: int, part: Words) -> bool:
    """If the graph is disconnected, move root's component, or the rest if smaller, to `part`."""
    words = w.counters[WORDS]
    queue = w.lists[_ROW]
    unseen = w.sets[0]
    found = 1
    for i in range(words):
        unseen[i] = alive[i]
        w.sets[_DIRTY, i] = 0
    queue[0] = root
    done = 0
    flip(unseen, root)
    while done < found < count:
        row = w.adjacency[queue[done]]
        found = found + list_common(row, unseen, words, queue[found:])
        done = done + 1
        for i in range(words):
            unseen[i] &= ~row[i]
    w.counters[WORK] -= count + 2 * done * words
    if found == count:
        return False
    for i in range(words):
        part[i] = unseen[i] if 2 * found > count else alive[i] & ~unseen[i]
        alive[i] &= ~part[i]
    return True


@inlined
def _exclude(w: Workspace, alive: Words, v: int, below: Words) -> None:
    """Set `below` to the graph without v and its mirrors (Fomin, Grandoni and Kratsch).

    A mirror u leaves only a clique of v's neighbours free. A set with u then has at most one of
    those, which could swap with v, so the other branch finds one as large.
    """
    words = w.counters[WORDS]
    doomed = w.sets[_AROUND]
    free = w.sets[0]
    row = w.lists[_ROW]
    for i in range(words):
        below[i], doomed[i], free[i] = alive[i], 0, ~w.adjacency[v, i]
    count = list_common(alive, free, words, row)
    for u in row[:count]:
        first = -1
        for i in range(words - 1, -1, -1):
            free[i] = alive[i] & w.adjacency[v, i] & ~w.adjacency[u, i]
            first = 64 * i + lowest(free[i]) if free[i] else first
        size = count_common(free, free, words)
        rest = w.lists[DEGREE]
        if size and count_common(free, w.adjacency[first], words) < size - 1:
            continue
        for x in rest[: list_common(free, free, words, rest)]:
            if count_common(free, w.adjacency[x], words) < size - 1:
                break
        else:
            flip(doomed, wide(u))  # v itself is among these
    w.counters[WORK] -= count * (2 + 2 * words)
    _discard(w, below, doomed)
