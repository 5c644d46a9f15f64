"""What the provers' strategies try first, and what they take their work to cost.

Seconds are nominal: they are counted from work, so that a run can be repeated. Only the costs of
the SAT solver are known to be fitted, to one core. `python -m benchmarks.proving.proofs` shows what
a change does. The SAT solver's process imports this module, so it uses only the standard library.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class ProverTuning:
    """The limits and nominal costs of the strategies."""

    # Branch and bound, one component at a time.
    tree_vertices: int = 2048  # the largest component that is tried
    partial_seconds: float = 1e4  # on the forecast, while a component is too large to be tried
    tree_start_seconds: float = 3e-4  # for cutting a component out
    tree_start_seconds_per_vertex: float = 2e-8
    node_seconds: float = 8e-4  # for a node of the sparse tree with weights
    node_seconds_per_arc: float = 4e-7
    node_effort: float = 0.01  # of the presolver's usual work on small components, at such a node
    clique_priority: float = 0.7  # of the clique tree, which makes no forecast

    # MaxSAT on the unreduced graph.
    comparing_seconds: float = 0.05  # for the bounds of the input and of the kernel
    comparing_seconds_per_arc: float = 1e-7
    unreduced_tolerance: float = 0.1  # of the kernel's gap, by which the input's may be the weaker

    # Building a formula.
    partition_seconds: float = 0.03  # for the cliques, at the most
    partition_seconds_per_item: float = 2e-6  # on a small graph: for each vertex and arc
    partition_seconds_per_arc: float = 5e-8  # on top of either
    seconds_per_link: float = 1e-7  # for one pass over the clauses
    smallest_region: int = 40  # variables
    region_growth: float = 1.7  # from one level of regions to the next

    # The search for cores.
    first_conflicts: int = 300  # for a call in the first round
    conflict_growth: int = 3  # from one round to the next
    hurried_rounds: int = 3  # the first so many skip levels after one without a core
    few_cores: float = 0.015  # for each soft clause; with no more, the bound may be the optimum
    stratum_ratio: int = 2  # of the weights that are assumed together
    deciding_effort: int = 20  # times a round's conflicts, for a likely last question

    # Shrinking a core, and simplifying.
    trims: int = 2  # how often a core is solved again
    trim_conflicts: int = 1000
    minimised_sizes: range = range(3, 100)  # of the cores whose members are left out one by one
    minimising_conflicts: int = 10
    variables_per_member: int = 1500  # in a larger region, each try costs too much for the core
    simplifying_rounds: int = 2
    most_simplified_variables: int = 200_000  # since simplifying cannot pause

    # What the SAT solver's work costs.
    solver_seconds: float = 3e-4
    clause_seconds: float = 2e-6
    call_seconds: float = 2e-5
    assumption_seconds: float = 2e-7
    conflict_seconds: float = 2e-5
    propagation_seconds: float = 1.2e-7
    simplifying_seconds_per_variable: float = 1e-5

    # Between two of its pauses.
    seconds_at_once: float = 0.06
    fewest_conflicts: int = 100
    clauses_at_once: int = 5000

    # The forecast for MaxSAT. Gaps are counted in soft clauses.
    trial_seconds: float = 0.3  # before which progress says little
    trial_seconds_per_soft: float = 3e-5
    rising_seconds: float = 1000.0  # the worst forecast for a bound that still rises
    small_gap: int = 4  # which may close, however few the other soft clauses are
    wide_share: float = 0.05  # such a share of broken soft clauses
    wide_seconds: float = 3.0  # adds so much, which grows with the fourth power of the share
    narrow_share: float = 0.02  # a wider gap counts double
    stalled_gap: float = 1.0  # a narrower one counts as no more, once cores have stopped coming
    slow_degree: int = 40  # a higher mean degree
    slow_degree_seconds: float = 400.0  # adds so much


@dataclass(frozen=True)
class SharingTuning:
    """Which strategies a prover has, and how it shares its turns. No field was tuned by itself."""

    # Which kernels are tried, and with what priority before the first turn.
    most_edges: int = 2_000_000  # of a graph that is encoded for the SAT solver
    most_covering_nodes: int = 20_000  # sets and elements of a component, for branch and bound
    first_priority: float = 0.5
    hard_priority: float = 0.01  # that of a kernel which passes the next three limits
    hard_vertices: int = 500
    hard_degree: int = 40
    easy_density: float = 0.45  # from this share of all pairs on, few vertices can be independent
    # A component's tree works on rows of bits from either of these on.
    bit_rows_density: float = 0.15
    bit_rows_degree: int = 32

    # Which strategy goes first.
    small_vertices: int = 300  # of a component that branch and bound mostly settles
    head_start: float = 0.3  # for branch and bound, where all components are that small
    kernel_head_start: float = 0.1  # for the kernel, before the unreduced graph is looked at
    # Where the input is worth trying at all it is mostly the easier, unless it is far larger.
    least_price: float = 0.1
    price_per_ratio: float = 0.03

    # How turns are shared.
    shortest_step: float = 0.002
    longest_step: float = 0.03
    patience: float = 0.5  # forecasts below this many seconds count as equally good
    hopeless_seconds: float = 1e4  # forecasts above this many count as equally bad
    least_share: float = 0.02  # of a strategy against the best one, since a forecast can be wrong

    # The seconds to a proof at which the priority is a half, before any work. On a small kernel
    # the search soon has nothing more to find, so a longer proof is worth the time.
    horizon: float = 10.0
    small_horizon: float = 60.0
    doubtful_priority: float = 0.1  # a first priority below this one may only rise after a trial
    trial_seconds: float = 0.1


TUNING = ProverTuning()
SHARING = SharingTuning()
