import shutil
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from truth import brute_force_optimum, graph_of, is_cover

from grals_jax.errors import InputError
from grals_jax.generators import generate
from grals_jax.learn.labels import Labeller, plateau_shares
from grals_jax.learn.sources import Source, generate_families, read_sources, with_covers
from grals_jax.presolve.greedy import greedy_cover

PETERSEN = graph_of(
    10, [e for v in range(5) for e in ((v, (v + 1) % 5), (v, v + 5), (v + 5, (v + 2) % 5 + 5))]
)
K4 = "a b\na c\na d\nb c\nb d\nc d\n"


def label(graph, cache=None, report=print):
    return Labeller(2, 1000, cache, report).example(Source("graph", graph))


def forbid_solving(monkeypatch):
    monkeypatch.setattr(Labeller, "_solve", lambda *_: pytest.fail("the solver ran"))


def test_small_graphs_get_exact_labels():
    for seed in range(5):
        example = label(generate("er", 24, degree=6, seed=seed))
        assert example.labelled_by == "exact"
        assert example.labels.sum() == pytest.approx(brute_force_optimum(example.graph))
        assert (example.labels[example.graph.edges()].sum(axis=1) > 1 - 1e-6).all()


def test_soft_labels_are_the_shares_of_all_minimum_covers():
    path = graph_of(6, [(v, v + 1) for v in range(5)])
    best = [
        np.array(c) for c in product([False, True], repeat=6) if sum(c) == 3 and is_cover(path, c)
    ]
    shares = np.mean([plateau_shares(path, best[0], seed) for seed in range(20)], axis=0)
    np.testing.assert_allclose(shares, np.mean(best, axis=0), atol=0.05)


def test_cached_labels_are_reused_and_damaged_ones_made_again(tmp_path, monkeypatch):
    first = label(PETERSEN, tmp_path)
    [entry] = tmp_path.iterdir()
    entry.write_bytes(entry.read_bytes()[:100])
    np.testing.assert_array_equal(label(PETERSEN, tmp_path).labels, first.labels)
    forbid_solving(monkeypatch)
    np.testing.assert_array_equal(label(PETERSEN, tmp_path).labels, first.labels)


def test_stored_labels_of_version_1_are_still_found(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).with_name("labels-v1"), tmp_path / "cache")
    forbid_solving(monkeypatch)
    assert label(PETERSEN, tmp_path / "cache").labels.sum() == pytest.approx(6)


def test_an_interrupted_search_stops_the_labelling_and_caches_nothing(tmp_path, monkeypatch):
    cut_short = SimpleNamespace(stopped="interrupted", mask=np.ones(10, bool), optimal=False)
    monkeypatch.setattr("grals_jax.learn.solving.solve", lambda *_, **__: cut_short)
    with pytest.raises(KeyboardInterrupt):
        label(PETERSEN, tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_cache_that_cannot_be_written_is_only_a_note(tmp_path):
    (tmp_path / "file").touch()
    notes = []
    assert label(PETERSEN, tmp_path / "file", notes.append).labels.sum() == pytest.approx(6)
    assert "not cached" in notes[0]


def test_a_given_cover_labels_what_the_rules_leave(monkeypatch):
    forbid_solving(monkeypatch)
    core = generate("er", 400, degree=20)
    graph = graph_of(402, [(0, 1), (1, 2), *(core.edges() + 2)])
    cover = np.append([False, True], greedy_cover(core))
    [source] = with_covers([Source("with a tail", graph)], [np.flatnonzero(cover)])
    example = Labeller(2, 1000, None, print).example(source)
    np.testing.assert_array_equal(example.graph.edges(), core.edges())
    assert (example.labels.tolist(), example.labelled_by) == (cover[2:].tolist(), "given")


def test_a_folder_gives_its_graphs_and_the_covers_beside_them(tmp_path):
    (tmp_path / "inner").mkdir()
    files = {"a.txt": K4, "a.cover": "b\nc\nd\n", "inner/b.txt": K4, "README": "!", ".hidden": "!"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    first, second = with_covers(list(read_sources(tmp_path, {})), None)
    assert first.cover.tolist() == [False, True, True, True]
    assert (second.path.name, second.cover) == ("b.txt", None)


def test_wrong_covers_are_refused(tmp_path):
    (tmp_path / "a.txt").write_text(K4)
    (tmp_path / "a.txt.cover").write_text("a\nb\n")
    sources = list(read_sources(tmp_path, {}))
    for covers, message in [
        (None, "a.txt.cover is no vertex cover.* between 'c' and 'd' is not covered"),
        (tmp_path / "absent", "no cover there is named after a graph"),
        ([None, None], "1 graphs and 2 covers"),
        ([np.ones(3, bool)], r"shape \(3,\)"),
    ]:
        with pytest.raises(InputError, match=message):
            with_covers(sources, covers)


def test_generated_families_have_the_size_count_and_degree_asked_for():
    graphs = generate_families(["er:50:2:4", "mesh:30"], first_seed=7)
    assert list(graphs) == ["er-50-degree4-seed7", "er-50-degree4-seed8", "mesh-30-seed9"]
    assert [graph.num_edges for graph in graphs.values()][:2] == [100, 100]
    for recipe in ("mesh", "mesh:ten", "mesh:10:0", "blob:10"):
        with pytest.raises(InputError, match="geometric"):
            generate_families([recipe], 0)
