"""The GRALS engine against the paper's definitions, propositions and Algorithm 2."""

from itertools import chain, combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from stepping import FORMS, OnCore, adjacency
from truth import brute_force_optimum, graph_of, is_cover, random_cover, random_graph, small_graphs

from grals_jax.engines import grals
from grals_jax.engines.grals.state import COUNT, NORMAL, PRR, REPAIR, most_uncovered
from grals_jax.generators import erdos_renyi

RESTLESS = grals.Params(perturb_after=150, prr_after=20, prr_steps=15, ere_budget=3, prr_samples=2)

both_forms = pytest.mark.parametrize("form", FORMS)


class Defined:
    """All of the paper's notions, from C and the adjacency matrix alone."""

    def __init__(self, graph, state):
        self.a = a = adjacency(graph)
        self.cover = cover = state.status[: len(a)] >= 0
        self.loss = a @ ~cover
        self.cn = a @ cover
        self.zero_loss, self.critical = cover & (self.loss == 0), cover & (self.loss == 1)
        self.releases = (a @ self.critical) * ~cover
        self.uncovered = {(u, v) for u, v in graph.edges().tolist() if not cover[[u, v]].any()}
        self.double_covered = cover @ a @ cover // 2

    def released_by(self, x):
        return np.flatnonzero(self.a[x] & self.critical)

    def can_fold(self):
        pairs = (combinations(self.released_by(x), 2) for x in np.flatnonzero(~self.cover))
        return any(not self.a[u, w] for some in pairs for u, w in some)


def assert_as_defined(graph, state):
    n, truth = graph.capacity, Defined(graph, state)
    loss = state.status[:n] & COUNT
    assert np.array_equal(loss, truth.loss)
    assert np.array_equal(graph.degrees - loss, truth.cn)
    assert np.array_equal(state.releases[:n], truth.releases)
    assert np.array_equal(state.outside_sum[:n], truth.a @ (np.arange(n) * ~truth.cover))
    released_sum = truth.a @ (np.arange(n) * truth.critical) * ~truth.cover
    assert np.array_equal(state.released_sum[:n], released_sum)
    runs = np.split(state.order[:n], [state.zero_loss_end, state.critical_end, state.size])
    expected = truth.zero_loss, truth.critical, truth.cover & (truth.loss > 1), ~truth.cover
    assert [sorted(run) for run in runs] == [list(np.flatnonzero(mask)) for mask in expected]
    assert np.array_equal(state.position[state.order[:n]], np.arange(n))
    listed = np.sort(state.uncovered_ends[: 2 * state.uncovered].reshape(-1, 2)).tolist()
    assert sorted(map(tuple, listed)) == sorted(truth.uncovered)
    assert sorted(state.fold_queue[: state.fold_pending]) == list(np.flatnonzero(state.fold_queued))
    best = grals.best_cover(state)[:n]
    assert is_cover(graph, best) and best.sum() == state.best_size


def transitions(form, count, params=RESTLESS, seed=0, n=90, degree=7):
    rng = np.random.default_rng(seed)
    graph = random_graph(rng, n, degree)
    search = form(grals, graph, random_cover(rng, graph, spare=0.1), params, seed)
    before = search.advance(0)
    for _ in range(count):
        after = search.advance()
        yield graph, before, after
        before = after


def moved(old, new):
    return np.flatnonzero(old.cover & ~new.cover), np.flatnonzero(new.cover & ~old.cover)


@both_forms
@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    n=st.integers(1, 60),
    degree=st.integers(0, 50),
    seed=st.integers(0, 2**31),
    chunks=st.lists(st.integers(0, 120), min_size=1, max_size=6),
)
def test_every_notion_equals_its_definition_after_any_moves(form, n, degree, seed, chunks):
    rng = np.random.default_rng(seed)
    graph = random_graph(rng, n, degree)
    search = form(grals, graph, random_cover(rng, graph, spare=0.3), RESTLESS, seed)
    for steps in chunks:
        assert_as_defined(graph, search.advance(steps))


