from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from grals_jax.errors import InputError
from grals_jax.io import UnknownVertex, as_input, labels_of, mask_of, read_solution, write_solution

PATH = [(1, 2), (2, 3), (3, 4)]
INPUTS = [
    ("dominating-set", PATH),
    ("dominating-set", nx.path_graph(["1", "c", "2", "c 0"])),
    ("set-cover", [[1], [2], [1, 2], [3]]),
    ("set-cover", {"set": [1], "0": [2], "1": [1], "element": [2]}),
    ("hitting-set", [[2, 1], [7, 3]]),
]


@pytest.mark.parametrize("suffix", [".txt", ".csv", ".json", ".vc", ".sol", ".bits"])
@pytest.mark.parametrize(("problem", "source"), INPUTS)
def test_every_choice_reads_back_in_every_form(problem, source, suffix, tmp_path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)
    source, path = as_input(source, problem), tmp_path / f"answer{suffix}"
    for mask in map(np.array, product([False, True], repeat=4)):
        write_solution(path, source, mask, problem=problem, report={})
        assert read_solution(path, source, problem).tolist() == mask.tolist()
        assert mask_of(source, labels_of(source, mask)).tolist() == mask.tolist()


def test_the_stored_sample_is_what_is_written_and_read(tmp_path):
    graph, mask = as_input(nx.path_graph("abcdef"), "dominating-set"), [False, True] * 3
    sample, path = Path(__file__).parent / "solutions" / "cover.sol", tmp_path / "cover.sol"
    write_solution(path, graph, np.array(mask), problem="dominating-set", report={})
    assert path.read_bytes() == sample.read_bytes()
    assert read_solution(sample, graph).tolist() == mask


def test_a_pace_solution_is_a_count_and_then_the_vertices(tmp_path):
    graph, path = as_input(PATH, "dominating-set"), tmp_path / "answer.sol"
    for problem, expected in (("dominating-set", "2\n1\n4\n"), ("clique", "s clique 4 2\n1\n4\n")):
        write_solution(path, graph, mask_of(graph, [1, 4]), problem=problem, report={})
        assert path.read_text() == expected


@pytest.mark.parametrize(
    ("name", "content", "problem", "expected"),
    [
        ("a.sol", "c found\n2\nc first\n3\n\n4", "dominating-set", [3, 4]),
        ("a.txt", "c found\n2\n3\n4\n", "dominating-set", [3, 4]),
        ("a.txt", "2\n2\n4\n", "dominating-set", [2, 4]),
        ("a.txt", "2\n4\n", "dominating-set", [2, 4]),
        ("a.txt", "2\n3\n4\n", "vertex-cover", [2, 3, 4]),
        ("a.txt", "2\n3\n4\n", "dominating-set", "line 1: '2' could be a label, or the count"),
        ("a.sol", "2\n3\n4\n", "vertex-cover", "expected 's vc"),
        ("a.sol", "3\n3\n4\n", "dominating-set", "3 vertices declared, 2 found"),
        ("a.sol", "2\n3\n3\n", "dominating-set", "only 1 are distinct"),
        ("a.sol", "1\n5\n", "dominating-set", "no vertex '5'"),
        ("a.sol", "", "dominating-set", "expected the size"),
    ],
)
def test_a_count_is_never_taken_for_a_label(name, content, problem, expected, saved):
    graph, path = as_input(PATH, problem), saved(content, name)
    if isinstance(expected, list):
        assert labels_of(graph, read_solution(path, graph, problem)) == expected
    else:
        with pytest.raises(InputError, match=expected):
            read_solution(path, graph, problem)


@pytest.mark.parametrize(("problem", "noun"), [("set-cover", "set"), ("hitting-set", "element")])
def test_messages_and_headers_name_what_is_chosen(problem, noun, saved):
    system, path = as_input([[0, 1], [1]], problem), saved("9\n", "a.csv")
    with pytest.raises(UnknownVertex, match=f"no {noun} '9'"):
        mask_of(system, [9])
    with pytest.raises(UnknownVertex, match=f"no such {noun}"):
        read_solution(saved("9\n"), system)
    write_solution(path, system, np.array([True, False]), problem=problem, report={})
    assert path.read_text() == f"{noun}\n0\n"
