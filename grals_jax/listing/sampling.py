"""Equally good covers that differ widely, for an input of any size and without any proof.

A move keeps a random part of a solution and solves the rest again, with ties broken against the
choices that were made most often so far. Places where covers differ independently are then mixed.
"""

import math

import numpy as np

from grals_jax.graph import Mask
from grals_jax.listing.solving import Covers, agreed, cheapest, costs_of, distinct, pieces, tilted
from grals_jax.problems.base import CoverProblem
from grals_jax.problems.constrained import split
from grals_jax.runtime.budget import Budget

KEPT_SHARES = (0.6, 0.4, 0.75, 0.2, 0.9)  # of a solution, which the moves take in turn
TILT_LEVELS = 8
SMALL = 300  # a move on at most so many choices gets a prover
PROVER_SECONDS = 0.02  # for so long
MOVES_BEFORE_MIXING = 8
# How many choices a move may set free. That grows while moves are quick, up to a share of them all.
FIRST_ROOM = 2000
LEAST_ROOM = 100
ROOM_GROWTH = 3
ROOM_SHARE = 0.25


class Sampler:
    """Collects distinct covers that cost as much as `first`. A cheaper one starts the list anew."""

    def __init__(self, problem: CoverProblem, first: Mask, seed: int, *, mixes: bool) -> None:
        self.problem = problem
        self._random = np.random.default_rng(seed)
        self._mixes = mixes
        self._moves = 0
        self._room = FIRST_ROOM
        self._most_room = int(ROOM_SHARE * len(first))
        self.is_proven = False  # that no cover is cheaper, which makes every mixture minimal
        self.restart(first)

    def restart(self, first: Mask) -> None:
        self.covers = [first]
        self._seen = {np.packbits(first).tobytes()}
        self._uses = first.astype(np.int32)

    def sample(self, limit: int, patience: int, budget: Budget, most: float = math.inf) -> Covers:
        """Return up to `limit` covers, of which moves make at most `most` and mixing the others.

        It gives up once `patience` moves in a row were in vain.
        """
        failures = 0
        next_mix = MOVES_BEFORE_MIXING
        while len(self.covers) < min(limit, most) and failures < patience and not budget.exhausted:
            before = budget.seconds_left
            failures = 0 if self._take(self._move(budget)) else failures + 1
            if budget.seconds_left >= 0.93 * before and self._room < self._most_room:
                self._room = min(ROOM_GROWTH * self._room, self._most_room)
            if len(self.covers) >= next_mix:
                mixed = self._mixed(limit, budget)
                if len(mixed) >= limit:
                    return mixed
                next_mix *= 2
        return self._mixed(limit, budget)

    def _take(self, cover: Mask) -> bool:
        gain = self.problem.cost(self.covers[0]) - self.problem.cost(cover)
        key = np.packbits(cover).tobytes()
        if gain < 0 or key in self._seen:
            return False
        if gain > 0:  # large moves would go on gaining, and never leave a tie standing
            self._room = self._most_room = max(min(self._room, len(cover)) // 4, LEAST_ROOM)
            self.restart(cover)
        else:
            self.covers.append(cover)
            self._seen.add(key)
            self._uses += cover
        return True

    def _move(self, budget: Budget) -> Mask:
        problem = self.problem
        random = self._random
        covers = self.covers
        start = covers[random.integers(len(covers))] if self._moves % 3 == 2 else covers[-1]
        share = KEPT_SHARES[self._moves % len(KEPT_SHARES)]
        kept = random.random(len(start)) < max(share, 1 - self._room / max(len(start), 1))
        self._moves = self._moves + 1
        nothing = np.zeros_like(start)
        # Keep from the side that decides others: the chosen sets, or the independent set.
        is_covering = problem.facts.covering
        part = split(
            problem, *((start & kept, nothing) if is_covering else (nothing, ~start & kept))
        )
        uses = self._uses[part.free].astype(np.int64)
        tilt = TILT_LEVELS * uses // len(covers) + random.integers(2, size=len(uses))
        seconds = PROVER_SECONDS if len(uses) <= SMALL else 0.0
        cover = part.lift(cheapest(tilted(part.rest, tilt), start[part.free], budget, seconds)[0])
        return (
            problem.merge(cover, cover) if problem.spare(problem.chosen_by(cover)).any() else cover
        )

    def _mixed(self, limit: int, budget: Budget) -> Covers:
        """Return the covers, and up to `limit` in all with random mixtures of them."""
        covers = np.array(self.covers)
        if not self._mixes or not 1 < len(covers) < limit:
            return covers
        part = split(self.problem, *agreed(covers))
        ways = covers[:, part.free]
        piece = pieces(part.rest)
        order = np.argsort(piece, kind="stable")
        starts = np.flatnonzero(np.diff(piece[order], prepend=-1))
        costs = costs_of(part.rest)[order]
        totals = np.array([np.add.reduceat(way[order] * costs, starts) for way in ways])
        rank = np.empty(len(piece), np.int64)  # of each choice's piece, among those of `totals`
        rank[order] = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(piece)))
        # A piece is only exchanged for one of the same cost, which keeps the total.
        draws = 2 * min(limit, len(ways) ** min(len(starts), 20))
        donors = self._random.integers(len(ways), size=(draws, len(starts)), dtype=np.int32)
        donors[totals[donors, np.arange(len(starts))] != totals[0]] = 0
        columns = np.arange(len(piece))
        mixtures = np.array([ways[row[rank], columns] for row in donors])
        mixed = part.lift(distinct(np.concatenate([ways, mixtures]))[:limit])
        if self.is_proven:
            return mixed
        kept = np.arange(len(mixed)) < len(ways)
        for row in range(len(ways), len(mixed)):
            kept[row] = not budget.exhausted and not self.problem.spare(mixed[row]).any()
        return mixed[kept]