SHAPES = {
    "no edges": (5, []),
    "one edge": (2, [(0, 1)]),
    "isolated vertices": (9, [(2, 5), (5, 7)]),
    "star": (40, [(0, v) for v in range(1, 40)]),
    "clique": (20, list(combinations(range(20), 2))),
    "triangles": (30, [(v, v // 3 * 3 + (v + 1) % 3) for v in range(30)]),
}


@both_forms
@pytest.mark.parametrize("shape", SHAPES)
def test_degenerate_graphs_end_at_their_optimum(form, shape):
    graph = graph_of(*SHAPES[shape])
    state = form(grals, graph, np.ones(graph.capacity, bool), RESTLESS).advance(600)
    assert_as_defined(graph, state)
    assert state.best_size == brute_force_optimum(graph)


@both_forms
@pytest.mark.optimised
def test_the_search_alone_finds_the_optimum_of_small_graphs(form):
    for graph in small_graphs(40, smallest=10, largest=28):
        state = form(grals, graph, np.ones(graph.capacity, bool), RESTLESS).advance(3000)
        assert state.best_size == brute_force_optimum(graph)


@both_forms
def test_a_perturbation_stops_removing_when_the_list_of_uncovered_edges_is_full(form):
    graph = graph_of(90, [(u, v) for u in range(45) for v in range(45, 90)])
    many = {"perturb_removals": np.int32(40), "perturb_additions": np.int32(40)}
    search = form(grals, graph, np.arange(90) < 45, RESTLESS, **many)
    state = search.advance(40)
    assert_as_defined(graph, state)
    assert state.perturb_additions == 45 - state.size == most_uncovered(90) // 45
    for steps in (10, 20, 500):
        assert_as_defined(graph, search.advance(steps))


def test_a_state_is_small_however_many_edges_there_are():
    for degree in (10, 200):
        state = grals.init(erdos_renyi(4096, degree), np.ones(4096, bool), 0, RESTLESS)
        assert sum(field.nbytes for field in state) <= 200_000


@both_forms
def test_each_ere_exchange_obeys_propositions_1_to_3(form):
    routes = [0, 0]
    for seed in range(3):
        for graph, before, after in transitions(form, 700, seed=seed):
            if after.ere_events == before.ere_events:
                continue
            old, new = Defined(graph, before), Defined(graph, after)
            (u,), (x,) = moved(old, new)
            assert before.ere_due and not old.zero_loss.any() and u in old.released_by(x)
            assert new.uncovered <= old.uncovered
            assert (new.uncovered < old.uncovered) == (old.loss[x] >= 1)
            if old.releases[x] >= 2:
                routes[0] += 1
                others = [w for w in old.released_by(x) if w != u and not old.a[u, w]]
                assert new.zero_loss[others].all()
            else:
                routes[1] += 1
                assert old.cn[x] > 2 * old.cn[u]
                assert new.double_covered - old.double_covered == old.cn[x] - old.cn[u] - 1
    assert min(routes) > 0


def expected_mode(before, params):
    """Lines 15 to 26 of Algorithm 2."""
    mode = int(before.mode)
    if before.unimproved > params.perturb_after:
        return REPAIR
    if mode == REPAIR and before.uncovered_before >= before.uncovered:
        mode = NORMAL
    if mode == PRR and (before.prr_steps >= params.prr_steps or before.no_gain_steps >= 100):
        mode = NORMAL
    if mode == NORMAL and before.unimproved > params.prr_after and before.prr_steps == 0:
        mode = PRR
    return mode


@both_forms
def test_modes_are_entered_and_left_as_algorithm_2_says(form):
    seen = set()
    for _, before, after in transitions(form, 1200):
        if after.best_size < before.best_size:
            assert (after.mode, after.unimproved, after.prr_steps) == (NORMAL, 0, 0)
        elif before.uncovered and not before.perturb_additions:
            exchanged = after.ere_events > before.ere_events
            assert after.mode == (before.mode if exchanged else expected_mode(before, RESTLESS))
            seen.add((int(before.mode), int(after.mode)))
    assert {(NORMAL, PRR), (PRR, NORMAL), (NORMAL, REPAIR), (REPAIR, NORMAL)} <= seen


def test_prr_ends_after_100_steps_without_gain():
    graph = graph_of(*SHAPES["clique"])  # where no outside vertex frees another
    params = grals.Params(prr_after=5, prr_steps=1000, ere=False)
    search = OnCore(grals, graph, np.ones(20, bool), params)
    modes = [int(search.advance().mode) for _ in range(300)]
    assert modes.count(PRR) == 100 and modes[-1] == NORMAL


@both_forms
def test_a_perturbation_removes_d_vertices_and_adds_the_d_of_highest_degree(form):
    kinds = ""
    for graph, before, after in transitions(form, 700, RESTLESS._replace(perturb_size=2)):
        if before.perturb_additions or after.perturb_additions:
            old = Defined(graph, before)
            left, entered = moved(old, Defined(graph, after))
            kinds += "-" * len(left) + "+" * len(entered)
            assert all(graph.degrees[entered] == graph.degrees[~old.cover].max())
    assert len(kinds) >= 8 and ("--++" * 9).startswith(kinds)


@both_forms
def test_a_cover_is_broken_only_when_no_fold_and_no_zero_loss_vertex_is_left(form):
    folds = breaks = 0
    for seed in range(6):
        for graph, before, after in transitions(form, 60, seed=seed):
            if not before.uncovered:
                old = Defined(graph, before)
                folds += old.can_fold()
                breaks += after.uncovered > 0
                assert not after.uncovered or not (old.can_fold() or old.zero_loss.any())
    assert folds and breaks


@both_forms
def test_ordinary_steps_remove_a_vertex_of_least_loss_and_cover_an_uncovered_edge(form):
    ordinary = 0
    for graph, before, after in transitions(form, 600):
        if after.unimproved != before.unimproved + 1:
            continue
        old = Defined(graph, before)
        left, entered = moved(old, Defined(graph, after))
        for r, x in zip(left, entered, strict=True):  # or r came straight back, if both were taboo
            assert old.loss[r] == old.loss[old.cover].min() or not old.critical.any()
            assert old.loss[x] + old.a[r, x] > 0
            ordinary += 1
    assert ordinary > 300


@both_forms
def test_a_prr_event_adds_a_vertex_that_frees_a_critical_one(form):
    eager, events = RESTLESS._replace(prr_after=0, prr_steps=100, perturb_after=30, ere=False), 0
    runs = (transitions(form, 300, eager, seed, n=120, degree=12) for seed in range(6))
    for graph, before, after in chain(*runs):
        if after.prr_events > before.prr_events:
            (r,), (x,) = moved(Defined(graph, before), Defined(graph, after))
            without_r = np.where(np.arange(len(before.status)) == r, -1, before.status)
            between = Defined(graph, before._replace(status=without_r))
            assert after.mode == PRR and between.releases[x] > 0 and between.loss[x] > 0
            events += 1
    assert events >= 3


@pytest.mark.parametrize("part", ["ere", "prr"])
def test_a_part_that_is_switched_off_never_acts(part):
    rng = np.random.default_rng(1)
    graph = random_graph(rng, 100, 7)
    events = [
        getattr(OnCore(grals, graph, np.ones(100, bool), params).advance(5000), f"{part}_events")
        for params in (RESTLESS, RESTLESS._replace(**{part: False}))
    ]
    assert events[0] > 0 and events[1] == 0


@both_forms
@pytest.mark.parametrize("clock", [2**31 - 300, -300])
def test_the_clock_wraps_around_without_changing_a_move(form, clock):
    graph = random_graph(np.random.default_rng(2), 100, 7)
    search = form(grals, graph, np.ones(100, bool), RESTLESS)
    stamps = np.full_like(search.advance(0).time_stamp, clock)
    late = form(
        grals, graph, np.ones(100, bool), RESTLESS, clock=np.int32(clock), time_stamp=stamps
    )
    assert np.array_equal(late.advance(600).order, search.advance(600).order)


def test_a_vertex_that_rests_for_billions_of_steps_stays_old():
    graph = graph_of(4, [(0, 1)])
    search = OnCore(grals, graph, np.arange(4) == 0, RESTLESS, clock=np.int32(2**31 - 5))
    state = search.advance(10)
    assert (int(state.clock) - int(state.time_stamp[3])) % 2**32 == 2**29 + 10
