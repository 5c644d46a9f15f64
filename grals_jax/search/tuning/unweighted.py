"""The tuning of vertex cover without weights."""

import math
from dataclasses import dataclass

from grals_jax.search.tuning.common import Polling


@dataclass(frozen=True)
class FirstCoverTuning:
    """Which covers are merged into the first one. Not tuned."""

    huge_edges: int = 8_000_000  # above this, GCNInitVC takes seconds that the search uses better
    shuffled_arcs: int = 1_000_000  # the arcs of all greedy covers with shuffled ties, together
    most_shuffles: int = 12


@dataclass(frozen=True)
class GuidedTuning:
    """The stages that anneal from a prior's covers.

    On sparse Erdős–Rényi and Barabási–Albert graphs, `auto` ended 10 to 20 vertices worse with the
    belief network than with the degrees. The first two limits set such graphs apart. The other
    values are not tuned.
    """

    low_degree: int = 9  # degrees are low if their median is less than this
    uneven_spread: float = 0.15  # and uneven if their standard deviation over their mean is more
    growth: int = 4  # each stage is so many times as long as the last
    least_sweeps: int = 200  # in a shorter stage, the network would hardly better its first cover
    network_share: float = 0.7  # of a stage
    sweeps_per_network_round: int = 2  # what one round of the network is charged as


@dataclass(frozen=True)
class AutoTuning:
    """The portfolios of `auto` and `regions` for a graph that is not small.

    Shares are the least that a strategy gets, where the main one has 1. They are not tuned, though
    faults in this schedule were traced on the twelve large graphs of the benchmarks.
    """

    grals_share: float = 0.2
    deep_regions_share: float = 0.1
    # Unless the graph is large, the annealer soon has nothing more to find, and the regions do.
    deep_regions_share_unless_large: float = 3
    wide_regions_share: float = 0.5  # on a device
    # A time limit that allows fewer sweeps is better spent on one anneal than on several rounds.
    few_sweeps: int = 800
    lone_anneal_share: float = 0.8  # of the time, for that one anneal
    step_seconds: float = 4e-7  # the nominal time of a step, by which seconds become sweeps


@dataclass(frozen=True)
class AnnealTuning:
    """One anneal, and the lengths of the anneals of `anneal` and `relax`. Not tuned."""

    hot_beta: float = 3.5  # the inverse temperature at the start
    cold_beta: float = 9.0  # and at the end
    levels: int = 48  # of temperature
    merge_from: float = 0.5  # the progress from which replicas are merged into the cover
    watch_from: float = 0.8  # the progress from which replicas count as cold
    sweeps_per_merge: int = 100  # a merge of all replicas costs about twenty sweeps
    first_sweeps: int = 100  # of the first anneal, and of a portfolio's first round
    growth: int = 4  # each early anneal is so many times as long as the last
    early_share: float = 0.03  # of the budget, after which one anneal takes all the rest
    timed_share: float = 0.85  # of the time left. The rest is held back for the last merge
    holding_back_sweeps: int = 8  # no time is held back unless more sweeps than these are left
    # A sweep takes about as long as one step of a sequential search for each `arcs_per_step` arcs.
    arcs_per_step: int = 200
    arcs_per_vertex: int = 8  # a vertex counts as so many arcs
    most_counted_degree: int = 32  # arcs beyond this mean degree count as nothing


@dataclass(frozen=True)
class DescentTuning:
    """The descent from a graph to its cores. Not tuned."""

    # Of what is left, for annealing the graph, its core, and that one's core.
    anneal_shares: tuple[float, ...] = (0.35, 0.45, 0.6)
    deeper_share: float = 0.85  # of what is left, for the descent from a core
    last_core_vertices: int = 500  # it goes no deeper from a core of at most this size
    # Where the replicas agree on most of the graph, more rounds do better than longer ones.
    agreed_core_share: float = 0.3  # they do if the core is less than this share of the graph
    agreed_sweeps: int = 2000  # and rounds then stop growing at this length


