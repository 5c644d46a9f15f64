"""The tuning of vertex cover with weights, and of the heaviest clique in a complement."""

from dataclasses import dataclass
from typing import NamedTuple

from grals_jax.search.tuning.common import Polling


@dataclass(frozen=True)
class WeightedAnnealTuning:
    """One anneal under weights. Not tuned."""

    # The temperature falls geometrically between those at these points of an anneal's progress.
    # The low ones tell apart weights that are nearly equal.
    progress_points: tuple[float, ...] = (0, 0.85, 1)
    temperatures_afresh: tuple[float, ...] = (0.7, 0.12, 0.005)
    temperatures_reheated: tuple[float, ...] = (0.2, 0.015, 0.002)
    levels: int = 32  # of temperature
    merge_from: float = 0.1  # the progress from which snapshots are merged into the cover
    sweeps_per_merge: int = 5
    first_sweeps: int = 50  # of the first round's anneal
    afresh_share: float = 0.8  # of a round of `anneal`. The rest reheats the best cover


@dataclass(frozen=True)
class WeightedDescentTuning:
    """A round of `auto` under weights. Not tuned."""

    anneal_share: float = 0.75  # of what is left, for the anneals on each graph of a descent
    more_anneals_per_round: int = 2  # on each graph. The first round has one
    most_anneals: int = 12
    most_sweeps: int = 2000  # of one anneal
    # Whether each anneal starts afresh or reheats the best cover. The pattern repeats.
    starts_afresh: tuple[bool, ...] = (True, True, False, True)
    deepest: int = 4  # cores within cores
    hidden_set_share: float = 0.2  # of a round, where the graph may hide a set
    hidden_set_from_round: int = 3  # counted from 0


class TabooSetting(NamedTuple):
    """The parameters of the `pushing` engine, with its tolerance in mean vertex costs."""

    tenure: int
    period: int
    kicks: int
    tolerance: float | None = None  # None never undoes a period


@dataclass(frozen=True)
class HeavySetTuning:
    """The rounds that seek a heavy independent set in a small graph.

    The taboo search's settings were chosen on the weighted DIMACS graphs, where the annealer alone
    missed half of the best known weights. The lengths are not tuned.
    """

    # High degrees need long walks. With low ones, most of a set is worth keeping.
    high_degree_settings: tuple[TabooSetting, ...] = (
        TabooSetting(tenure=8, period=400, kicks=1),
        TabooSetting(tenure=8, period=400, kicks=1, tolerance=8),
        TabooSetting(tenure=6, period=1000, kicks=10),
    )
    low_degree_settings: tuple[TabooSetting, ...] = (
        TabooSetting(tenure=1, period=100, kicks=6, tolerance=0.12),
        TabooSetting(tenure=1, period=60, kicks=2, tolerance=0.25),
        TabooSetting(tenure=1, period=200, kicks=16, tolerance=0.08),
    )
    first_steps: int = 20_000  # of each taboo run in the first round
    most_steps: int = 3_000_000
    annealing_runs: float = 0.1  # a round anneals for as long as so many taboo runs
    hidden_set_runs: float = 2.0  # and seeks a hidden set for as long as so many
    hidden_set_from_round: int = 2  # counted from 0
    polling: Polling = Polling(first_steps=100_000, growth=1, longest_steps=100_000)


ANNEAL = WeightedAnnealTuning()
DESCENT = WeightedDescentTuning()
HEAVY_SETS = HeavySetTuning()
