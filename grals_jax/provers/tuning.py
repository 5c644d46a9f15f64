"""What the provers' strategies try first, and what they take their work to cost.

Seconds are nominal: they are counted from work, so that a run can be repeated. Only the costs of
the SAT solver are known to be fitted, to one core. `python -m benchmarks.proofs` shows what a
change does. The SAT solver's process imports this module, so it uses only the standard library.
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


TUNING = ProverTuning()
