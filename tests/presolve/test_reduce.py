from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from exactly import solve_exactly
from truth import (
    brute_force_optimum,
    graph_of,
    highs_optimum,
    is_cover,
    random_cover,
    random_graph,
    small_graphs,
)

from grals_jax.graph import from_pairs
from grals_jax.presolve import ALL, Rule, crown, kernel, reduce, reduce_by_paper_rules
from grals_jax.presolve.tuning import TUNING

NO_SEARCH = ALL & ~Rule.COMPONENTS


@cache
def solved_graphs():
    return [(graph, brute_force_optimum(graph)) for graph in small_graphs(1400, largest=20)]


def check(graph, optimum, reduction, rng):
    """The kernel is a simple graph, keeps the optimum, and covers travel both ways."""
    small = reduction.kernel
    rebuilt = from_pairs(small.capacity, small.senders, small.neighbours)
    assert np.array_equal(rebuilt.offsets, small.offsets)
    assert np.array_equal(rebuilt.neighbours, small.neighbours)
    assert len(set(reduction.origin.tolist())) == small.capacity
    best, proved = solve_exactly(small, 1e10)
    assert proved
    assert reduction.offset + best.sum() == optimum
    for inner in (best, random_cover(rng, small, spare=0.1)):
        lifted = reduction.lift(inner)
        assert is_cover(graph, lifted)
        assert lifted.sum() == reduction.offset + inner.sum()
    for spare in (0, 0.1):
        cover = random_cover(rng, graph, spare=spare)
        projected = reduction.project(cover)
        assert is_cover(small, projected)
        assert reduction.offset + projected.sum() <= cover.sum()


@pytest.mark.parametrize("rules", [*Rule, NO_SEARCH], ids=lambda rules: rules.name)
def test_a_rule_keeps_the_optimum_and_is_undone(rules):
    rng, applied = np.random.default_rng(0), 0
    for graph, optimum in solved_graphs():
        reduction = reduce(graph, rules=rules)
        check(graph, optimum, reduction, rng)
        applied += reduction.offset > 0
    assert applied > 50


def test_any_mix_of_rules_keeps_the_optimum_of_larger_graphs():
    rng = np.random.default_rng(1)
    for graph in small_graphs(1000, seed=1, smallest=30, largest=90):
        optimum = solve_exactly(graph, 1e10)[0].sum()
        check(graph, optimum, reduce(graph, rules=Rule(int(rng.integers(64)))), rng)


def test_sparse_graphs_keep_the_optimum_of_highs():
    rng = np.random.default_rng(2)
    for degree in (2.5, 3, 3.3, 3.6):
        graph = random_graph(rng, 400, degree)
        check(graph, highs_optimum(graph), reduce(graph), rng)


def test_no_local_rule_applies_to_the_kernel():
    for graph in small_graphs(500, seed=3, smallest=30, largest=90):
        small = reduce(graph, rules=NO_SEARCH).kernel
        closed = np.eye(small.capacity, dtype=int)
        closed[small.senders, small.neighbours] = 1
        shared = (closed @ closed)[small.senders, small.neighbours]
        assert (small.degrees > 2).all()
        assert (shared <= small.degrees[small.senders]).all()  # nothing is dominated
        assert reduce(small, rules=NO_SEARCH).kernel.capacity == small.capacity


def test_the_crown_rule_leaves_only_the_all_half_solution():
    for graph in small_graphs(300, seed=4, largest=12):
        small = reduce(graph, rules=Rule.CROWN).kernel
        adjacent = np.zeros((small.capacity,) * 2, int)
        adjacent[small.senders, small.neighbours] = 1
        sets = np.arange(1, 1 << small.capacity)[:, None] >> np.arange(small.capacity) & 1
        around = sets @ adjacent > 0
        independent = ~(around & (sets > 0)).any(axis=1)
        assert (around.sum(axis=1) > sets.sum(axis=1))[independent].all()


