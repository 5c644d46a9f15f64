"""The seeds of one run: each one's search, its first cover, and its curve."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from grals_jax.graph import Mask
from grals_jax.options import Options
from grals_jax.prior.architecture import Note
from grals_jax.problems.families.base import ProblemFamily
from grals_jax.runtime.clock import Stopwatch
from grals_jax.runtime.turns import Worker
from grals_jax.search.base import Search
from grals_jax.search.curve import Curve, Point
from grals_jax.search.incumbent import Incumbent

DRAWING_SHARE = 0.2  # of the time limit, for the first covers of further seeds
SHARED_START = "Some seeds share a first cover, since building their own would take too long."


class Seeds:
    """Search number i uses the random seed `first_seed + i`."""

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
        self._family = family
        self._incumbent = incumbent
        self._options = options
        self._first_seed = first_seed
        self._note = note
        self._curves: list[Curve] = []
        self._drawing = Stopwatch()  # runs while further seeds build their own first covers

    def add(self, position: Callable[[], tuple[int, float]], lanes: int = 1) -> Search:
        """Add a search from the best cover. `position` gives its steps and its seconds so far.

        Without a clock it learns nothing from other workers, so that the answer is repeatable.
        """
        options, family, incumbent = self._options, self._family, self._incumbent
        number = len(self.searches)
        timed = incumbent.budget.timed
        cover = incumbent.cover if timed else family.first_cover
        curve = Curve(family.kernel.weight_of(cover), position)

        def improved(cover: Mask) -> None:
            curve.add([(0, search.size)])
            incumbent.report(number, cover)

        switched_off = {name: False for name in ("ere", "prr") if not getattr(options, name)}
        search = Search(
            family.kernel,
            cover,
            np.random.default_rng(self._first_seed + number),
            goal=lambda: math.inf if timed and incumbent.settled else self.goal,
            improved=improved,
            shared=(lambda: incumbent.cover) if timed else None,
            settings={**(options.params or {}), **switched_off},
            lanes=lanes,
            reached=curve.add,
        )
        self._curves.append(curve)
        self.searches.append(search)
        return search

    def start_afresh(self, number: int) -> None:
        """Give a search the first cover that a run with its seed alone would have."""
        draw = self._family.draw_first_cover
        seed = self._first_seed + number
        if draw is None or seed == self._options.seed:
            return
        budget = self._incumbent.budget
        if self._drawing.seconds() > DRAWING_SHARE * self._options.seconds or budget.halt[0]:
            self._note(SHARED_START)
            return
        search = self.searches[number]
        self._drawing.count(1)
        search.cover = draw(seed, budget)
        self._drawing.count(-1)
        search.size = search.graph.weight_of(search.cover)
        self._curves[number].restart(search.size)
        self._incumbent.report(number, search.cover)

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
