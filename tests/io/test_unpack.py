import bz2
import gzip
import io
import lzma
import subprocess
import sys
import tarfile
import tracemalloc
import zipfile

import pytest

from grals_jax.errors import InputError
from grals_jax.io import limits, read_graph

GRAPH = b"p edge 3 2\ne 1 2\ne 2 3\n"


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def tarred(files, mode="w"):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode=mode) as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return stream.getvalue()


PACKED = {
    "gzip": gzip.compress(GRAPH),
    "gzip in two parts": gzip.compress(GRAPH[:9]) + gzip.compress(GRAPH[9:]),
    "bzip2": bz2.compress(GRAPH),
    "xz": lzma.compress(GRAPH),
    "zip": zipped({"readme.html": b"<html>", "__MACOSX/._g": b"\0", "g.col": GRAPH}),
    "gzip in zip": zipped({"g.gz": gzip.compress(GRAPH)}),
    "tar.bz2": tarred({"g/README.g": b"x", "g/meta.g": b"y", "g/out.g": GRAPH}, "w:bz2"),
}


@pytest.mark.parametrize("name", PACKED)
def test_packing_is_told_by_content_in_a_file_and_on_standard_input(name, read, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(PACKED[name])))
    for graph in (read(PACKED[name]), read_graph("-")):
        assert graph.edges().tolist() == [[0, 1], [1, 2]]


@pytest.mark.parametrize("name", PACKED)
def test_an_archive_that_is_cut_short_is_refused(name, refusal):
    assert "cut short" in refusal(PACKED[name][:-7])


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_a_member_chooses_among_files(pack, read, refusal):
    content = pack({"set/a.col": GRAPH, "set/b.txt": b"1 2\n"})
    assert "'set/a.col', 'set/b.txt'. Choose one with --member" in refusal(content)
    assert "--member" in refusal(content, member="c")
    assert read(content, member="b.txt").num_edges == 1


def test_a_spreadsheet_and_an_unknown_compression_are_named(refusal):
    assert "Save the edges as CSV" in refusal(zipped({"[Content_Types].xml": b"<a/>"}))
    assert "Unpack it first" in refusal(b"\x28\xb5\x2f\xfd....")


def test_a_path_that_is_no_file_is_bad_input(tmp_path):
    for path, cause in ((tmp_path / "absent", "no such file"), (tmp_path, "folder"), (3, "path")):
        with pytest.raises(InputError, match=cause):
            read_graph(path)


@pytest.mark.parametrize(
    "options",
    [
        {"format": "docx"},
        {"self_loops": "keep"},
        {"encoding": "klingon"},
        {"delimiter": "ab"},
        {"columns": "1"},
        {"columns": "0,1"},
        {"header": "yes"},
        {"colour": "red"},
    ],
)
def test_a_bad_option_is_bad_input(options, read):
    with pytest.raises(InputError, match=next(iter(options)).replace("_", "-")):
        read("1 2\n", **options)


def test_the_flags_are_defined_without_importing_numpy():
    program = (
        "import argparse, sys; from grals_jax.catalog.read_options import *;"
        "parser = argparse.ArgumentParser(); add_read_arguments(parser); parser.format_help();"
        "arguments = parser.parse_args(['--no-header', '--delimiter', 'tab', '--columns', 'a,b']);"
        "print(ReadOptions.from_arguments(arguments).keywords(), 'numpy' in sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert output.strip() == "{'delimiter': '\\t', 'columns': ('a', 'b'), 'header': False} False"


@pytest.mark.parametrize(
    "header",
    [
        "p edge {} 1\ne 1 2\n",
        "p edge 3 {}0\ne 1 2\n",
        "{} 1\n2\n1\n",
        "%%MatrixMarket matrix coordinate pattern general\n{0} {0} 1\n1 2\n",
        "*Vertices {}\n*Edges\n1 2\n",
    ],
)
@pytest.mark.parametrize(("count", "cause"), [(10**11, "limit"), (10**8, "GB of memory")])
def test_a_giant_header_is_refused_before_allocating(header, count, cause, refusal, monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 10**9)
    tracemalloc.start()
    try:
        assert cause in refusal(header.format(count), "giant.graph")
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


def test_a_small_formula_with_a_giant_graph_is_refused(refusal):
    assert "limit of 1,000,000,000" in refusal("p cnf 1 1\n" + "1 " * 50_000 + "0\n")


@pytest.mark.parametrize(
    ("limit", "content", "cause"),
    [
        ("MAX_LINE_BYTES", b"1 2\n" + b"3" * 2000, "line 2: the line is longer"),
        ("MAX_LINE_BYTES", gzip.compress(b"3" * 2000), "a line is longer"),
        ("MAX_LINE_BYTES", bz2.compress(b"1 2\n" * 10**5), "500 times its size"),
        ("MAX_UNPACKED_BYTES", gzip.compress(b"1 2\n" * 500), "larger than the limit"),
        ("MAX_UNPACKED_BYTES", zipped({"g": b"1 2\n" * 500}), "larger than the limit"),
        ("MAX_EDGES", b"1 2\n" * 1001, "1001 edges are more than the limit"),
    ],
    ids=["line", "packed line", "expansion", "gzip size", "zip size", "edges"],
)
def test_content_past_a_limit_is_refused(limit, content, cause, refusal, monkeypatch):
    monkeypatch.setattr(limits, limit, 1000)
    assert cause in refusal(content)


def test_archives_do_not_nest_for_ever(refusal):
    content = GRAPH
    for _ in range(6):
        content = gzip.compress(content)
    assert "nested deeper" in refusal(content)
