import csv
from itertools import combinations
from pathlib import Path

import pytest

from grals_jax.errors import InputError
from grals_jax.io import read_graph

FOLDER = Path(__file__).parent / "awkward"
with (FOLDER / "EXPECTED.tsv").open(encoding="utf-8") as table:
    ROWS = list(csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE))
CAUSES = {
    "empty.txt": "the file is empty",
    "one-way.graph": "line 2: the arc 1-3 has no reverse",
    "cut-short.col": "line 4: ",
    "too-few-edges.gr": "5 edges declared, 2 found",
    "out-of-range.col": "line 3: vertex 9 is outside 1..3",
    "giant-header.col": "limit of 500,000,000",
    "cut-short.txt.gz": "archive is cut short",
    "not-square.mtx": "not square",
    "web-page.txt": "web page",
}


def smallest_cover(graph):
    edges = [*graph.edges().tolist(), *([v] for v in graph.loops)]
    for size in range(graph.num_vertices + 1):
        for cover in map(set, combinations(range(graph.num_vertices), size)):
            if all(cover.intersection(edge) for edge in edges):
                return cover


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_each_file_gives_what_the_table_says(row):
    path = FOLDER / row["file"]
    if row["cover"] == "refuse":
        with pytest.raises(InputError, match=f"{row['file']}.*{CAUSES[row['file']]}"):
            read_graph(path)
    else:
        graph = read_graph(path)
        found = graph.num_vertices, graph.num_edges, len(smallest_cover(graph))
        assert found == (int(row["vertices"]), int(row["edges"]), int(row["cover"]))


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("names.csv", ["Zoë", "Núñez; Ana", "Björn"]),
        ("titled.tsv", ["room 1", "room 2", "room 3"]),
        ("padded-ids.csv", ["007", "7", "8"]),
        ("huge-ids.txt", [7, 8, 2**53, 2**53 + 1]),
        ("id-column.csv", ["a", "b", "c", "d"]),
        ("formula.csv", ["=1+1", "a", "b"]),
    ],
)
def test_labels_come_back_as_they_went_in(name, labels):
    assert read_graph(FOLDER / name).labels.tolist() == labels


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("self-loop.edges", "1 vertex has a self-loop"),
        ("diagonal.mtx", "3 entries on the matrix's diagonal"),
        ("both-directions.edges", "Merged 2 repeated"),
        ("vertex-weights.graph", "vertex weights"),
        ("names.csv", "Windows-1252"),
        ("titled.tsv", "Conflicts, spring term"),
    ],
)
def test_a_note_says_what_was_merged_or_ignored(name, words):
    assert words in " ".join(read_graph(FOLDER / name).notes)


@pytest.mark.parametrize(
    ("name", "self_loops", "loops"),
    [
        ("self-loop.edges", None, [2]),
        ("self-loop.edges", "drop", []),
        ("diagonal.mtx", None, []),
        ("diagonal.mtx", "cover", [0, 1, 2]),
    ],
)
def test_the_option_overrides_both_defaults_for_loops(name, self_loops, loops):
    assert read_graph(FOLDER / name, self_loops=self_loops).loops.tolist() == loops
