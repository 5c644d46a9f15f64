"""The prover for each family of problems: which strategies it has, and which of them go first."""

from grals_jax import presolve
from grals_jax.graph import Graph, Mask
from grals_jax.presolve import covering
from grals_jax.presolve.covering.covers import coverage
from grals_jax.presolve.covers import is_cover
from grals_jax.provers.base import Prover
from grals_jax.provers.maxsat.encoding import demands_of_covering, demands_of_graph
from grals_jax.provers.maxsat.strategy import MaxSat
from grals_jax.provers.portfolio import SMALL, Entry, Portfolio
from grals_jax.provers.proof_state import ProofState
from grals_jax.provers.tree_strategy import Trees
from grals_jax.provers.unreduced import Unreduced
from grals_jax.provers.weighted_tree import WeightedTree
from grals_jax.trees.base import Tree
from grals_jax.trees.costs import count_sets
from grals_jax.trees.covering_tree import CoveringTree
from grals_jax.trees.dense_tree import DenseTree
from grals_jax.trees.sparse_tree import SparseTree

MOST_EDGES = 2_000_000  # of a graph that is encoded for the SAT solver
_MOST_COVERING_NODES = 20_000  # sets and elements of a component, for branch and bound
_HEAD_START = 0.3  # nominal seconds, for branch and bound where all components are small
_KERNEL_FIRST = 0.1  # and for the kernel, before the unreduced graph is looked at
# Where the input is worth trying at all it is mostly the easier, unless it is far larger.
_LEAST_PRICE, _PRICE_PER_RATIO = 0.1, 0.03
_DENSE, _DENSE_DEGREE = 0.15, 32  # the share of pairs that are edges, and the mean degree
_HARD_DEGREE, _HARD_VERTICES, _EASY_DENSITY = 40, 500, 0.45
_LIKELY, _UNLIKELY = 0.5, 0.01  # priorities before the first turn


def vertex_cover_prover(graph: Graph, reduction: presolve.Reduction) -> Prover:
    """A prover for `reduction.kernel`, which is what reducing the unweighted `graph` left.

    The vertices in `graph.loops` are in every cover, and `reduction` has decided them so.
    """
    kernel = reduction.kernel

    def plan(proof: ProofState) -> list[Entry]:
        entries = _graph_strategies(proof)
        if SMALL < graph.capacity != kernel.capacity and graph.num_edges <= MOST_EDGES // 2:
            price = min(max(_PRICE_PER_RATIO * graph.capacity / kernel.capacity, _LEAST_PRICE), 1)
            waits = entries[-1].charged + _KERNEL_FIRST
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
        waits = _HEAD_START / 4 if proof.sizes.max() <= SMALL else 0.0
        trees = Trees(proof, CoveringTree, _MOST_COVERING_NODES)
        return [Entry(trees), Entry(MaxSat(proof, demands_of_covering), waits)]

    return Portfolio(reduction.kernel, covers_all, plan, _first_priority(reduction.kernel))


def _first_priority(kernel: Graph) -> float:
    """Many vertices of high degree are seldom proven, unless few of them can be independent."""
    n, edges = kernel.capacity, kernel.num_edges
    if edges > MOST_EDGES:
        return 0.0
    is_hard = n > _HARD_VERTICES and _HARD_DEGREE * n < 2 * edges < _EASY_DENSITY * n * n
    return _UNLIKELY if is_hard else _LIKELY


def _graph_strategies(proof: ProofState) -> list[Entry]:
    waits = _HEAD_START if proof.sizes.max() <= SMALL else 0.0
    return [Entry(Trees(proof, _tree_for)), Entry(MaxSat(proof, demands_of_graph), waits)]


def _tree_for(graph: Graph) -> Tree:
    degree = len(graph.neighbours) / graph.capacity
    if degree >= min(_DENSE * graph.capacity, _DENSE_DEGREE):
        return DenseTree(graph)
    return SparseTree(graph) if graph.weights is None else WeightedTree(graph)


def covers_all(kernel: Graph, chosen: Mask) -> bool:
    """Whether the `chosen` sets cover every element of a covering kernel."""
    return bool(coverage(kernel, chosen)[count_sets(kernel) :].all())
