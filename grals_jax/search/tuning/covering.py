"""The tuning of set cover, hitting set and dominating set."""

from dataclasses import dataclass
from typing import NamedTuple

from grals_jax.search.tuning.common import STRUCTURE, Polling


class EngineSetting(NamedTuple):
    """The numeric parameters of the covering engine, whose `Params` explains them."""

    start_weight: int
    raises: int
    removal_samples: int = 16
    ere_every: int = 32


@dataclass(frozen=True)
class CoveringTuning:
    """The rounds of the covering search.

    No one setting of the engine suits all instances, so rounds take them in turn. Which instances
    they were chosen on is not on record. The other values are not tuned.
    """

    bounding_share: float = 0.04  # of the time, for the prices that give the first bound
    patience_share: float = 0.1  # of the time, after which reductions without a gain give up
    few_sets: int = STRUCTURE.large_vertices  # an instance with no more than these has few sets

    settings: tuple[EngineSetting, ...] = (
        EngineSetting(start_weight=500, raises=1, removal_samples=6, ere_every=8),
        EngineSetting(start_weight=200, raises=1, removal_samples=6, ere_every=8),
        EngineSetting(start_weight=30, raises=1, removal_samples=6, ere_every=8),
    )
    # Only with few sets are the uncovered elements few enough for all of them to be raised.
    settings_if_few_sets: tuple[EngineSetting, ...] = (
        EngineSetting(start_weight=300, raises=64),
        EngineSetting(start_weight=1, raises=64, removal_samples=64),
        EngineSetting(start_weight=1, raises=1),
        EngineSetting(start_weight=100, raises=1),
    )
    polling: Polling = Polling(first_steps=500, growth=8, longest_steps=20_000)

    # The first round, and the shortest restart, take one unit of steps.
    unit_steps_per_set: int = 8
    least_unit_steps: int = 10_000
    growth: float = 1.4  # each round is so many times as long as the last
    most_units: int = 4  # of a round
    most_units_if_few_sets: int = 24
    most_steps: int = 2**30  # of a round

    # Where sets abound, most rounds keep to a selection that favours those of low reduced cost.
    selected_sets_per_element: int = 3
    selecting_share: float = 0.75  # of the rounds
    least_excess: float = 0.002  # is added to each relative reduced cost, so that ties are random


@dataclass(frozen=True)
class RestartTuning:
    """The searches from random covers that end each round on few sets.

    On regular instances a restart often does better than going on. The values are not tuned.
    """

    settings: tuple[EngineSetting, ...] = (
        EngineSetting(start_weight=300, raises=64),
        EngineSetting(start_weight=300, raises=64),
        EngineSetting(start_weight=3000, raises=1),
    )
    random_share: float = 0.01  # of the sets, with which a restart begins
    long_share: float = 0.5  # of the round's main search, for each restart in every second round
    # Together they get a share of the round's main search, which grows while they come near.
    near_ratio: float = 1.004  # of a restart's cost to the best
    least_share: float = 0.5
    most_share: float = 4.0
    share_growth: float = 2
    share_decay: float = 0.7


COVERING = CoveringTuning()
RESTARTS = RestartTuning()
