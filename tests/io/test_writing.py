import csv
import json
import os
import stat
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from grals_jax.catalog.read_options import WRITABLE_FORMATS
from grals_jax.errors import InputError
from grals_jax.io import (
    UnknownVertex,
    as_graph,
    check_writable,
    read_graph,
    read_solution,
    write_atomically,
    write_graph,
    write_solution,
)

SAMPLES = Path(__file__).parent / "solutions"
FORMS = [".txt", ".csv", ".tsv", ".json", ".vc", ".sol", ".bits", ".csv.gz", ".xz"]
TEXT = [
    *(
        "vertex",
        "s vc 3 1",
        "{",
        "c",
        "",
        " ",
        " a",
        "a",
        "a b",
        "a\nb",
        "a\\nb",
        "a\rb",
        "7",
        "007",
    ),
    *("=1+1", "'=1+1", "''=1", "'", "-5", "+5", "@x", "\t=1", '"a"', '"', "#", "a,b;c", "\x1b[2J"),
    *("\ufeffa", "\x00", "\x1a", "\u2028", "Zoë", "Zoe\u0308", "\ud800", "```", "😀"),
]
LABELS = {
    "indices": range(5),
    "integers": [3, -1, 2**63 - 1, -(2**63), 10**18],
    "giants": [2**70, 1, 2],
    "text": TEXT,
    "mixed": [1, "1", (1, 2), "(1, 2)", 2.5, frozenset([3]), -7, ("=", "\n")],
}


def save(path, graph, mask):
    write_solution(path, graph, np.array(mask), problem="vertex-cover", report={"size": sum(mask)})


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("labels", LABELS)
def test_every_form_reads_back_exactly_for_any_label(form, labels, tmp_path):
    graph, path = as_graph(nx.path_graph(LABELS[labels])), tmp_path / f"cover{form}"
    n = graph.num_vertices
    singles = np.eye(n, dtype=bool).tolist() if form in (".txt", ".csv") else []
    for mask in (*singles, [False] * n, [True] * n, [v % 2 == 0 for v in range(n)]):
        save(path, graph, mask)
        assert read_solution(path, graph).tolist() == mask


@pytest.mark.parametrize("form", [".txt", ".csv", ".json", ".vc", ".bits"])
def test_the_stored_samples_are_what_is_written_and_read(form, tmp_path):
    graph = as_graph(nx.path_graph(["a", "=1+1", "b", "Zoë, Ann", "c", "two\nlines"]))
    mask, path = [False, True] * 3, tmp_path / f"cover{form}"
    save(path, graph, mask)
    assert path.read_bytes() == (SAMPLES / path.name).read_bytes()
    assert read_solution(SAMPLES / path.name, graph).tolist() == mask
    if form != ".bits":
        assert read_solution(path.rename(tmp_path / "renamed"), graph).tolist() == mask


def test_no_file_holds_a_control_code_and_no_cell_a_formula(tmp_path):
    graph = as_graph(nx.path_graph([label for label in TEXT if label and label != "a\\nb"]))
    for name in ("cover.txt", "cover.csv", "cover.json"):
        save(tmp_path / name, graph, [True] * graph.num_vertices)
    for name in ("graph.csv", "graph.edges", "graph.graphml", "graph.gml", "graph.net"):
        write_graph(tmp_path / name, graph)
    for path in tmp_path.iterdir():
        text = path.read_text(encoding="utf-8")
        assert text.replace("\n", "").isprintable()
        if path.suffix == ".csv":
            cells = [cell for row in csv.reader(text.splitlines()) for cell in row]
            assert [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))] == ["-5"] * (
                cells.count("-5")
            )
    assert json.loads((tmp_path / "cover.json").read_text())["solution"] == graph.labels.tolist()


