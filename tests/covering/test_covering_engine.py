import itertools

import numpy as np
import pytest
from covering_truth import cheapest, covers_all, graph_of, random_rows
from stepping import FORMS, OnCore

from benchmarks.compiling import programs
from benchmarks.compiling.hlo import Listing
from grals_jax.backends.sizes import SizeClass
from grals_jax.engines import covering
from grals_jax.engines.covering.state import MOST_COST, MOST_WEIGHT

SETS, ELEMENTS = 50, 70
BUSY = covering.Params(start_weight=2, raises=3, ere_every=2)


def instance(most_cost, sets=SETS, elements=ELEMENTS):
    """One set and one element are longer than a tile."""
    rng = np.random.default_rng(most_cost)
    rows, costs = random_rows(rng, sets, elements, 5), rng.integers(1, most_cost + 1, sets)
    rows[0], rows[: elements // 2, 0] = True, True
    return rows, costs, graph_of(rows, costs), np.pad(np.ones(sets, bool), (0, elements))


@pytest.mark.parametrize("most_cost", [1, 9])
@pytest.mark.parametrize("form", FORMS)
def test_the_state_follows_its_definitions_after_every_step(form, most_cost):
    rows, costs, graph, everything = instance(most_cost)
    search, best, n = form(covering, graph, everything, BUSY), costs.sum(), graph.capacity
    for _ in range(500):
        s = search.advance()
        chosen, weight = covering.present_sets(s)[:SETS], s.weight[SETS:n]
        count = rows[:, chosen].sum(axis=1)
        np.testing.assert_array_equal(s.count[SETS:n], count)
        np.testing.assert_array_equal(s.owner[SETS:n], rows @ (chosen * np.arange(SETS)))
        loss, gain = (weight * (count == 1)) @ rows, (weight * (count == 0)) @ rows
        np.testing.assert_array_equal(s.score[:SETS], np.where(chosen, loss, gain))
        assert sorted(s.order[: s.size]) == list(np.flatnonzero(chosen))
        assert sorted(s.order[SETS : s.uncovered_end] - SETS) == list(np.flatnonzero(count == 0))
        np.testing.assert_array_equal(s.order[s.position[:n]], np.arange(n))
        assert s.total_cost == costs @ chosen and s.total_weight == weight.sum()
        recorded = covering.best_cover(s)[:SETS]
        assert covers_all(rows, recorded) and costs @ recorded == s.best_size <= best
        best = s.best_size
        assert not count.all() or best <= s.total_cost
    assert s.ere_events and s.prr_events and weight.max() > 5


@pytest.mark.parametrize("ere", [False, True])
@pytest.mark.parametrize("prr", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_it_finds_the_optimum_with_either_part_off(form, ere, prr):
    rows, costs, graph, everything = instance(5, 15, 40)
    state = form(covering, graph, everything, BUSY._replace(ere=ere, prr=prr)).advance(1000)
    assert state.best_size == cheapest(rows, costs)
    assert (state.ere_events > 0, state.prr_events > 0) == (ere, prr)


def test_an_ere_exchange_uncovers_nothing_and_costs_nothing():
    _, _, graph, everything = instance(3)
    search = OnCore(covering, graph, everything, BUSY)
    states = [search.advance() for _ in range(1000)]
    exchanges = [(a, b) for a, b in itertools.pairwise(states) if b.ere_events > a.ere_events]
    assert len(exchanges) > 10
    for before, after in exchanges:
        assert not ((before.count > 0) & (after.count == 0))[SETS:].any()
        assert after.total_cost <= before.total_cost


def test_huge_costs_and_weights_do_not_overflow():
    rows, costs, _, everything = instance(9)
    graph = graph_of(rows, costs * 2**50 + 1)
    search = OnCore(covering, graph, everything, covering.Params(start_weight=2**31 - 1))
    state = search.advance(2000)
    assert 0 < state.cost[:SETS].min() <= state.cost.sum() <= MOST_COST + SETS
    assert state.total_weight <= MOST_WEIGHT and state.score.min() >= 0
    assert covers_all(rows, covering.best_cover(state)) and state.best_size < state.cost.sum() / 2


def test_the_search_goes_on_after_its_clock_wraps_around():
    rows, costs, graph, everything = instance(5, 15, 40)
    state = OnCore(covering, graph, everything, BUSY, clock=np.int32(2**31 - 2)).advance(1000)
    assert state.clock < 0 and state.best_size == cheapest(rows, costs)


def test_a_step_in_lanes_neither_copies_nor_selects_a_whole_array():
    function, arguments = programs.search(covering, SizeClass(4500, 6000), 3, shared_graph=False)
    compiled = function.lower(*arguments).compile({"xla_backend_optimization_level": 0})
    assert Listing(compiled.as_text()).rewrites(1, 3 * 4500) == []
