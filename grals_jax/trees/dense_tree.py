"""Branch and bound on bitsets for dense graphs, where reductions seldom apply.

It builds an independent set vertex by vertex. At each node, as many candidates as possible are
shown to be unable to beat the best set by themselves, and only the others are branched on. The
proof is a cover by cliques, improved by moving vertices between cliques (Tomita and others) and by
unit propagation (Li and others; San Segundo and others).
"""

from typing import NamedTuple

import numpy as np

from grals_jax.graph import Graph, Mask
from grals_jax.native import helper, inlined, native
from grals_jax.native.bits import lowest, without_lowest
from grals_jax.trees.arguments import Halt
from grals_jax.trees.bitsets import Words, bit_rows, count_common, flip
from grals_jax.trees.complement import complement
from grals_jax.trees.degeneracy import degeneracy
from grals_jax.trees.weighted_walk import rank_by_cliques

_WORK_PER_SECOND = 500_000_000
_DEPTH, _IS_FRESH, _BEST, _BEST_SIZE, _WORK, _IS_WEIGHTED = range(6)  # in `numbers`
_CHOSEN, _HELD, _BRANCHES, _LEFT = range(4)  # rows of `lists`, by depth
_WEIGHT, _BEST_SET, _USED, _UNIT, _UNIT_CLIQUE, _RANKED = range(4, 10)  # and its others
_EASING = 3  # the first branches of a node are about this many times the mean


class _State(NamedTuple):
    adjacency: Words
    candidates: Words  # a set for each depth, then two for scratch
    pending: Words  # for each depth, the candidates that are still to be branched on
    cliques: Words
    lists: Words  # rows with a place for each depth, vertex or clique
    numbers: Words


class DenseTree:
    """A `Tree` for a graph with or without weights."""

    def __init__(self, graph: Graph) -> None:
        n = graph.capacity
        words = (graph.capacity + 63) // 64
        self._order = order = degeneracy(complement(graph))[0][::-1]
        sets = [np.zeros((n + 3, words), np.int64) for _ in range(3)]
        lists = np.zeros((_RANKED + 3, n + 1), np.int64)
        numbers = np.zeros(6, np.int64)
        self._s = _State._make([bit_rows(graph, order, words), *sets, lists, numbers])
        sets[0][0] = np.packbits(np.arange(64 * words) < n, bitorder="little").view(np.int64)
        lists[_WEIGHT, :n] = 1 if graph.weights is None else graph.weights[order]
        numbers[_IS_FRESH] = True
        numbers[_IS_WEIGHTED] = graph.weights is not None
        self._spent = 0.0
        self.is_finished = False

    @property
    def remaining(self) -> float:
        """The work so far, scaled by the share of the branches that are done."""
        s = self._s
        share = 1.0
        done = 0.0
        for depth in range(s.numbers[_DEPTH]):
            branches = s.lists[_BRANCHES, depth]
            left = s.lists[_LEFT, depth]
            done += share * (1 - ((left + 1) / branches) ** _EASING)
            share *= min(_EASING / branches, 1)
        return float(self._spent * (1 - done) / max(done, 1e-18))

    def grow(self, work: float, halt: Halt, cost: int) -> tuple[float, Mask | None]:
        s = self._s
        budget = int(work * _WORK_PER_SECOND)
        s.numbers[[_BEST, _BEST_SIZE, _WORK]] = s.lists[_WEIGHT].sum() - cost, 0, budget
        self.is_finished = _search(s, halt)
        done = (budget - int(s.numbers[_WORK])) / _WORK_PER_SECOND
        self._spent += done
        if not s.numbers[_BEST_SIZE]:
            return done, None
        cover = np.ones(len(self._order), np.bool_)
        cover[self._order[s.lists[_BEST_SET, : s.numbers[_BEST_SIZE]]]] = False
        return done, cover


@native
def _search(s: _State, halt: Halt) -> bool:
    """Go on until the work is spent. True once no branch is left."""
    numbers = s.numbers
    held = s.lists[_HELD]
    words = s.adjacency.shape[1]
    depth = numbers[_DEPTH]
    while depth >= 0 and numbers[_WORK] >= 0 and not halt[0]:
        pending = s.pending[depth]
        if numbers[_IS_FRESH]:
            if held[depth] > numbers[_BEST]:
                numbers[_BEST] = held[depth]
                numbers[_BEST_SIZE] = depth
                for above in range(depth):
                    s.lists[_BEST_SET, above] = s.lists[_CHOSEN, above]
            if numbers[_IS_WEIGHTED]:
                _weighted_branches(s, depth, numbers[_BEST] - held[depth])
            else:
                _branches(s, depth, numbers[_BEST] - held[depth])
            s.lists[_BRANCHES, depth] = count_common(pending, pending, words)
            s.lists[_LEFT, depth] = s.lists[_BRANCHES, depth]
        v = _last(pending, words)
        if v >= 0:
            flip(pending, v)
            s.lists[_LEFT, depth] -= 1
            flip(s.candidates[depth], v)
            for i in range(words):
                s.candidates[depth + 1, i] = s.candidates[depth, i] & ~s.adjacency[v, i]
            s.lists[_CHOSEN, depth] = v
            held[depth + 1] = held[depth] + s.lists[_WEIGHT, v]
        numbers[_IS_FRESH] = v >= 0
        numbers[_WORK] -= 20 + 2 * words
        depth += 1 if v >= 0 else -1
    numbers[_DEPTH] = depth
    return depth < 0


