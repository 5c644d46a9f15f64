"""The seeds of one run: each one's search, its first cover, and its curve."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from grals_jax.graph import Mask
from grals_jax.options import Options
from grals_jax.prior.architecture import Note
from grals_jax.problems.families.base import ProblemFamily
from grals_jax.runtime.clock import Stopwatch
from grals_jax.runtime.turns import Worker
from grals_jax.search.base import Owner, Search
from grals_jax.search.curve import Curve, Gains, Point
from grals_jax.search.incumbent import Incumbent
from grals_jax.search.tuning.common import PRIOR

SHARED_START = "Some seeds share a first cover, since building their own would take too long."


class SeedOwner(Owner):
    """The owner of one of a run's searches, which hands that search's covers to the incumbent.

    Without a clock the search learns nothing from other workers, so that the answer is repeatable.
    """

    def __init__(self, seeds: Seeds, number: int, curve: Curve) -> None:
        self._seeds = seeds
        self._incumbent = seeds.incumbent
        self._number = number
        self._curve = curve
        self._is_timed = seeds.incumbent.budget.timed

    def goal(self) -> float:
        """Return the run's goal, or infinity once another worker has settled the run."""
        return math.inf if self._is_timed and self._incumbent.settled else self._seeds.goal

    def receive(self, cover: Mask) -> None:
        """Add the search's new best `cover` to its curve, and report it to the incumbent."""
        size = self._seeds.searches[self._number].size
        self._curve.add([(0, size)])
        self._incumbent.report(self._number, cover)

    def record(self, gains: Gains) -> None:
        self._curve.add(gains)

    def shared_cover(self) -> Mask | None:
        return self._incumbent.cover if self._is_timed else None


class Seeds:
    """The searches of one run. Search number i uses the random seed `first_seed + i`."""

    def __init__(
        self,
        family: ProblemFamily,
        incumbent: Incumbent,
        options: Options,
        first_seed: int,
        note: Note,
    ) -> None:
        self.searches: list[Search] = []
        self.goal = 0  # the size of a kernel's cover at which a search stops
        self.incumbent = incumbent
        self._family = family
        self._options = options
        self._first_seed = first_seed
        self._note = note
        self._curves: list[Curve] = []
        # This runs while further seeds build their own first covers.
        self._drawing = Stopwatch(incumbent.budget.clock)

    def add(self, position: Callable[[], tuple[int, float]], lanes: int = 1) -> Search:
        """Add a search of so many `lanes`. `position` gives its steps and its seconds so far.

        It starts from the best cover, or without a clock from the first.
        """
        options = self._options
        kernel = self._family.kernel
        number = len(self.searches)
        cover = self.incumbent.cover if self.incumbent.budget.timed else self._family.first_cover
        curve = Curve(kernel.weight_of(cover), position)
        switched_off = {name: False for name in ("ere", "prr") if not getattr(options, name)}
        search = Search(
            kernel,
            cover,
            np.random.default_rng(self._first_seed + number),
            owner=SeedOwner(self, number, curve),
            settings={**(options.params or {}), **switched_off},
            lanes=lanes,
        )
        self._curves.append(curve)
        self.searches.append(search)
        return search

    def start_afresh(self, number: int) -> None:
        """Give search `number` the first cover that a run with its seed alone would have."""
        draw = self._family.draw_first_cover
        seed = self._first_seed + number
        if draw is None or seed == self._options.seed:
            return
        budget = self.incumbent.budget
        if self._drawing.seconds() > PRIOR.drawing_share * self._options.seconds or budget.halt[0]:
            self._note(SHARED_START)
            return
        search = self.searches[number]
        self._drawing.count(1)
        search.cover = draw(seed, budget)
        self._drawing.count(-1)
        search.size = search.graph.weight_of(search.cover)
        self._curves[number].restart(search.size)
        self.incumbent.report(number, search.cover)

    def curves(self, workers: Sequence[Worker]) -> list[list[Point]]:
        """Return a curve for each search, and then one point for each lane that fills a device."""
        searches = list(self.searches)
        curves = [curve.down_to(s.size) for curve, s in zip(self._curves, searches, strict=False)]
        for worker in workers:
            if worker.search is not None and worker.search < len(searches):
                search = searches[worker.search]
                end = worker.budget.spent // search.lanes, worker.stopwatch.seconds()
                curves += [[Point(*end, size)] for size in search.other_sizes]
        return curves
