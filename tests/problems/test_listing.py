"""Several solutions: known counts, the caps, variety, and what a large or unproven input gets."""

import itertools

import networkx as nx
import pytest

from grals_jax import generate, solve
from grals_jax.solver.watching import Watcher


def queens(n):
    graph = nx.Graph()
    for (a, b), (c, d) in itertools.combinations(itertools.product(range(n), repeat=2), 2):
        if a == c or b == d or abs(a - c) == abs(b - d):
            graph.add_edge(a * n + b, c * n + d)
    return graph


def pairs(count):
    return [(2 * i, 2 * i + 1) for i in range(count)]


@pytest.mark.parametrize(
    ("graph", "problem", "count"),
    [
        (queens(8), "independent-set", 92),
        (queens(5), "dominating-set", 186),
        (nx.complete_multipartite_graph(*[3] * 6), "clique", 3**6),
        (nx.cycle_graph(601), "vertex-cover", 601),
        (nx.path_graph(3001), "independent-set", 1),
        (nx.disjoint_union(nx.path_graph(2001), nx.Graph(pairs(8))), "vertex-cover", 2**8),
        (nx.empty_graph(0), "clique", 1),
    ],
)
def test_all_optima_are_as_many_as_theory_says(graph, problem, count):
    found = solve(graph, problem=problem, max_steps=20_000, solutions="all")
    assert len(set(map(frozenset, found.solutions))) == len(found.solutions) == count
    assert found.complete and set(map(len, found.solutions)) == {found.size}


def test_all_the_largest_cliques_of_a_large_sparse_graph():
    graph = generate("er", 5000, degree=8, seed=1)
    cliques = list(nx.find_cliques(nx.Graph(graph.edges().tolist())))
    most = max(map(len, cliques))
    largest = sorted(sorted(clique) for clique in cliques if len(clique) == most)
    found = solve(graph, problem="clique", max_steps=1000, solutions="all")
    assert found.complete and sorted(found.solutions) == largest


def test_a_list_is_complete_only_if_nothing_is_cut_off(monkeypatch):
    lists = [solve(pairs(3), solutions=count, max_steps=0) for count in (1, 7, 8, 9)]
    assert [(len(s.solutions), s.complete) for s in lists] == [
        (1, False),
        (7, False),
        (8, True),
        (8, True),
    ]
    monkeypatch.setattr("grals_jax.listing.answer.ALL_SOLUTIONS", 50)
    capped = solve(pairs(40), solutions="all", max_steps=0)
    assert (len(set(map(tuple, capped.solutions))), capped.complete) == (50, False)
    plain = solve(pairs(3))
    assert (plain.solutions, plain.complete) == ([plain.vertices], False)


@pytest.mark.parametrize("count", [6, 1000])
def test_a_few_solutions_are_far_apart(count):
    found = solve(pairs(count), solutions=3, max_steps=0)
    for first, second in itertools.combinations(map(set, found.solutions), 2):
        assert len(first - second) >= count / 4


@pytest.mark.parametrize("problem", ["vertex-cover", "dominating-set"])
def test_an_unproven_answer_gets_minimal_ties_and_the_same_ones_again(problem):
    graph = nx.gnm_random_graph(1500, 7000, 1)
    found, again = (solve(graph, problem=problem, max_steps=0, solutions=4) for _ in range(2))
    assert found.solutions == again.solutions and not found.complete
    assert len(set(map(tuple, found.solutions))) == 4 and found.solutions[0] == found.vertices
    for chosen in map(set, found.solutions):
        assert len(chosen) == found.size == found.history[-1].size
        if problem == "dominating-set":
            assert nx.is_dominating_set(graph, chosen)
        else:
            outside = set(graph) - chosen
            assert not graph.subgraph(outside).edges and nx.is_dominating_set(graph, outside)


def test_ctrl_c_during_the_listing_keeps_a_true_but_incomplete_list(monkeypatch):
    def interrupt_listing(_, status):
        if status.phase == "listing" and not pressed:
            pressed.append(True)
            raise KeyboardInterrupt
        return False

    pressed = []
    monkeypatch.setattr(Watcher, "look", interrupt_listing)
    found = solve(nx.cycle_graph(20_001), solutions=20_001, time_limit=600)
    assert pressed and found.optimal and not found.complete
    assert found.solutions[0] == found.vertices and len(found.solutions) < 20_001
