from dataclasses import replace

import numpy as np
import pytest
from covering_truth import (
    all_covers,
    cheapest,
    covers_all,
    graph_of,
    random_rows,
    rows_of,
    system_of,
)
from scipy.optimize import LinearConstraint, linprog, milp

from grals_jax.presolve.covering import merge_choices, minimal_choice, reduction, rules, unreduced
from grals_jax.presolve.covering.bounds import find_prices, lower_bound
from grals_jax.presolve.covering.covers import completed, merge_covers
from grals_jax.presolve.layout import components
from grals_jax.presolve.tuning import TUNING
from grals_jax.trees.arguments import NEVER
from grals_jax.trees.take_or_ban import solve_components


def small_cases(count, least_cost=1):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        sets = int(rng.integers(2, 12))
        rows = random_rows(rng, sets, int(rng.integers(1, 2 * sets)), rng.uniform(2, 3.2))
        yield rng, rows, rng.integers(least_cost, rng.choice([2, 2, 3, 20]), sets)


def padded(chosen, rows):
    return np.pad(chosen, (0, len(rows)))


def check_optimum_and_covers(reduced, rng, rows, costs):
    kernel_rows, kernel_costs = rows_of(reduced.kernel)
    assert reduced.offset + cheapest(kernel_rows, kernel_costs) == cheapest(rows, costs)

    inner = rng.choice(all_covers(kernel_rows))
    lifted = reduced.lift(padded(inner, kernel_rows))[: len(costs)]
    assert covers_all(rows, lifted) and costs @ lifted == reduced.offset + kernel_costs @ inner

    outer = rng.choice(all_covers(rows))
    projected = reduced.project(padded(outer, rows))
    assert covers_all(kernel_rows, projected)
    assert reduced.offset + reduced.kernel.weight_of(projected) <= costs @ outer


@pytest.mark.parametrize("effort", [0, 20])
def test_reductions_keep_the_optimum_and_carry_covers_both_ways(effort, monkeypatch):
    monkeypatch.setattr(reduction, "TUNING", replace(TUNING, branchings_per_set=effort))
    folded = left = 0
    for rng, rows, costs in small_cases(2000, least_cost=effort == 0):
        reduced = reduction.reduce(unreduced(system_of(rows, costs))).in_order()
        check_optimum_and_covers(reduced, rng, rows, costs)
        folded += any(isinstance(stage, reduction.Folding) for stage in reduced.stages)
        left += reduced.kernel.capacity > 0
    assert folded > 20 and (left > 200) == (effort == 0)


def test_a_kernel_has_no_forced_or_dominated_set_or_element(monkeypatch):
    monkeypatch.setattr(reduction, "TUNING", replace(TUNING, branchings_per_set=0))
    for seed in range(30):
        rng = np.random.default_rng(seed)
        system = system_of(random_rows(rng, 150, 130, 3), rng.integers(1, 3, 150))
        rows, costs = rows_of(reduction.reduce(unreduced(system)).kernel)
        assert (rows.sum(axis=1) > 1).all()
        assert ((~(rows @ ~rows.T)).sum(axis=1) == 1).all()
        assert ((~(rows.T @ ~rows) & (costs <= costs[:, None])).sum(axis=1) == 1).all()


def test_a_halted_reduction_is_still_right():
    for _, rows, costs in small_cases(50):
        reduced = reduction.reduce(unreduced(system_of(rows, costs)), np.ones(1, np.uint8))
        assert reduced.offset + cheapest(*rows_of(reduced.kernel)) == cheapest(rows, costs)


@pytest.mark.parametrize("credit", [1, 5, 12])
def test_rules_that_lose_patience_leave_more_and_keep_the_optimum(credit, monkeypatch):
    monkeypatch.setattr(rules, "TUNING", replace(TUNING, covering_credit=credit))
    monkeypatch.setattr(reduction, "TUNING", replace(TUNING, branchings_per_set=0))
    cut_short = 0
    for rng, rows, costs in small_cases(300):
        whole = unreduced(system_of(rows, costs))
        reduced = reduction.reduce(whole, patience=0)
        check_optimum_and_covers(reduced, rng, rows, costs)
        cut_short += reduced.kernel.capacity > reduction.reduce(whole).kernel.capacity
    assert cut_short


@pytest.mark.parametrize("seed", range(6))
def test_the_exact_solver_agrees_with_highs(seed):
    rng = np.random.default_rng(seed)
    rows, costs = random_rows(rng, 40, 90, 4), rng.integers(1, 2 + 10 * seed, 40)
    graph = graph_of(rows, costs)
    chosen, solved = solve_components(graph, components(graph), 150, np.inf, np.inf, NEVER)
    optimum = milp(costs, integrality=1, bounds=(0, 1), constraints=LinearConstraint(rows, lb=1))
    assert solved.all() and covers_all(rows, chosen)
    assert graph.weight_of(chosen) == round(optimum.fun)
    assert not solve_components(graph, components(graph), 150, np.inf, 1, NEVER)[1][40:].any()


@pytest.mark.parametrize("scale", [1, 2**50])
def test_the_bound_never_passes_the_optimum(scale):
    met = 0
    for _, rows, costs in small_cases(500):
        graph = unreduced(system_of(rows, costs * scale)).kernel
        bound, optimum = lower_bound(graph, find_prices(graph, 1, NEVER)), cheapest(rows, costs)
        assert bound <= optimum * scale
        met += bound >= optimum * scale * (1 - 1e-6)
    assert met > 300


@pytest.mark.parametrize("most_cost", [1, 100])
def test_the_bound_comes_close_to_the_linear_relaxation(most_cost):
    rng = np.random.default_rng(0)
    rows, costs = random_rows(rng, 300, 200, 6), rng.integers(1, most_cost + 1, 300)
    graph, relaxed = (
        unreduced(system_of(rows, costs)).kernel,
        linprog(costs, -1.0 * rows, [-1] * 200),
    )
    assert lower_bound(graph, find_prices(graph, 1, NEVER)) >= 0.995 * relaxed.fun


def test_completing_and_pruning_give_minimal_covers():
    for rng, rows, costs in small_cases(300):
        some = padded(rng.random(len(costs)) < 0.3, rows)
        whole = completed(graph_of(rows, costs), some)[: len(costs)]
        for chosen in whole, minimal_choice(system_of(rows, costs - 1), np.ones_like(whole)):
            alone = rows[rows[:, chosen].sum(axis=1) == 1]
            assert covers_all(rows, chosen) and alone[:, chosen].any(axis=0).all()


def test_a_merge_lies_within_the_union_and_is_no_dearer_than_either():
    gains = 0
    for rng, rows, costs in small_cases(1000):
        first, second = rng.choice(all_covers(rows), 2)
        union, cheaper = first | second, min(costs @ first, costs @ second)
        quick = merge_covers(graph_of(rows, costs), padded(first, rows), padded(second, rows))
        thorough = merge_choices(system_of(rows, costs), first, second)
        for merged in quick[: len(costs)], thorough:
            assert covers_all(rows, merged) and not (merged & ~union).any()
            assert costs @ merged <= cheaper
        assert costs @ thorough == cheapest(rows[:, union], costs[union])
        gains += costs @ quick[: len(costs)] < cheaper
    assert gains > 100
