"""No prover claims more than is true.

`python -m benchmarks.proving.soundness` checks many more cases.
"""

import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from truth import graph_of, highs_optimum, is_cover, random_graph
from weighted_truth import lightest_by_highs

from benchmarks.proving import soundness
from grals_jax.presolve import Reduction, covers
from grals_jax.presolve.weighted.bounds import Cliques
from grals_jax.provers import Turn, vertex_cover_prover
from grals_jax.provers.maxsat.cliques import cliques_of, verify
from grals_jax.provers.proof_state import FalseProof, ProofState
from grals_jax.provers.weighted_tree import WeightedTree
from grals_jax.trees.arguments import NEVER
from grals_jax.trees.base import TreeForecast
from grals_jax.trees.dense_tree import DenseTree
from grals_jax.trees.sparse_tree import SparseTree

PATH = graph_of(3, [(0, 1), (1, 2)])


@pytest.mark.parametrize("kind", soundness.KINDS)
def test_every_strategy_reaches_the_true_optimum_through_random_pauses(kind):
    solvers = {name for seed in range(25) for name in soundness.check(kind, seed)}
    assert {"maxsat", "whole"} < solvers and (kind != "unweighted" or "unreduced" in solvers)


def grown(tree, graph, work):
    """The cost that `tree` ends at, and the work that it took in turns of `work`."""
    cost, spent = graph.weight_of(np.ones(graph.capacity, bool)), 0
    while not tree.is_finished:
        done, cover = tree.grow(work, NEVER, cost)
        spent += done
        if cover is not None:
            assert is_cover(graph, cover) and graph.weight_of(cover) < cost
            cost = graph.weight_of(cover)
    return cost, spent


@pytest.mark.parametrize(("n", "density"), [(64, 0.3), (90, 0.4), (129, 0.6), (330, 0.88)])
@pytest.mark.parametrize("has_weights", [False, True])
def test_dense_trees_of_several_words_agree_with_networkx(n, density, has_weights):
    rng = np.random.default_rng(n)
    graph = random_graph(rng, n, density * n)
    weights = rng.integers(1, 50, n) if has_weights else np.ones(n, int)
    others = nx.complement(nx.Graph(graph.edges().tolist()))
    nx.set_node_attributes(others, dict(enumerate(weights.tolist())), "weight")
    graph = replace(graph, weights=weights if has_weights else None)
    assert (
        grown(DenseTree(graph), graph, 1e-4)[0] == weights.sum() - nx.max_weight_clique(others)[1]
    )


@pytest.mark.parametrize(("n", "degree"), [(70, 12), (130, 8), (200, 5)])
def test_the_weighted_tree_agrees_with_highs(n, degree):
    rng = np.random.default_rng(n)
    graph = replace(random_graph(rng, n, degree), weights=rng.integers(1, 200, n))
    assert grown(WeightedTree(graph), graph, 1e-3)[0] == lightest_by_highs(graph)


@pytest.mark.parametrize("tree", [SparseTree, DenseTree])
def test_pauses_cost_a_tree_no_work(tree):
    graph = random_graph(np.random.default_rng(1), 100, 12)
    (cost, at_once), (paused_cost, paused) = (grown(tree(graph), graph, w) for w in (1e3, 1e-6))
    assert cost == paused_cost and paused == pytest.approx(at_once, rel=0.01)


def test_a_small_graph_is_proven_without_a_child_process(monkeypatch):
    monkeypatch.setattr("subprocess.Popen", lambda *_, **__: pytest.fail("a process was started"))
    graph = random_graph(np.random.default_rng(2), 70, 5)
    prover = vertex_cover_prover(graph, Reduction(graph))
    cover = prover.advance(Turn(math.inf, math.inf, NEVER), np.ones(70, bool))
    assert prover.bound == cover.sum() == highs_optimum(graph)


def test_a_hopeless_graph_has_next_to_no_priority():
    graph = random_graph(np.random.default_rng(3), 750, 112)
    prover, cover = vertex_cover_prover(graph, Reduction(graph)), np.ones(750, bool)
    assert prover.priority <= 0.01
    prover.advance(Turn(0.3, math.inf, NEVER), covers.prune(graph, cover))
    assert 0 < prover.priority < 0.001
    prover.close()


@pytest.mark.parametrize(
    ("sizes", "members", "weights"),
    [([2, 1], [0, 2, 1], [1, 1]), ([2], [0, 1], [1]), ([2, 2], [0, 1, 1, 2], [1, 1])],
    ids=["no edge", "a vertex is missing", "a vertex is counted twice"],
)
def test_a_wrong_partition_is_refused(sizes, members, weights):
    cliques = Cliques(np.int32(sizes), np.int32(members), np.int64(weights))
    with pytest.raises(FalseProof):
        verify(PATH, np.ones(3, np.int64), cliques)
    steps = cliques_of(PATH, 2)
    with pytest.raises(StopIteration) as end:
        while True:
            next(steps)
    assert sorted(end.value.value.sizes) == [1, 2]


def test_a_bound_above_a_cover_is_an_internal_error_and_is_not_clipped():
    proof = ProofState(PATH, np.array([True, False, True]), covers.is_cover)
    proof.prove(0, 2)
    with pytest.raises(FalseProof, match="above the cost"):
        proof.offer(np.array([False, True, False]))
    with pytest.raises(FalseProof, match="that is none"):
        proof.offer(np.array([True, False, False]))


def test_a_tree_that_is_still_descending_has_a_finite_forecast():
    forecast = TreeForecast()
    for levels in range(1, 40):
        forecast.record(0.01, levels)
        assert 0 <= forecast.remaining() < math.inf
