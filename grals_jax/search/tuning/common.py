"""The tuning that several families share."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class StructureLimits:
    """Where the kinds of graph in `search/structure.py` begin and end.

    The limits on degrees and densities are not tuned one by one. The engines that they choose
    between were set up on the BHOSLIB and DIMACS graphs. The sizes are not tuned.
    """

    small_vertices: int = 2048  # up to here, one engine searches any graph whole
    large_vertices: int = 8192  # above this, a graph is large. Its rows of bits would pass 8 MB
    whole_graph_degree: int = 40  # from this mean degree, all but large graphs count as small
    high_degree: int = 12  # the least mean degree at which rows of bits or long walks pay
    bit_row_density: float = 0.02  # the least share of all pairs at which rows of bits pay
    hiding_density: float = 0.08  # the least share of all pairs at which a set can be hidden


@dataclass(frozen=True)
class RoundTuning:
    """How rounds grow, and how their time is shared and spent. Not tuned."""

    growth: int = 3  # each round is so many times as long as the last
    share_growth: int = 3  # multiplies the share of a strategy that beats the main one
    share_decay: float = 0.5  # multiplies the share of a strategy that fails
    most_share: float = 3.0
    # A subproblem's reductions spend this share of a whole input's effort on small components.
    exact_effort: float = 0.05


class Polling(NamedTuple):
    """How long each lane of an engine runs between two looks at its state."""

    first_steps: int
    growth: float  # each interval is so many times as long as the last
    longest_steps: int  # or the number of vertices if that is more, since a look visits them all
    longest_seconds: float = 0.25


@dataclass(frozen=True)
class PriorTuning:
    """How much a prior may spend on first covers. Not tuned."""

    scoring_share: float = 0.8  # of the time. A network is then given up, so that a search follows
    drawing_share: float = 0.2  # of the time limit, for the first covers of further seeds
    gpu_edges: int = 1_000_000  # from here on, a GPU runs the network. No GPU was measured


@dataclass(frozen=True)
class ProvingTuning:
    """How a prover shares a graph's time with its searches.

    The prover was tuned on the public instances of PACE 2019. These shares are not tuned apart.
    """

    auto_share: float = 0.85  # of the time, for a prover whose priority is 1
    exact_share: float = 0.9  # of the time, where the proof comes first
    # While a prover starts, a gap that is wider than this share of the kernel's cover leaves it
    # only `wide_gap_share` of its time. Measured at 3 s: with half of this gap, NY is not proven,
    # and with half of the time for a gap of 4.5%, the cover of wave is 10 to 16 larger.
    narrow_gap: float = 0.04
    wide_gap_share: float = 0.1
    bounding_share: float = 0.15  # of the time, at most, for the first bound by cliques
    # The scheduler strings several turns together where it has more time to give.
    longest_turn_seconds: float = 0.05
    shortest_turn_seconds: float = 0.002
    turns_in_time_left: int = 3  # near the deadline, turns shrink so that this many still fit
    # Without a clock, a search's steps earn the prover its work, which is in nominal seconds.
    work_per_step: float = 1e-6
    least_work: float = 0.01  # of a turn


STRUCTURE = StructureLimits()
ROUNDS = RoundTuning()
PRIOR = PriorTuning()
PROVING = ProvingTuning()
