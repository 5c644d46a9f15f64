"""How much work the presolver spends on what.

Work is counted, so that a result can be repeated, and a unit is about one arc or one word read.
Limits that compiled routines read stand beside those routines. No field records a measurement of
its own: `python -m benchmarks.proving.presolve` shows what a change does to the kernels and their
times.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class RuleSetTuning:
    """The limits of one set of rules for vertex cover."""

    credit: int  # the work that the local rules may spend without success
    credit_per_arc: int  # and so much more for each arc of the graph
    round_cost_per_arc: int  # the work of starting and ending a round of them
    quick_arcs: int  # up to here, a round or the crown rule takes too little time to be weighed
    least_gain: float  # the share of the vertices that a larger round must remove to get another
    crown_cover_share: float  # a larger graph skips the crown rule if a greedy cover has more
    component_vertices: int  # the largest component that is solved outright
    component_work: int  # for all components together
    earning_per_vertex: int  # the work that each vertex of a solved component adds to that


@dataclass(frozen=True)
class PresolveTuning:
    """The limits of the reductions, and of the bounds by linear programming."""

    unweighted: RuleSetTuning = RuleSetTuning(
        credit=20_000_000,
        credit_per_arc=1,
        round_cost_per_arc=4,
        quick_arcs=300_000,
        least_gain=0.002,
        crown_cover_share=0.56,
        component_vertices=600,
        component_work=10_000_000,
        earning_per_vertex=1000,
    )
    weighted: RuleSetTuning = RuleSetTuning(
        credit=20_000_000,
        credit_per_arc=2,
        round_cost_per_arc=0,
        quick_arcs=100_000,
        least_gain=0.01,
        crown_cover_share=0.58,
        component_vertices=200,
        component_work=10_000_000,
        earning_per_vertex=1000,
    )
    paper_component_vertices: int = 299  # the GRALS paper solves components under 300 vertices

    # The matching of the crown rule, without weights.
    matching_work: int = 10_000_000
    matching_work_per_arc: int = 30

    # Minimum cuts, with weights.
    hurried_cut_work: int = 10_000_000  # for a cut that need not be finished
    hurried_cut_work_per_arc: int = 200
    relaxation_work: int = 40_000_000  # for the cut that solves the linear relaxation
    relaxation_arcs: int = 2_000_000  # a larger graph's relaxation is not tried

    # Numbering a kernel anew.
    cached_vertices: int = 1 << 14  # neighbours this close in number are likely to be in the cache

    # Cliques.
    greedy_clique_width: int = 32  # later neighbours, from which a greedy clique pays under weights
    greedy_clique_work: int = 20_000_000
    greedy_clique_work_per_arc: int = 2
    first_clique_seconds: float = 0.2  # nominal, of exact search before any local search
    first_weighted_clique_seconds: float = 0.1  # the same with weights,
    first_weighted_seconds_per_arc: float = 1e-7  # and so much more if no complement is built
    small_complement_arcs: int = 200_000  # such a complement is always built,
    complement_arcs_per_arc: int = 4  # and so is one of at most so many for each of the graph's
    first_roots: int = 8  # that the first round of local search visits; each round doubles them
    first_root_steps: int = 4000  # and the steps for each

    # The rules for set cover.
    covering_credit: int = 2_000_000  # arcs that may be read in vain, however short the time
    covering_arcs_per_second: int = 8_000_000  # on a graph that is far larger than the cache
    least_fold_share: float = 0.001  # of the nodes, for another pass to be worth its while
    slow_rebuild_arcs: int = 8_000_000  # above this, rebuilding the graph takes seconds
    covering_component_sets: int = 150  # the largest component that is solved outright
    branchings_per_set: int = 20  # after which a component is given up
    covering_component_work: int = 100_000_000  # for all components together

    # The prices that bound a set cover.
    price_arcs_per_second: int = 400_000_000
    most_price_arcs: int = 300_000_000
    most_price_iterations: int = 2000


TUNING = PresolveTuning()