@pytest.mark.parametrize(
    ("name", "content", "is_unknown"),
    [
        ("s.txt", "1\n9\n", True),
        ("s.txt", "x\n", True),
        ("s.txt", "1 2\n2 3\n", False),
        ("s.csv", "vertex\n9\n", True),
        ("s.csv", "1\n", False),
        ("s.json", '{"solution": [9]}', True),
        ("s.json", '{"solution": [true]}', True),
        ("s.json", '{"solution": [1', False),
        ("s.json", "[1]", False),
        ("s.json", '{"format_version": 2, "solution": []}', False),
        ("s.vc", "s vc 3 1\n4\n", True),
        ("s.vc", "s vc 3 2\n1\n", False),
        ("s.vc", "s vc 4 1\n1\n", False),
        ("s.vc", "1\n", False),
        ("s.bits", "0\n1\n", False),
        ("s.bits", "0\n1\n2\n", False),
    ],
)
def test_an_unknown_vertex_is_told_from_a_malformed_file(name, content, is_unknown, tmp_path):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=name) as caught:
        read_solution(tmp_path / name, as_graph([(1, 2), (2, 3)]))
    assert isinstance(caught.value, UnknownVertex) == is_unknown


@pytest.mark.parametrize("format", WRITABLE_FORMATS)
def test_a_written_graph_reads_back_or_a_note_says_what_is_lost(format, tmp_path, shape):
    names = ["source", "target", "a b", "#c", "d,e", "<&>", "語", "1", "x:"]
    plain = nx.path_graph(range(1, 8)) if format != "npz" else nx.path_graph(7)
    looped, lonely = (
        nx.Graph([*plain.edges, (3, 3)]),
        nx.compose(plain, nx.empty_graph([len(plain) + min(plain)])),
    )
    path = tmp_path / "graph.bz2"
    for truth, lost_in, word in (
        (plain, (), ""),
        (nx.Graph(), (), ""),
        (nx.cycle_graph(names), ("dimacs", "pace", "metis", "mtx", "npz"), "labels"),
        (looped, ("metis", "mtx", "npz"), "loop"),
        (lonely, ("edgelist", "csv", "tsv"), "without edges"),
    ):
        notes = write_graph(path, as_graph(truth), format)
        found = read_graph(path, format=None if truth else format)
        if format in lost_in:
            assert word in notes[0]
            assert found.num_edges == truth.number_of_edges() - nx.number_of_selfloops(truth)
        else:
            assert (notes, shape(found)) == ((), shape(truth))


@pytest.mark.parametrize(
    ("suffix", "load"),
    [
        (".graphml", nx.read_graphml),
        (".gml.gz", nx.read_gml),
        (".net", nx.read_pajek),
        (".edges", nx.read_edgelist),
        (".mtx", lambda path: nx.from_scipy_sparse_array(scipy.io.mmread(path))),
        (".npz", lambda path: nx.from_scipy_sparse_array(scipy.sparse.load_npz(path))),
    ],
)
def test_other_libraries_read_what_is_written(suffix, load, tmp_path, shape):
    path = str(tmp_path / f"petersen{suffix}")
    write_graph(path, as_graph(nx.petersen_graph()))
    assert shape(nx.relabel_nodes(load(path), int)) == shape(nx.petersen_graph())


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "cover.txt"
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(path, b"new")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_a_link_stays_a_link_and_its_target_keeps_its_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    write_atomically(link, b"new")
    assert link.is_symlink()
    assert (target.read_bytes(), stat.S_IMODE(target.stat().st_mode)) == (b"new", 0o600)


def test_a_pipe_and_standard_output_are_written_to_and_not_replaced(tmp_path, capfd):
    os.mkfifo(pipe := tmp_path / "pipe")
    check_writable(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(pipe, b"piped")
        assert reader.read() == b"piped"
    for name in ("-", "/dev/stdout"):
        write_atomically(name, b"shown\n")
    assert capfd.readouterr().out == "shown\nshown\n"


def test_a_path_is_checked_without_touching_it(tmp_path):
    check_writable(tmp_path / "cover.txt")
    for path in (tmp_path, tmp_path / "absent" / "x", tmp_path / ("x" * 300), tmp_path / "x.zip"):
        with pytest.raises(InputError, match="cannot write"):
            check_writable(path)
    assert not list(tmp_path.iterdir())
