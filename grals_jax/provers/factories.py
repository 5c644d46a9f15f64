"""The prover for each family of problems: which strategies it has, and which of them go first."""

from grals_jax import presolve
from grals_jax.graph import Graph, Mask
from grals_jax.presolve import covering
from grals_jax.presolve.covering.covers import coverage
from grals_jax.presolve.covers import is_cover
from grals_jax.provers.base import Prover
from grals_jax.provers.maxsat.encoding import demands_of_covering, demands_of_graph
from grals_jax.provers.maxsat.strategy import MaxSat
from grals_jax.provers.portfolio import Entry, Portfolio
from grals_jax.provers.proof_state import ProofState
from grals_jax.provers.tree_strategy import Trees
from grals_jax.provers.tuning import SHARING
from grals_jax.provers.unreduced import Unreduced
from grals_jax.provers.weighted_tree import WeightedTree
from grals_jax.trees.base import Tree
from grals_jax.trees.costs import count_sets
from grals_jax.trees.covering_tree import CoveringTree
from grals_jax.trees.dense_tree import DenseTree
from grals_jax.trees.sparse_tree import SparseTree


def vertex_cover_prover(graph: Graph, reduction: presolve.Reduction) -> Prover:
    """A prover for `reduction.kernel`, which is what reducing the unweighted `graph` left.

    The vertices in `graph.loops` are in every cover, and `reduction` has decided them so.
    """
    kernel = reduction.kernel

    def plan(proof: ProofState) -> list[Entry]:
        entries = _graph_strategies(proof)
        if (
            SHARING.small_vertices < graph.capacity != kernel.capacity
            and graph.num_edges <= SHARING.most_edges // 2
        ):
            price = min(
                max(
                    SHARING.price_per_ratio * graph.capacity / kernel.capacity, SHARING.least_price
                ),
                1,
            )
            waits = entries[-1].charged + SHARING.kernel_head_start
            entries.append(Entry(Unreduced(proof, graph, reduction), waits, price))
        return entries

    return Portfolio(kernel, is_cover, plan, _first_priority(kernel))


def weighted_prover(graph: Graph, reduction: presolve.Reduction) -> Prover:
    """A prover for `reduction.kernel`, which is what reducing the weighted `graph` left."""
    kernel = reduction.kernel
    return Portfolio(kernel, is_cover, _graph_strategies, _first_priority(kernel))


def covering_prover(reduction: covering.CoveringReduction) -> Prover:
    """A prover for the kernel of a set cover problem."""

    def plan(proof: ProofState) -> list[Entry]:
        waits = SHARING.head_start / 4 if proof.sizes.max() <= SHARING.small_vertices else 0.0
        trees = Trees(proof, CoveringTree, SHARING.most_covering_nodes)
        return [Entry(trees), Entry(MaxSat(proof, demands_of_covering), waits)]

    return Portfolio(reduction.kernel, covers_all, plan, _first_priority(reduction.kernel))


def _first_priority(kernel: Graph) -> float:
    """Many vertices of high degree are seldom proven, unless few of them can be independent."""
    n = kernel.capacity
    edges = kernel.num_edges
    if edges > SHARING.most_edges:
        return 0.0
    is_hard = (
        n > SHARING.hard_vertices
        and SHARING.hard_degree * n < 2 * edges < SHARING.easy_density * n * n
    )
    return SHARING.hard_priority if is_hard else SHARING.first_priority


def _graph_strategies(proof: ProofState) -> list[Entry]:
    waits = SHARING.head_start if proof.sizes.max() <= SHARING.small_vertices else 0.0
    return [Entry(Trees(proof, _tree_for)), Entry(MaxSat(proof, demands_of_graph), waits)]


def _tree_for(graph: Graph) -> Tree:
    degree = len(graph.neighbours) / graph.capacity
    if degree >= min(SHARING.bit_rows_density * graph.capacity, SHARING.bit_rows_degree):
        return DenseTree(graph)
    return SparseTree(graph) if graph.weights is None else WeightedTree(graph)


def covers_all(kernel: Graph, chosen: Mask) -> bool:
    """Whether the `chosen` sets cover every element of a covering kernel."""
    return bool(coverage(kernel, chosen)[count_sets(kernel) :].all())
