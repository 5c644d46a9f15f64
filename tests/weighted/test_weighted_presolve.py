from dataclasses import replace

import numpy as np
import pytest
from truth import graph_of, is_cover, is_minimal_cover, random_cover
from weighted_truth import (
    lightest_by_brute_force,
    lightest_by_highs,
    small_weighted_graphs,
    weighted,
)

from grals_jax.generators import barabasi_albert, erdos_renyi, geometric, mesh
from grals_jax.presolve.layout import components
from grals_jax.presolve.weighted import merge_weighted, reduce
from grals_jax.presolve.weighted.bounds import clique_bound, lower_bound
from grals_jax.presolve.weighted.covers import greedy_cover, prune
from grals_jax.presolve.weighted.cut import relaxation
from grals_jax.trees.arguments import NEVER
from grals_jax.trees.weighted_components import solve_components

HALTED = np.ones(1, np.uint8)
SMALL = list(small_weighted_graphs(2100, largest=22))


@pytest.fixture(scope="module")
def optima():
    return [lightest_by_brute_force(graph) for graph in SMALL]


def assert_covers_go_both_ways(graph, reduction, rng):
    kernel = reduction.kernel
    inner = random_cover(rng, kernel, spare=0.1)
    lifted = reduction.lift(inner)
    assert is_cover(graph, lifted) and lifted[graph.loops].all()
    assert graph.weight_of(lifted) == reduction.offset + kernel.weight_of(inner)
    outer = random_cover(rng, graph, spare=0.1)
    outer[graph.loops] = True
    for cover in outer, prune(graph, lifted):
        projected = reduction.project(cover)
        assert is_cover(kernel, projected)
        assert reduction.offset + kernel.weight_of(projected) <= graph.weight_of(cover)


def test_reducing_keeps_the_optimum_and_covers_go_both_ways(optima):
    rng, emptied = np.random.default_rng(0), 0
    for graph, optimum in zip(SMALL, optima, strict=True):
        reduction = reduce(graph, effort=0)
        assert reduction.offset + lightest_by_brute_force(reduction.kernel) == optimum
        assert_covers_go_both_ways(graph, reduction, rng)
        emptied += not reduction.kernel.capacity
    assert len(SMALL) / 2 < emptied < len(SMALL)


def test_small_graphs_with_loops_reduce_to_nothing():
    rng = np.random.default_rng(1)
    for graph in SMALL[:400]:
        loops = np.flatnonzero(rng.random(graph.capacity) < 0.1).astype(np.int32)
        reduction = reduce(graph := replace(graph, loops=loops))
        assert not reduction.kernel.capacity
        assert reduction.offset == lightest_by_brute_force(graph)
        assert_covers_go_both_ways(graph, reduction, rng)


@pytest.mark.parametrize("kind", ["uniform", "nearly equal", "near the limit"])
@pytest.mark.parametrize("family", [mesh, geometric, erdos_renyi, barabasi_albert])
def test_a_large_kernel_is_a_simple_graph_whose_covers_go_both_ways(family, kind):
    graph = weighted(family(4000, 6), kind)
    reduction = reduce(graph)
    kernel = reduction.kernel
    assert kernel.capacity < graph.capacity and (kernel.weights > 0).all()
    assert np.array_equal(graph_of(kernel.capacity, kernel.edges()).neighbours, kernel.neighbours)
    assert_covers_go_both_ways(graph, reduction, np.random.default_rng(0))


def test_a_bipartite_graph_reduces_to_nothing():
    ends = np.random.default_rng(0).integers(300, size=(4000, 2)) + np.array([0, 300])
    graph = weighted(graph_of(600, ends))
    reduction = reduce(graph, effort=0)
    assert (reduction.kernel.capacity, reduction.offset) == (0, lightest_by_highs(graph))


def test_a_crown_goes_though_the_graph_is_not_bipartite():
    ends = np.random.default_rng(0).integers([400, 200], size=(6000, 2)) + np.array([0, 400])
    graph = weighted(graph_of(600, [*ends, *np.argwhere(np.ones((5, 5))) + 400]), "nearly equal")
    reduction = reduce(graph, effort=0)
    assert (reduction.kernel.capacity, reduction.offset) == (0, lightest_by_highs(graph))


