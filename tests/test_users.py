"""What people trip over in other solvers. Each test is one such story."""

import json
import signal
import tomllib
import uuid
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from truth import brute_force_optimum, is_minimal_cover, small_graphs

import grals_jax
from grals_jax import InputError, generate, read_graph, solve
from grals_jax.cli import main
from grals_jax.io import as_graph
from grals_jax.learn.labels import Labeller
from grals_jax.learn.sources import Source
from grals_jax.options import Options

ROOT = Path(__file__).parents[1]
AWKWARD = ROOT / "tests" / "io" / "awkward"
HARD = generate("er", 700, degree=9, seed=1)


def test_a_tiny_graph_stops_at_its_proof_and_the_default_limit_is_seconds():
    found = solve(nx.complete_graph(4), time_limit=1000)
    assert (found.size, found.stopped, found.steps) == (3, "optimal", 0)
    assert Options().seconds == 10


@pytest.mark.parametrize("method", ["auto", "grals", "anneal", "weighting"])
def test_a_graph_that_reduces_to_nothing_is_not_searched(method):
    found = solve(nx.path_graph(5001), method=method, time_limit=1000, seeds=2)
    assert (found.size, found.stopped, found.steps) == (2500, "optimal", 0)


def test_seeds_run_together_are_each_reported_and_add_up():
    parts = nx.disjoint_union_all(nx.random_regular_graph(5, 640, seed) for seed in range(3))
    found = solve(parts, method="weighting", max_steps=3000, seeds=4)
    assert len(found.seed_sizes) == 4 and found.size < min(found.seed_sizes)


def test_one_ctrl_c_is_enough_and_loses_nothing():
    presses = [signal.SIGINT]
    found = solve(
        HARD, time_limit=1000, callback=lambda _: presses and signal.raise_signal(presses.pop())
    )
    assert found.stopped == "interrupted" and is_minimal_cover(HARD, found.mask)


def test_weights_are_never_rounded_or_summed_in_silence():
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: 0.25, 1: 2**70, 2: 0.25}, "weight")
    found = solve(graph)
    assert found.vertices == [1] and any("weights" in note for note in found.notes)


@pytest.mark.parametrize("name", ["isolated.graph", "names.csv", "titled.tsv", "formula.cnf"])
def test_the_checker_reads_whatever_the_solver_reads(name, tmp_path):
    assert main(["solve", str(AWKWARD / name), "--output", str(tmp_path / "cover")]) == 0
    assert main(["verify", str(AWKWARD / name), str(tmp_path / "cover")]) == 0


def test_the_answer_has_the_vertices_a_bound_and_a_status(capsys):
    main(["solve", str(AWKWARD / "k4.col"), "--json"])
    report = json.loads(capsys.readouterr().out)
    assert len(set(report["solution"]) & {1, 2, 3, 4}) == report["bound"] == 3
    assert (report["optimal"], report["stopped"]) == (True, "optimal")


def test_the_size_is_counted_on_the_input_after_folds_are_undone():
    for graph in small_graphs(40, seed=5):
        subdivided = nx.Graph()
        for u, v in graph.edges().tolist():
            nx.add_path(subdivided, [u, (u, v), (v, u), v])  # costs exactly one more vertex
        found = solve(subdivided)
        assert found.size == len(found.vertices) == brute_force_optimum(graph) + graph.num_edges


def test_a_vertex_with_a_self_loop_is_in_the_cover_unless_loops_are_dropped():
    graph = nx.Graph([(0, 1), (1, 2), (2, 2)])
    assert 2 in solve(graph).vertices
    assert solve(graph, self_loops="drop").vertices == [1]


def test_directions_and_repeats_are_merged_and_the_user_is_told(caplog):
    found = solve(nx.MultiDiGraph([(0, 1), (1, 0), (0, 1), (2, 1)]))
    assert (found.vertices, found.graph.num_edges) == ([1], 2)
    assert found.notes and set(found.notes) <= set(caplog.messages)


def test_metis_may_have_isolated_vertices_and_a_missing_reverse_arc_is_located():
    assert solve(AWKWARD / "isolated.graph", problem="independent-set").size == 4
    with pytest.raises(InputError, match=r"one-way.graph, line \d"):
        solve(AWKWARD / "one-way.graph")


def test_ids_beyond_32_bits_are_labels_and_counts_beyond_them_are_refused():
    assert solve(np.array([[1, 2**32 + 1], [2**32 + 1, 2**62]])).vertices == [2**32 + 1]
    with pytest.raises(InputError, match="limit"):
        solve(AWKWARD / "giant-header.col")


def test_a_quarter_of_a_million_uuids_come_back_as_they_went_in():
    ids = [uuid.UUID(int=i * 7919) for i in range(250_002)]
    pairs = [*zip(ids[::3], ids[1::3], strict=True), *zip(ids[::3], ids[2::3], strict=True)]
    assert set(solve(pairs, time_limit=1000).vertices) == set(ids[::3])


def test_maximal_is_not_passed_off_as_maximum(tmp_path, capsys):
    grals_jax.write_graph(tmp_path / "hard.gr", HARD)
    files = [str(tmp_path / "hard.gr"), str(tmp_path / "set"), "--problem", "independent-set"]
    main(["solve", files[0], "--output", *files[1:], "--max-steps", "0"])
    assert "not proven maximum" in capsys.readouterr().err
    main(["verify", *files])
    assert "does not prove it maximum" in capsys.readouterr().out


@pytest.mark.parametrize("family", ["er", "ba", "rb", "geometric", "mesh"])
def test_even_the_first_cover_is_minimal_and_no_worse_than_greedy(family):
    graph = generate(family, 400, seed=2)
    found, twin = solve(graph, max_steps=0), nx.Graph(graph.edges().tolist())
    assert is_minimal_cover(graph, found.mask)
    assert found.size <= len(nx.approximation.min_weighted_vertex_cover(twin))
    greedy = 0
    while twin.number_of_edges():
        twin.remove_node(max(twin, key=twin.degree))
        greedy += 1
    assert found.size <= greedy


def test_installing_needs_pip_alone():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    assert "ext-modules" not in project["tool"]["setuptools"] and not (ROOT / "setup.py").exists()
    suffixes = {path.suffix for path in (ROOT / "grals_jax").rglob("*")}
    assert not suffixes & {".c", ".cc", ".cpp", ".pyx", ".so"}


def test_training_graphs_are_labelled_without_another_solver():
    source = Source("petersen", as_graph(nx.petersen_graph()), None)
    example = Labeller(1, 50, None, print).example(source)
    assert example.labelled_by == "exact" and example.labels.sum() == pytest.approx(6)


def test_cnf_is_read_and_generated_graphs_can_be_made_again(tmp_path):
    clauses = (AWKWARD / "formula.cnf").read_text().split("p cnf")[1].split()[1]
    assert solve(AWKWARD / "formula.cnf", problem="independent-set").size == int(clauses)
    main(["generate", "rb", "200", "--seed", "7", "--output", str(tmp_path / "rb.gr")])
    assert np.array_equal(
        read_graph(tmp_path / "rb.gr").edges(), generate("rb", 200, seed=7).edges()
    )
