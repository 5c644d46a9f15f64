import sys
from contextlib import closing

import networkx as nx
import numpy as np
import pytest

from benchmarks.tools import peer
from benchmarks.tools.command import measured
from grals_jax.io import as_graph


@pytest.fixture
def bench():
    with closing(peer.Bench(as_graph(nx.path_graph("abcde")))) as laid_out:
        yield laid_out


@pytest.mark.parametrize("rest", ["cover", "cover {cover} {trace}", "set-bits {set} {trace}"])
def test_each_form_of_answer_gives_the_same_cover(bench, mock_peer, rest):
    answer = bench.run(f"{mock_peer} {rest}", 1, 1)
    assert answer.cover.tolist() == [True, True, True, True, False]
    assert answer.curve == [(0.001, 4)] * ("trace" in rest)


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("crash", "status 3"),
        ("short", "leaves an edge uncovered"),
        ("from-zero", "outside 1..5"),
        ("chatter", "cannot be read"),
        ("boast {cover} {trace}", "claims a better answer"),
    ],
)
def test_a_bad_answer_is_refused_with_its_cause(bench, mock_peer, rest, cause):
    with pytest.raises(peer.PeerFailed, match=cause):
        bench.run(f"{mock_peer} {rest}", 1, 1)


def test_an_earlier_answer_does_not_pass_for_a_missing_one(bench, mock_peer):
    bench.run(f"{mock_peer} cover {{cover}}", 1, 1)
    with pytest.raises(peer.PeerFailed, match="cannot be read"):
        bench.run("{python} -S -c pass {pace} {cover}", 1, 1)


def test_a_peer_that_hangs_is_ended(bench, mock_peer, monkeypatch):
    monkeypatch.setattr(peer, "GRACE", 0)
    with pytest.raises(peer.PeerFailed, match="status -9"):
        bench.run(f"{mock_peer} hang", 0.1, 1)


def test_a_program_that_does_not_exist_stops_the_suite(bench, tmp_path):
    with pytest.raises(SystemExit, match="did not run"):
        bench.run(f"{tmp_path}/absent {{pace}}", 1, 1)


def test_peak_memory_is_the_commands_own_and_not_its_callers():
    ballast = np.ones(2**25)
    finished = measured([sys.executable, "-S", "-c", "b'x' * 2**26"])
    assert 2**26 < finished.gigabytes * 2**30 < ballast.nbytes / 2