def test_the_search_on_bitsets_finds_and_proves_the_optimum(optima):
    for graph, optimum in zip(SMALL, optima, strict=True):
        upper = greedy_cover(graph)
        cover = upper.copy()
        solved = solve_components(graph, components(graph), cover, 64, 10**9, 1000, NEVER)
        assert solved.all() and is_cover(graph, cover) and graph.weight_of(cover) == optimum


def test_no_bound_exceeds_the_optimum(optima):
    for graph, optimum in zip(SMALL, optima, strict=True):
        assert 0 <= clique_bound(graph, NEVER) <= lower_bound(graph, NEVER) <= optimum


def test_the_bound_is_exact_on_a_clique():
    graph = weighted(graph_of(9, np.argwhere(np.ones((9, 9)))))
    assert lower_bound(graph, NEVER) == graph.weights.sum() - graph.weights.max()


def test_the_cut_gives_the_value_of_the_lp():
    for graph in small_weighted_graphs(100, smallest=20, largest=80):
        if graph.weights.max() < 2**30:
            assert relaxation(graph, NEVER)[0] == np.ceil(lightest_by_highs(graph, relaxed=True))


def test_a_merge_is_the_lightest_cover_within_the_union():
    rng = np.random.default_rng(2)
    for graph in SMALL:
        a, b = (random_cover(rng, graph, spare=0.05) for _ in range(2))
        merged = merge_weighted(graph, a, b)
        assert is_cover(graph, merged) and not (merged & ~(a | b)).any()
        best = graph.weight_of(a & b) + lightest_by_brute_force(graph.induced(a != b))
        assert graph.weight_of(merged) == best


def test_a_large_merge_agrees_with_highs():
    rng, graph = np.random.default_rng(3), weighted(erdos_renyi(3000, 8))
    a, b = random_cover(rng, graph), random_cover(rng, graph)
    best = graph.weight_of(a & b) + lightest_by_highs(graph.induced(a != b))
    assert graph.weight_of(merge_weighted(graph, a, b)) == best


def test_a_hurried_merge_that_runs_out_of_work_is_no_heavier_than_either_cover():
    n = 100_000
    graph = graph_of(n, np.stack([np.arange(n - 1), np.arange(1, n)], axis=1))
    graph = replace(graph, weights=np.random.default_rng(0).integers(1000, 1003, n))
    even = np.arange(n) % 2 == 0
    merged = merge_weighted(graph, even, ~even, hurried=True)
    assert is_cover(graph, merged)
    assert graph.weight_of(merged) <= min(graph.weight_of(even), graph.weight_of(~even))


def test_a_merge_follows_the_first_cover_at_a_tie():
    graph, a = (
        replace(graph_of(3, [(0, 1), (1, 2)]), weights=np.array([1, 3, 2])),
        np.arange(3) == 1,
    )
    assert np.array_equal(merge_weighted(graph, a, ~a), a)
    assert np.array_equal(merge_weighted(graph, ~a, a), ~a)


def test_greedy_and_pruned_covers_are_minimal():
    rng = np.random.default_rng(4)
    for graph in SMALL[:500]:
        cover = random_cover(rng, graph, spare=0.5)
        pruned = prune(graph, cover)
        assert is_minimal_cover(graph, pruned) and not (pruned & ~cover).any()
        assert is_minimal_cover(graph, greedy_cover(graph))


def test_halted_work_returns_what_is_valid():
    rng, graph = np.random.default_rng(5), weighted(mesh(500))
    assert reduce(graph, halt=HALTED).kernel.capacity == graph.capacity
    assert lower_bound(graph, HALTED) == 0
    a, b = random_cover(rng, graph), greedy_cover(graph)
    merged = merge_weighted(graph, a, b, halt=HALTED)
    assert is_cover(graph, merged) and graph.weight_of(merged) <= min(map(graph.weight_of, (a, b)))