@inlined
def _last(bits: Words, words: int) -> int:
    for i in range(words - 1, -1, -1):
        word = bits[i]
        while word and without_lowest(word):
            word = without_lowest(word)
        if word:
            return 64 * i + lowest(word)
    return -1


@helper
def _weighted_branches(s: _State, depth: int, floor: int) -> None:
    """Set `pending`, so that no independent set among the other candidates outweighs `floor`."""
    words = s.adjacency.shape[1]
    ranked = s.lists[_RANKED]
    bounds = s.lists[_RANKED + 1]
    weights = s.lists[_WEIGHT]
    unpaid = s.lists[_RANKED + 2]
    count, steps = rank_by_cliques(
        s.adjacency, s.candidates, depth, words, weights, unpaid, (ranked, bounds)
    )
    s.numbers[_WORK] -= steps * (6 + words)
    for at in range(count):
        if bounds[at] > floor:
            flip(s.pending[depth], ranked[at])


@helper
def _branches(s: _State, depth: int, floor: int) -> None:
    """Set `pending`, so that no independent set among the other candidates is above `floor`."""
    words = s.adjacency.shape[1]
    pending = s.pending[depth]
    open_to = s.candidates[-1]
    count = count_common(s.candidates[depth], s.candidates[depth], words)
    if count <= floor:
        return
    s.numbers[_WORK] -= count * (6 + words // 2)
    for i in range(words):
        pending[i] = s.candidates[depth, i]
    for c in range(floor):
        for i in range(words):
            open_to[i] = pending[i]
        for i in range(words):
            word = open_to[i]
            members = 0
            while word:
                row = s.adjacency[np.uint64(64 * i + lowest(word))]
                members |= word ^ without_lowest(word)
                word &= row[i]
                for later in range(i + 1, words):
                    open_to[np.uint64(later)] &= row[np.uint64(later)]
            s.cliques[c, i], pending[i] = members, pending[i] ^ members
        s.lists[_USED, c] = False
    for propagating in range(2):
        for i in range(words):
            word = pending[i]
            while word:
                v = 64 * i + lowest(word)
                word = without_lowest(word)
                if _conflicts(s, v, floor) if propagating else _fits(s, v, floor):
                    flip(pending, v)
                elif propagating:
                    return


@inlined
def _only(clique: Words, banned: Words, words: int) -> int:
    """The one member of `clique` that is not `banned`; -1 if there is none, and -2 if several."""
    only = -1
    for i in range(words):
        word = clique[np.uint64(i)] & ~banned[np.uint64(i)]
        if word:
            if only >= 0 or without_lowest(word):
                return -2
            only = 64 * i + lowest(word)
    return only


@inlined
def _fits(s: _State, v: int, cliques: int) -> bool:
    """Put v into a clique, if at most one member is in its way and can move to a later clique."""
    words = s.adjacency.shape[1]
    s.numbers[_WORK] -= cliques * (6 + words)
    for c in range(cliques):
        u = _only(s.cliques[c], s.adjacency[v], words)
        if u >= 0:
            for other in range(c + 1, cliques):
                if _only(s.cliques[other], s.adjacency[u], words) == -1:
                    flip(s.cliques[c], u)
                    flip(s.cliques[other], u)
                    u = -1
                    break
        if u == -1:
            flip(s.cliques[c], v)
            return True
    return False


@inlined
def _conflicts(s: _State, v: int, cliques: int) -> bool:
    """Whether choosing v leaves some unused clique without a vertex, by unit propagation.

    Then v adds nothing to the bound of the cliques that are to blame, and those are used up.
    """
    words = s.adjacency.shape[1]
    banned = s.candidates[-1]
    blamed = s.candidates[-2]
    used = s.lists[_USED]
    units = s.lists[_UNIT]
    homes = s.lists[_UNIT_CLIQUE]
    for i in range(words):
        banned[i] = s.adjacency[v, i]
    count = 0
    c = 0
    unchanged = 0
    u = -2
    while unchanged < cliques and u != -1:
        c = (c if c else cliques) - 1
        unchanged = unchanged + 1
        u = -2 if used[c] else _only(s.cliques[c], banned, words)
        s.numbers[_WORK] -= 6 + words
        if u >= 0:
            units[count] = u
            homes[count] = c
            used[c] = True
            count = count + 1
            unchanged = 0
            for i in range(words):
                banned[i] |= s.adjacency[u, i]
    if u == -1:
        used[c] = True
    for i in range(words):  # the vertices whose loss is still to be explained
        blamed[i] = s.cliques[c, i] & ~s.adjacency[v, i] if u == -1 else 0
    for at in range(count - 1, -1, -1):
        row = s.adjacency[units[at]]
        home = homes[at]
        used[home] = count_common(blamed, row, words) > 0
        if used[home]:
            for i in range(words):
                blamed[i] = blamed[i] & ~row[i] | s.cliques[home, i] & ~s.adjacency[v, i]
            flip(blamed, units[at])
    return u == -1