def test_a_large_grid_is_solved():
    cell = np.arange(90_000).reshape(300, 300)
    first, second = np.append(cell[1:], cell[:, 1:]), np.append(cell[:-1], cell[:, :-1])
    reduction = reduce(from_pairs(90_000, first, second), rules=Rule.CROWN)
    assert (reduction.kernel.capacity, reduction.offset) == (0, 45_000)


def test_long_chains_of_folds_into_hubs_are_undone():
    spokes = 5000  # paths of three vertices from hub 0 to hub 1, which form a bipartite graph
    inner = 2 + np.arange(3 * spokes).reshape(spokes, 3)
    paths = np.column_stack([np.zeros(spokes, int), inner, np.ones(spokes, int)])
    graph = from_pairs(3 * spokes + 2, paths[:, :-1].ravel(), paths[:, 1:].ravel())
    check(graph, spokes + 2, reduce(graph, rules=Rule.DEGREE), np.random.default_rng(5))


def test_a_scattered_kernel_is_numbered_so_that_neighbours_are_close():
    n, rng = 100_000, np.random.default_rng(6)
    name = rng.permutation(n)
    graph = from_pairs(n, np.tile(name, 2), np.append(np.roll(name, 1), np.roll(name, 4)))
    reduction = reduce(graph, rules=Rule.DEGREE)
    assert np.ptp(reduction.kernel.edges(), axis=1).max() < 100
    cover = reduction.project(np.ones(n, bool))
    cover[0] = False
    assert np.flatnonzero(~reduction.lift(cover)).tolist() == [reduction.origin[0]]


def test_reducing_stays_exact_when_its_credit_runs_out(monkeypatch):
    rng = np.random.default_rng(7)
    for graph in small_graphs(300, seed=7, smallest=30, largest=70):
        poor = replace(TUNING.unweighted, credit=int(rng.integers(-3000, 3000)))
        monkeypatch.setattr(kernel, "TUNING", replace(TUNING, unweighted=poor))
        work = 20 - TUNING.matching_work_per_arc * len(graph.neighbours)
        monkeypatch.setattr(crown, "TUNING", replace(TUNING, matching_work=work))
        check(graph, solve_exactly(graph, 1e10)[0].sum(), reduce(graph, effort=1e-4), rng)


@pytest.mark.parametrize("reducer", [reduce, reduce_by_paper_rules])
def test_halting_and_empty_graphs_give_a_valid_reduction(reducer):
    rng = np.random.default_rng(8)
    graph = random_graph(rng, 20, 3)
    check(graph, brute_force_optimum(graph), reducer(graph, halt=np.ones(1, np.uint8)), rng)
    for n in (0, 5):
        check(graph_of(n, []), 0, reducer(graph_of(n, [])), rng)


def test_the_papers_rules_leave_an_induced_subgraph_that_none_of_them_fits():
    rng = np.random.default_rng(9)
    for graph, optimum in solved_graphs():
        reduction = reduce_by_paper_rules(graph, effort=0)
        check(graph, optimum, reduction, rng)
        induced = graph.induced(np.isin(np.arange(graph.capacity), reduction.origin))
        assert np.array_equal(induced.edges(), reduction.kernel.edges())
        rows = np.split(induced.neighbours, induced.offsets[1:-1])
        pairs = [tuple(row) for row in rows if len(row) == 2]
        assert (induced.degrees > 1).all()
        assert len(set(pairs)) == len(pairs)
        assert not any(w in rows[u] for u, w in pairs)


def test_the_papers_rules_solve_components_under_300_vertices():
    cycles = [(v, (v + 1) % 299) for v in range(299)]
    cycles += [(299 + v, 299 + (v + 1) % 300) for v in range(300)]
    reduction = reduce_by_paper_rules(graph_of(599, cycles))
    assert (reduction.offset, reduction.kernel.capacity) == (150, 300)
