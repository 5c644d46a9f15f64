"""A user's scores, features and modules in the solver."""

import threading
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from weighted_truth import weighted

import grals_jax
from grals_jax import InputError, generate
from grals_jax.presolve.greedy import greedy_cover

# Of this graph the reductions leave about two thirds.
GRAPH = generate("er", 600, degree=5)


@pytest.fixture(scope="module")
def best():
    return grals_jax.solve(GRAPH, max_steps=500_000)


@pytest.mark.parametrize(
    "options",
    [{}, {"method": "grals"}, {"include": [3], "exclude": [8]}, {"problem": "clique"}],
    ids=str,
)
def test_a_module_gets_each_vertexs_own_features_and_its_place_in_the_input(options):
    graph = generate("er", 300, degree=270) if "problem" in options else GRAPH
    features, seen = np.arange(graph.capacity)[:, None] * [1.0, -2.0], []

    def module(tuple_, origin):
        seen.append((np.array(tuple_.nodes), np.array(origin), tuple_))
        return tuple_.nodes[:, 1]

    grals_jax.solve(graph.to_jraph(features), prior=module, max_steps=0, **options)
    nodes, origin, tuple_ = seen[0]
    np.testing.assert_array_equal(nodes[:, 4:], features[origin])
    assert len(set(origin)) == len(origin) and not {*options.get("include", ())} & {*origin}
    if options == {"method": "grals"}:  # its rules only remove vertices
        kept = {tuple(edge) for edge in graph.edges() if np.isin(edge, origin).all()}
        ends = origin[np.column_stack([tuple_.senders, tuple_.receivers])]
        assert {tuple(edge) for edge in np.sort(ends)} == kept and len(origin) < graph.capacity


def test_under_weights_perfect_scores_and_features_give_the_lightest_cover_known():
    graph = weighted(generate("er", 600))
    lightest = grals_jax.solve(graph, max_steps=500_000)
    assert grals_jax.solve(graph, max_steps=0).weight > lightest.weight
    assert grals_jax.solve(graph, prior=lightest.mask, max_steps=0).weight <= lightest.weight

    def module(tuple_):
        np.testing.assert_allclose(tuple_.nodes[:, 5], graph.weights / graph.weights.mean(), 1e-5)
        return tuple_.nodes[:, 4]

    guided = grals_jax.solve(graph, prior=module, features=lightest.mask, max_steps=0)
    assert guided.weight <= lightest.weight and not guided.notes


def test_features_that_nothing_reads_are_noted():
    features = np.ones((600, 3))
    for prior, note in (
        (None, "Ignored the features"),
        (lambda g: g.nodes @ np.ones(4), "without"),
    ):
        solution = grals_jax.solve(GRAPH, features=features, prior=prior, max_steps=0)
        assert note in solution.notes[0]
    with_edges = GRAPH.to_jraph(np.ones(7))._replace(edges=np.ones(2 * GRAPH.num_edges))
    assert [note[:22] for note in grals_jax.as_graph(with_edges).notes] == [
        "Ignored the features i",
        "Ignored the `nodes`: t",
    ]


@pytest.mark.parametrize(
    ("features", "message"),
    [(np.ones(5), "a row for each vertex"), (np.full(600, np.nan), "row 0"), (["a"] * 600, "real")],
)
def test_bad_features_are_refused(features, message):
    with pytest.raises(InputError, match=message):
        grals_jax.solve(GRAPH, features=features)


def test_scores_are_read_from_an_array_a_column_or_labelled_lines(tmp_path, best):
    named = nx.relabel_nodes(nx.empty_graph(600), lambda v: f"v{v}")
    named.add_edges_from((f"v{u}", f"v{v}") for u, v in GRAPH.edges())
    np.save(tmp_path / "scores.npy", best.mask)
    np.savetxt(tmp_path / "column.txt", best.mask - 0.5)
    lines = [f"v{v},{int(best.mask[v])}" for v in reversed(range(600))]
    (tmp_path / "labelled.csv").write_text("\n".join(["vertex,score", *lines]))
    for name in ("scores.npy", "column.txt", "labelled.csv"):
        assert grals_jax.solve(named, prior=tmp_path / name, max_steps=0).size <= best.size


def test_a_bad_file_of_scores_is_refused_with_its_place(tmp_path):
    np.save(tmp_path / "whole.npy", np.zeros(600))
    np.save(tmp_path / "pickled.npy", np.array([{}] * 600), allow_pickle=True)
    (tmp_path / "cut.npy").write_bytes((tmp_path / "whole.npy").read_bytes()[:-8])
    (tmp_path / "word.txt").write_text("1\n2\nthree\n" + "4\n" * 597)
    (tmp_path / "short.txt").write_text("1\n2\n3\n")
    for name, message in {
        "pickled.npy": "pickled.npy: the file is damaged",
        "cut.npy": "cut.npy: the file is damaged",
        "word.txt": "word.txt, line 3",
        "short.txt": "found 3 weights for 600 vertices",
    }.items():
        with pytest.raises(InputError, match=message):
            grals_jax.solve(GRAPH, prior=tmp_path / name)


def test_a_prior_that_overruns_the_limit_is_replaced_with_a_note():
    released = threading.Event()

    def slow(tuple_):
        released.wait(600)
        return tuple_.nodes[:, 1]

    try:
        solution = grals_jax.solve(GRAPH, prior=slow, method="grals", time_limit=0.5)
    finally:
        released.set()
    assert "did not finish within the time limit" in solution.notes[0]
    assert solution.size <= 1.01 * greedy_cover(GRAPH).sum()


def test_a_loop_stays_covered_whatever_the_scores_say():
    looped = replace(GRAPH, loops=np.array([5], np.int32))
    for graph in (looped, weighted(looped)):
        assert grals_jax.solve(graph, prior=-np.eye(600)[5], max_steps=0).mask[5]
