"""Branch and bound for set cover, bounded by prices on the elements.

Whatever the prices, a cover costs at least their sum, less what each set's elements are worth
beyond its cost. Each node improves the prices by a few subgradient steps, and bans the sets that
they show to be too dear. This suits problems with large sets, whose cores are too large for MaxSAT.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import helper, inlined, native
from grals_jax.trees.arguments import Halt, wide
from grals_jax.trees.costs import ROUNDING, costs, count_sets

_WORK_PER_SECOND = 600_000_000
_FREE, _TAKEN, _REFUSED, _BANNED = range(4)  # a refused set was taken before, and a banned one not
_LENGTH, _BEST, _WORK, _SPENT, _ROOT_VISITS = range(5)  # in `numbers`
_PRICE, _REDUCED_COST, _SLOPE, _MEAN = range(4)  # rows of `reals`
# At a node, and how often the root repeats them.
_STEPS = 30
_ROOT_ROUNDS = 12
_TAKEN_SHARE = 0.4  # of a node's work, in the branch that takes the set


class _State(NamedTuple):
    offsets: Indices
    neighbours: Indices
    costs: NDArray[np.int64]  # of the sets alone
    marks: Indices  # a set's verdict, or how many taken sets have an element
    trail: Indices  # the sets that are not free, in the order of their verdicts
    best: Mask
    live: Indices  # at this node: the free sets that cover something, then the open elements
    ends: Indices  # where each live set's open elements end in `rows`
    rows: Indices
    reals: NDArray[np.float64]
    numbers: NDArray[np.int64]


class CoveringTree:
    """A `Tree` for a covering kernel."""

    def __init__(self, graph: Graph) -> None:
        n = graph.capacity
        sets = count_sets(graph)
        marks, trail, live, ends = (np.zeros(n, np.int32) for _ in range(4))
        rows = np.empty(graph.num_edges + 1, np.int32)
        reals = np.zeros((4, n))
        per_element = (costs(graph) / np.maximum(graph.degrees, 1))[graph.neighbours]
        reals[_PRICE, sets:] = np.minimum.reduceat(per_element, graph.offsets[sets:-1])
        given = graph.offsets, graph.neighbours, costs(graph)[:sets].copy()
        best = np.zeros(n, np.bool_)
        numbers = np.zeros(5, np.int64)
        self._s = _State(*given, marks, trail, best, live, ends, rows, reals, numbers)
        self._spent = 0.0
        self.is_finished = False

    @property
    def remaining(self) -> float:
        """The work so far, scaled by the share of the tree that is done."""
        verdicts = self._s.marks[self._s.trail[: self._s.numbers[_LENGTH]]]
        refused = verdicts[verdicts != _BANNED] == _REFUSED
        if not len(refused):
            return self._spent
        shares = np.cumprod(np.where(refused, 1 - _TAKEN_SHARE, _TAKEN_SHARE))
        done = shares[refused].sum() * _TAKEN_SHARE / (1 - _TAKEN_SHARE)
        return float(self._spent * (1 - done) / max(done, shares[-1], 1e-18))

    def grow(self, work: float, halt: Halt, cost: int) -> tuple[float, Mask | None]:
        s = self._s
        budget = int(work * _WORK_PER_SECOND)
        s.numbers[_BEST] = cost
        s.numbers[_WORK] = budget
        self.is_finished = _search(s, halt)
        done = (budget - int(s.numbers[_WORK])) / _WORK_PER_SECOND
        self._spent += done
        return done, s.best.copy() if s.numbers[_BEST] < cost else None


@native
def _search(s: _State, halt: Halt) -> bool:
    """Go on until the work is spent. True once no branch is left."""
    numbers = s.numbers
    while numbers[_WORK] >= 0 and not halt[0]:
        sets, nodes = _gather(s)
        pick = -1
        if nodes == 0 and numbers[_SPENT] < numbers[_BEST]:
            numbers[_BEST] = numbers[_SPENT]
            for v in range(len(s.costs)):
                s.best[v] = s.marks[v] == _TAKEN
        elif nodes > 0 and _has_hope(s, sets, nodes):
            numbers[_ROOT_VISITS] += 1
            if numbers[_ROOT_VISITS] < _ROOT_ROUNDS:
                continue
            pick = _pick(s, sets)
        if pick >= 0:
            _judge(s, pick, wide(_TAKEN))
            _count(s, pick, wide(1))
            continue
        while numbers[_LENGTH] and s.marks[s.trail[numbers[_LENGTH] - 1]] != _TAKEN:
            numbers[_LENGTH] -= 1
            s.marks[s.trail[numbers[_LENGTH]]] = _FREE
        if not numbers[_LENGTH]:
            return True
        pick = s.trail[numbers[_LENGTH] - 1]
        s.marks[pick] = _REFUSED
        _count(s, pick, wide(-1))
    return False


@inlined
def _judge(s: _State, v: int, verdict: int) -> None:
    s.marks[v] = verdict
    s.trail[s.numbers[_LENGTH]] = v
    s.numbers[_LENGTH] += 1


@inlined
def _count(s: _State, v: int, change: int) -> None:
    s.numbers[_SPENT] += change * s.costs[v]
    for e in s.neighbours[s.offsets[v] : s.offsets[v + 1]]:
        s.marks[e] += change


@helper
def _gather(s: _State) -> tuple[int, int]:
    """Fill `live`. Returns its number of sets, and of all nodes: -1 if no cover is left."""
    sets = used = 0
    options = s.reals[_SLOPE]
    for e in range(len(s.costs), len(s.marks)):
        options[e] = 0
    for v in range(len(s.costs)):
        if s.marks[v] == _FREE:
            before = used
            for e in s.neighbours[s.offsets[v] : s.offsets[v + 1]]:
                s.rows[used] = e
                options[e] = 1
                used += int(s.marks[e] == 0)
            s.live[sets] = v
            s.ends[sets] = used
            sets += int(used > before)
            s.numbers[_WORK] -= 8 + 2 * (s.offsets[v + 1] - s.offsets[v])
    nodes = sets
    s.numbers[_WORK] -= 2 * len(s.marks)
    for e in range(len(s.costs), len(s.marks)):
        if s.marks[e] == 0:
            if not options[e]:
                return sets, -1
            s.live[nodes] = e
            nodes += 1
    return sets, nodes


@helper
def _has_hope(s: _State, sets: int, nodes: int) -> bool:
    """False if the prices show that no cover below this node beats the best. Bans dear sets."""
    price = s.reals[_PRICE]
    reduced = s.reals[_REDUCED_COST]
    slope = s.reals[_SLOPE]
    room = float(s.numbers[_BEST] - 1 - s.numbers[_SPENT])  # what the rest may cost
    pace = 1.0
    highest = -np.inf
    stale = 0
    for step in range(_STEPS):
        bound = 0.0
        start = 0
        for e in s.live[sets:nodes]:
            bound = bound + price[e]
            slope[e] = 1.0
        magnitude = bound + abs(room)  # of all that is added up, to allow for its rounding
        for i in range(sets):
            v = s.live[i]
            row = s.rows[start : s.ends[i]]
            worth = 0.0
            start = s.ends[i]
            for e in row:
                worth += price[np.uint32(e)]
            reduced[v] = s.costs[v] - worth
            magnitude = magnitude + worth
            is_used = reduced[v] < 0 and s.marks[v] == _FREE
            s.reals[_MEAN, v] += (int(is_used) - s.reals[_MEAN, v]) / (step + 1)
            if is_used:
                bound += reduced[v]
                for e in row:
                    slope[np.uint32(e)] -= 1.0
        s.numbers[_WORK] -= start + 6 * nodes
        slack = room - bound + ROUNDING * magnitude
        if slack < 0:
            return False
        if bound > highest:
            highest = bound
            stale = 0
            for v in s.live[:sets]:
                if reduced[v] > slack and s.marks[v] == _FREE:
                    _judge(s, v, wide(_BANNED))
        else:
            stale += 1
            if stale % 3 == 0:
                pace *= 0.6
        norm = 0.0
        for e in s.live[sets:nodes]:
            norm += slope[e] ** 2 if slope[e] > 0 or price[e] > 0 else 0.0
        stride = pace * (slack + 0.5) / max(norm, 1.0)
        for e in s.live[sets:nodes]:
            price[e] = max(price[e] + stride * slope[e], 0.0)
    return True


@inlined
def _pick(s: _State, sets: int) -> int:
    """The free set that is worth most and that the prices are least sure of, or -1 if none is."""
    pick = -1
    highest = -1.0
    for v in s.live[:sets]:
        mean = s.reals[_MEAN, v]
        worth = s.costs[v] - s.reals[_REDUCED_COST, v]
        score = (mean * (1.2 - mean) + 1e-3) * max(worth, 0.0)
        if s.marks[v] == _FREE and score > highest:
            pick = v
            highest = score
    return pick
