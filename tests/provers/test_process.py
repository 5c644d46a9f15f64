"""MaxSAT in its child process: pausing, repeating, and the child's life and death."""

import math
import os
import signal
import subprocess
import sys
from concurrent.futures import Future
from contextlib import closing

import numpy as np
import psutil
import pytest
from truth import graph_of, highs_optimum, is_cover

from grals_jax.presolve import Reduction, covers
from grals_jax.provers import Turn, vertex_cover_prover
from grals_jax.provers.maxsat import process
from grals_jax.provers.maxsat.encoding import demands_of_graph
from grals_jax.provers.maxsat.strategy import MaxSat
from grals_jax.provers.portfolio import Entry, Portfolio
from grals_jax.trees.arguments import NEVER

SCRIPT = """
import os, sys
from grals_jax.provers.maxsat.messages import ClauseTable, MaxSatFormula
from grals_jax.provers.maxsat.process import Session

hard, soft = ClauseTable([0, 2], [0, 1], [0, 1, 1]), ClauseTable([0, 1, 2], [0, 1], [0, 1, 2])
session = Session(MaxSatFormula(hard, soft, [3, 5], [0, 2], []))
session.ask(0, {0: 8}).result()
try:
    print("ready", flush=True)
    sys.stdin.read()
except KeyboardInterrupt:
    print(session.ask(1, {}).result().penalties[0], flush=True)
    sys.stdin.read()
"""


def mesh(rows, columns):
    """A grid with a random diagonal in most squares."""
    rng, at = np.random.default_rng(0), np.arange(rows * columns).reshape(rows, columns)
    kind = rng.integers(3, size=(rows - 1, columns - 1))
    ends = [
        (at[1:], at[:-1]),
        (at[:, 1:], at[:, :-1]),
        (at[1:, 1:][kind == 1], at[:-1, :-1][kind == 1]),
        (at[1:, :-1][kind == 2], at[:-1, 1:][kind == 2]),
    ]
    return graph_of(at.size, np.vstack([np.c_[a.ravel(), b.ravel()] for a, b in ends]))


def maxsat(graph):
    return Portfolio(
        graph, covers.is_cover, lambda proof: [Entry(MaxSat(proof, demands_of_graph))], 1
    )


def turns(prover, graph, work, count=10**9):
    """The bound after each turn, and the last cover."""
    cover, bounds = np.ones(graph.capacity, bool), []
    while prover.priority and len(bounds) < count:
        found = prover.advance(Turn(work, math.inf, NEVER), cover)
        cover = cover if found is None else found
        bounds.append(prover.bound)
    return bounds, cover


def test_the_bound_rises_step_by_step_to_the_optimum_of_highs():
    graph = mesh(5, 150)
    bounds, cover = turns(maxsat(graph), graph, 0.002)
    assert is_cover(graph, cover) and bounds[-1] == cover.sum() == highs_optimum(graph)
    assert bounds == sorted(bounds) and any(bounds[0] < b < bounds[-1] for b in bounds)
    assert not process._children


def test_turns_of_counted_work_are_repeatable_and_their_length_changes_nothing():
    graph = mesh(20, 20)
    provers = [vertex_cover_prover(graph, Reduction(graph)) for _ in range(3)]
    first, again, longer = map(turns, provers, [graph] * 3, (0.01, 0.01, 0.1))
    assert first[0] == again[0] and first[0][-1] == longer[0][-1]
    assert np.array_equal(first[1], again[1]) and np.array_equal(first[1], longer[1])


@pytest.mark.parametrize("by_halt", [False, True])
def test_a_turn_ends_without_waiting_for_the_child(monkeypatch, by_halt):
    graph, halt = mesh(5, 5), np.zeros(1, np.uint8)

    def never_answered(*_):
        halt[0] = by_halt
        return Future()

    monkeypatch.setattr(process.Session, "ask", never_answered)
    with closing(maxsat(graph)) as prover:
        turn = Turn(math.inf, math.inf if by_halt else 0.05, halt)
        assert prover.advance(turn, np.ones(25, bool)) is None and prover.priority > 0


def test_many_provers_share_a_few_children():
    graph = mesh(25, 25)
    provers = [maxsat(graph) for _ in range(process._most_children() + 3)]
    bounds = [turns(prover, graph, 0.02, count=3)[0] for prover in provers]
    assert len(process._children) == process._most_children()
    assert bounds == bounds[:1] * len(provers)
    children = [psutil.Process(child.process.pid) for child in process._children]
    for prover in provers:
        prover.close()
    assert not any(child.is_running() for child in children)


@pytest.mark.parametrize("trouble", ["memory", "death", "no interpreter"])
def test_trouble_with_the_child_ends_the_proof_and_keeps_the_bound(monkeypatch, trouble):
    graph = mesh(40, 40)
    if trouble == "memory":
        monkeypatch.setattr(process, "MOST_BYTES", 1 << 20)
    if trouble == "no interpreter":
        monkeypatch.setattr(sys, "executable", "/nowhere/python")
    prover = maxsat(graph)
    before = turns(prover, graph, 0.05, count=2)[0][-1]
    if trouble == "death":
        process._children[0].process.kill()
    turns(prover, graph, 0.05, count=2)
    assert prover.priority == 0 and prover.bound >= before > 0 and not process._children


@pytest.mark.skipif(os.name != "posix", reason="it signals a process group")
def test_the_child_needs_no_main_guard_survives_ctrl_c_and_dies_with_its_parent(tmp_path):
    (tmp_path / "unguarded.py").write_text(SCRIPT)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, tmp_path / "unguarded.py"]
    with subprocess.Popen(command, start_new_session=True, **pipes) as parent:
        assert parent.stdout.readline() == "ready\n"
        (child,) = psutil.Process(parent.pid).children()
        os.killpg(parent.pid, signal.SIGINT)
        assert parent.stdout.readline() == "3\n"
        parent.kill()
    for _ in range(600):
        if not psutil.wait_procs([child], timeout=0.1)[1] or _is_zombie(child):
            return
    pytest.fail("the child has outlived its parent")


def _is_zombie(child):
    try:
        return child.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
