import gc
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from truth import brute_force_optimum, is_minimal_cover, small_graphs

import grals_jax
from grals_jax import InputError, solve, solve_batch
from grals_jax.backends import core_code
from grals_jax.backends.cores import Cores
from grals_jax.solver import stages

QUICK = {"method": "weighting", "max_steps": 300}


def test_small_graphs_get_their_optima_in_input_order():
    graphs = list(small_graphs(60))
    solutions = solve_batch(iter(graphs), time_limit=600)
    assert [s.size for s in solutions] == [brute_force_optimum(graph) for graph in graphs]
    assert all(
        s.optimal and is_minimal_cover(g, s.mask) for g, s in zip(graphs, solutions, strict=True)
    )


@pytest.mark.parametrize("flags", [{}, {"seeds": 3, "seed": 5, "problem": "independent-set"}])
def test_without_a_clock_each_answer_is_that_of_solve(hard, flags):
    graphs = [*hard[:3], nx.petersen_graph()]
    for graph, together in zip(graphs, solve_batch(graphs, **QUICK, **flags), strict=True):
        alone = solve(graph, **QUICK, **flags)
        for name in ("vertices", "seed_sizes", "steps", "bound", "stopped"):
            assert getattr(together, name) == getattr(alone, name)


def test_cliques_are_those_of_networkx():
    graphs = [nx.gnp_random_graph(40, 0.4, seed) for seed in range(3)]
    sizes = [s.size for s in solve_batch(graphs, problem="clique", time_limit=600)]
    assert sizes == [max(map(len, nx.find_cliques(graph))) for graph in graphs]


def test_a_bad_input_has_its_error_in_place_and_costs_no_other(folder, caplog):
    results = solve_batch([[(0, 1)], "missing.gr", 7, "graphs/easy.gr"], format="dimacs")
    assert [type(r) for r in results] == [
        grals_jax.Solution,
        InputError,
        InputError,
        type(results[0]),
    ]
    assert "missing.gr" in str(results[1]) and "graph 2 has no solution" in caplog.text


def test_scores_for_another_graph_are_that_graphs_error_alone(hard):
    fitting, other = solve_batch(hard[:2], prior=np.zeros(700), max_steps=0)
    assert is_minimal_cover(hard[0], fitting.mask) and "700 scores" in str(other)


@pytest.mark.parametrize("one", ["a.gr", nx.path_graph(3), np.array([[0, 1]]), {}, 3])
def test_one_graph_is_no_batch(one):
    with pytest.raises(InputError, match="list of graphs"):
        solve_batch(one)


@pytest.mark.parametrize("flags", [{"time_limt": 1}, {"seeds": 0}, {"callback": 1}, {"prior": "x"}])
def test_a_bad_option_is_refused_before_any_work(flags):
    with pytest.raises(InputError):
        solve_batch([], **flags)
    assert solve_batch([]) == []


def test_without_any_time_every_graph_still_gets_a_cover(hard):
    for graph, solution in zip(hard, solve_batch(hard, time_limit=0), strict=True):
        assert is_minimal_cover(graph, solution.mask) and solution.stopped == "time-limit"


def test_a_compilation_that_outlasts_the_limit_is_not_waited_for(hard, monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(Cores, "start", lambda *_: release.wait())
    try:
        solutions = solve_batch(hard, time_limit=0.5)
    finally:
        release.set()
    assert all(is_minimal_cover(g, s.mask) for g, s in zip(hard, solutions, strict=True))


def test_ctrl_c_keeps_what_has_finished_and_gives_the_best_so_far_for_the_rest(hard):
    def interrupt(index, solution):
        if solution.optimal:
            raise KeyboardInterrupt

    *others, easy = solve_batch([*hard, nx.path_graph(5)], time_limit=3600, callback=interrupt)
    assert easy.size == 2 and {s.stopped for s in others} == {"interrupted"}
    assert all(is_minimal_cover(g, s.mask) for g, s in zip(hard, others, strict=True))


def test_a_long_batch_holds_only_a_window_of_graphs(grals, monkeypatch):
    alive, counts, read = weakref.WeakSet(), [], grals_jax.io.as_input

    def tracked(path, problem):
        counts.append(len(alive))
        alive.add(graph := read(path, problem))
        return graph

    monkeypatch.setattr(stages, "MOST_GRAPHS", 2)
    monkeypatch.setattr(stages, "as_input", tracked)
    status, lines, _ = grals("batch graphs --method weighting --max-steps 300")
    assert (status, len(lines), len(counts)) == (0, 5, 5) and max(counts) < 2


def test_repeated_calls_neither_compile_nor_keep_anything(hard):
    solve_batch(hard[:1], **QUICK)
    built = len(core_code.loaded)
    graphs = [
        weakref.ref(solution.graph)
        for solution in solve_batch([nx.gnm_random_graph(700, 3000, 1)], **QUICK)
    ]
    graphs.append(weakref.ref(solve(nx.gnm_random_graph(800, 4000, 1), **QUICK).graph))
    for thread in threading.enumerate():
        if thread.name.startswith("grals-s"):
            thread.join(60)
            assert not thread.is_alive()
    gc.collect()
    assert len(core_code.loaded) == built and [graph() for graph in graphs] == [None, None]


def test_calls_from_two_threads_give_the_answers_of_calls_in_turn(hard):
    def answers(seed):
        return [s.vertices for s in solve_batch(hard[:2], seed=seed, **QUICK)]

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(answers, [1, 2])) == [answers(1), answers(2)]
