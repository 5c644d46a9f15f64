"""`grals_jax.solve` and `merge` against brute force and NetworkX."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from truth import brute_force_optimum, is_minimal_cover, random_cover, small_graphs

import grals_jax
from grals_jax import InputError, merge, solve
from grals_jax.graph import from_pairs
from grals_jax.problems.families import rooted

PROBLEMS = ["vertex-cover", "independent-set", "clique"]
HARD = grals_jax.generate("er", 700, degree=9, seed=1)  # reductions leave nearly all of it


def networkx_of(graph):
    twin = nx.empty_graph(graph.capacity)
    twin.add_edges_from(graph.edges().tolist())
    return twin


def is_maximal_clique(twin, vertices):
    common = set(twin).intersection(*(set(twin[v]) | {v} for v in vertices))
    return common == set(vertices)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_small_graphs_get_their_proven_optimum(problem):
    for graph in small_graphs(70, seed=3):
        found, twin = solve(graph, problem=problem), networkx_of(graph)
        if problem == "clique":
            optimum = max(map(len, nx.find_cliques(twin)))
            assert is_maximal_clique(twin, found.vertices)
        else:
            covering, least = problem == "vertex-cover", brute_force_optimum(graph)
            optimum = least if covering else graph.capacity - least
            assert is_minimal_cover(graph, found.mask if covering else ~found.mask)
        assert (found.size, found.bound, found.stopped) == (optimum, optimum, "optimal")


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_graph_without_vertices_has_the_empty_solution(problem):
    found = solve(nx.Graph(), problem=problem)
    assert (found.vertices, found.optimal) == ([], True)


def test_a_loop_rules_a_vertex_out_of_a_set_but_not_out_of_a_clique():
    edges = [("a", "a"), ("a", "b"), ("b", "c"), ("c", "a"), ("d", "d")]
    assert {"a", "d"} < set(solve(edges).vertices)
    assert solve(edges, problem="independent-set").vertices in (["b"], ["c"])
    assert solve(edges, problem="clique").vertices == ["a", "b", "c"]


@pytest.mark.parametrize("method", ["auto", "grals", "anneal", "weighting"])
def test_steps_alone_give_the_same_answer_however_the_seeds_are_scheduled(method, monkeypatch):
    keywords = {"method": method, "max_steps": 300 if method == "anneal" else 3000, "seeds": 3}
    answers = []
    for cores in (1, 3):
        monkeypatch.setattr("grals_jax.solver.scheduler.usable_cores", lambda cores=cores: cores)
        found = solve(HARD, **keywords)
        answers.append((found.vertices, found.seed_sizes, found.steps, found.stopped))
    assert answers[0] == answers[1]
    assert is_minimal_cover(HARD, found.mask)
    assert found.size <= min(found.seed_sizes) and found.stopped == "max-steps"
    assert found.size == min(entry.size for entry in found.history)


def test_no_steps_give_the_constructed_cover():
    found = solve(HARD, max_steps=0)
    assert (found.steps, found.stopped, len(found.history)) == (0, "max-steps", 1)
    assert found.size > solve(HARD, max_steps=20_000).size


def test_no_time_still_gives_a_minimal_cover_and_a_bound():
    found = solve(HARD, time_limit=0)
    assert is_minimal_cover(HARD, found.mask)
    assert found.stopped == "time-limit" and 0 < found.bound < found.size


@pytest.mark.parametrize("problem, gain", [("vertex-cover", -1), ("independent-set", 1)])
def test_the_search_stops_at_the_target(problem, gain):
    target = solve(HARD, problem=problem, max_steps=0).size + gain
    found = solve(HARD, problem=problem, target=target, time_limit=600, seeds=2)
    assert found.stopped == "target" and gain * found.size >= gain * target


@pytest.mark.parametrize("method", ["auto", "grals"])
@pytest.mark.parametrize("problem", PROBLEMS[:2])
def test_an_initial_solution_is_never_made_worse_even_with_loops(problem, method):
    looped = replace(HARD, loops=np.arange(0, 700, 50, dtype=np.int32))
    good = solve(looped, problem=problem, max_steps=20_000)
    sign, poor = 1 if problem == "vertex-cover" else -1, {"method": method, "prior": "random"}
    assert sign * solve(looped, problem=problem, max_steps=0, **poor).size > sign * good.size
    for initial, limit in [(good, {"max_steps": 0}), (good.vertices, {"time_limit": 0})]:
        found = solve(looped, problem=problem, initial=initial, **poor, **limit)
        assert sign * found.size <= sign * good.size


@pytest.mark.parametrize(
    "keywords, message",
    [
        ({"initial": ["a"]}, "edge between 'b' and 'c' is not covered"),
        ({"initial": ["b"]}, "self-loop at 'c' is not covered"),
        ({"initial": ["z"]}, "no vertex 'z'"),
        ({"initial": 3}, "a list of labels"),
        ({"initial": np.ones(2, bool)}, "shape"),
        ({"initial": ["a", "c"], "problem": "clique"}, "no edge between 'a' and 'c'"),
        ({"problem": "colouring"}, "Choose from vertex-cover"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"time_limit": "5"}, "time limit"),
        ({"seeds": 0}, "seeds"),
        ({"max_steps": 1.5}, "max_steps"),
        ({"params": {"alpha": 1}}, "unknown parameter"),
        ({"ere": "no"}, "True or False"),
        ({"prior": [1.0]}, "3 vertices"),
        ({"callback": 1}, "callback"),
        ({"timelimit": 1}, "Did you mean time_limit"),
    ],
)
def test_a_bad_option_is_refused_with_its_cause(keywords, message):
    with pytest.raises(InputError, match=message):
        solve([("a", "b"), ("b", "c"), ("c", "c")], **keywords)


def test_a_dense_clique_problem_is_searched_in_the_complement(monkeypatch):
    monkeypatch.setattr(rooted, "TUNING", replace(rooted.TUNING, first_clique_seconds=0))
    twin = nx.gnp_random_graph(70, 0.6, seed=2)
    found = solve(twin, problem="clique", method="grals", max_steps=5000)
    assert is_maximal_clique(twin, found.vertices)
    assert found.size == max(map(len, nx.find_cliques(twin))) <= found.bound


def test_open_neighbourhoods_are_searched_until_the_clique_is_proven(monkeypatch):
    tuning = replace(rooted.TUNING, first_clique_seconds=0, small_complement_arcs=0)
    monkeypatch.setattr(rooted, "TUNING", tuning)
    for seed in range(4):
        twin = nx.gnp_random_graph(45, 0.6, seed=seed)
        twin.add_nodes_from(range(200))
        found = solve(twin, problem="clique", seeds=2, time_limit=600 if seed % 2 else None)
        assert is_maximal_clique(twin, found.vertices)
        assert found.size == found.bound == max(map(len, nx.find_cliques(twin)))


def test_a_hard_clique_in_a_huge_sparse_graph_is_improved_without_the_complement(monkeypatch):
    monkeypatch.setattr(rooted, "TUNING", replace(rooted.TUNING, first_clique_seconds=0))
    twin = nx.gnp_random_graph(220, 0.9, seed=1)
    graph = from_pairs(200_000, *np.array(twin.edges).T)  # its complement would fill 160 GB
    first = solve(graph, problem="clique", max_steps=0)
    found, again = (solve(graph, problem="clique", max_steps=6000, seeds=2) for _ in range(2))
    assert is_maximal_clique(twin, found.vertices) and found.vertices == again.vertices
    assert first.size < found.size <= found.bound and found.steps > 0
    assert solve(graph, problem="clique", max_steps=0, initial=found).size >= found.size


def test_merging_two_covers_gives_the_best_choice_where_they_differ():
    rng = np.random.default_rng(0)
    for graph in small_graphs(60, largest=12):
        a, b = random_cover(rng, graph), random_cover(rng, graph)
        differing, edges, best = np.flatnonzero(a ^ b), graph.edges(), graph.capacity
        for choice in itertools.product([False, True], repeat=len(differing)):
            cover = a & b
            cover[differing] = choice
            best = min(best, cover.sum()) if cover[edges].any(axis=1).all() else best
        merged = merge(graph, np.flatnonzero(a), b)
        assert is_minimal_cover(graph, merged.mask) and not (merged.mask & ~(a | b)).any()
        assert merged.bound <= brute_force_optimum(graph) <= merged.size <= best


def test_merging_takes_the_better_part_of_each_solution():
    stars = [("a", 1), ("a", 2), ("b", 3), ("b", 4), (5, 5)]
    merged = merge(stars, ["a", 3, 4, 5], [1, 2, "b", 5])
    assert (merged.vertices, merged.seed_sizes, merged.optimal) == (["a", "b", 5], [4, 4], True)
    assert merge(stars, ["a", 3, 4], [1, 2, "b"], problem="independent-set").size == 4
    assert merge(nx.complete_graph(4), [0], [1, 2], problem="clique").size == 4
    assert merge(stars, solve(stars, problem="clique")).problem == "clique"
    with pytest.raises(InputError, match="solution 2 is no vertex cover"):
        merge(stars, merged, ["a"])