@dataclass(frozen=True)
class LocalSearchTuning:
    """How GRALS, edge weighting and the like are run on a graph or a core. Not tuned."""

    polling: Polling = Polling(first_steps=256, growth=2, longest_steps=200_000)
    snapshot_polling: Polling = Polling(first_steps=256, growth=math.inf, longest_steps=10_000)
    fetch_share: float = 0.05  # of the time, for bringing covers to the host and handing them in
    # Edge weighting on a core or a region draws one of these, which shake a good cover loose.
    start_weights: tuple[int, ...] = (40, 70)
    weighting_steps_per_vertex: int = 30  # of a core or a region


@dataclass(frozen=True)
class RegionTuning:
    """The regions that are carved around a cover.

    The values are not tuned. As they stand, region search was compared with GRALS on seven of the
    benchmarks' large graphs, and found the smaller cover on five.
    """

    deep_vertices: tuple[int, ...] = (500, 1500, 2000)  # each pass draws one, before reducing
    vertices_per_deep_region: int = 32_768  # a core takes one region at once for each so many
    most_wide_vertices: int = 16_384
    wide_steps_per_vertex: int = 10
    most_copies: int = 32  # of each region, with different seeds, where a device has lanes to spare
    centres_per_region: int = 4  # that are drawn, since some fall into earlier regions
    polling: Polling = Polling(10_000, growth=1, longest_steps=10_000, longest_seconds=math.inf)
    # The host's work on a pass is charged as a step for each so many vertices of these two kinds.
    carved_vertices_per_step: int = 4
    graph_vertices_per_step: int = 64


@dataclass(frozen=True)
class SmallGraphTuning:
    """The portfolios for small graphs. Shares are the least that a strategy gets.

    The engines' settings were chosen on the BHOSLIB and DIMACS graphs. The other values are not
    tuned.
    """

    # On a graph that suits rows of bits, edge weighting opens with the lesser of these two.
    opening_steps: int = 400_000
    opening_share: float = 0.25

    # The engines' settings, of which each run draws one.
    penalty_delays: tuple[float, float] = (0.8, 1.2)  # the ends of a range
    swapping_rest_and_force_every: tuple[tuple[int, int], ...] = (
        (4, 200),
        (5, 2000),
        (6, 2000),
        (6, 20_000),
        (7, 2000),
        (9, 1000),
    )

    # Where each strategy restarts in every round. The main one has a share of 1.
    longest_round_steps: int = 8_000_000  # by then an engine has forgotten its start
    weighting_step_cost: int = 4  # one of its steps takes about as long as so many on rows of bits
    share_beside_transversal: float = 0.02  # for each of the other engines
    penalty_share_beside_swapping: float = 0.8
    weighting_share_beside_swapping: float = 0.3

    # Where each strategy goes on from the best cover.
    weighting_share: float = 8
    swapping_share: float = 1
    penalty_share: float = 0.5
    clauses_share: float = 4
    descent_share: float = 1
    tiny_vertices: int = 255  # up to here, annealing adds nothing and no clauses are sought
    weighting_share_if_tiny: float = 2

    # When a graph is searched as a transversal of its cliques.
    most_cliques: float = 1.2  # for each vertex of the independent set that is known
    most_bits_per_arc: int = 160  # of the engine's rows: twice what edge weighting's state takes

    # When a graph is searched as a hitting set problem.
    least_share_in_clauses: float = 0.25  # of the vertices
    most_arcs_for_clauses: int = 2**17  # since seeking them takes a sort of the arcs


@dataclass(frozen=True)
class RelaxTuning:
    """How the penalty of `relax` rises in an anneal.

    Dense random graphs gain most just above the first penalty, so it lingers there. Cliques and
    large sparse graphs hold conflicts until it passes 1. The number of levels is not tuned.
    """

    first_penalty: float = 0.66
    last_penalty: float = 1.25
    lingering: int = 6  # the penalty follows this power of the progress
    levels: int = 32


FIRST_COVER = FirstCoverTuning()
GUIDED = GuidedTuning()
AUTO = AutoTuning()
ANNEAL = AnnealTuning()
DESCENT = DescentTuning()
LOCAL_SEARCH = LocalSearchTuning()
REGIONS = RegionTuning()
SMALL_GRAPHS = SmallGraphTuning()
RELAX = RelaxTuning()
