"""What a run imports, which decides how soon it takes its first step."""

import json
import os
import subprocess
import sys

import pytest

import grals_jax
from grals_jax.native import dispatch
from grals_jax.solver.warm_up import solve_in_miniature

HEAVY = {"jax", "jaxlib", "flax", "numba", "scipy", "networkx"}


def python(*arguments, **variables):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)} | variables
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


def solve(*arguments, **variables):
    """Return the report, and the names of all modules that the command imported."""
    command = "-X", "importtime", "-m", "grals_jax", "solve", "--json"
    done = python(*command, *map(str, arguments), **variables)
    modules = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "numpy" in modules
    return json.loads(done.stdout), modules


def test_a_first_solve_of_a_small_file_starts_no_compiler(tmp_path):
    grals_jax.write_graph(path := tmp_path / "small.col", grals_jax.generate("er", 40, degree=6))
    report, modules = solve(path, NUMBA_CACHE_DIR=str(tmp_path), GRALS_CACHE_DIR=str(tmp_path))
    assert report["optimal"] and not modules & {*HEAVY, "grals_jax.native.compilers"}


def test_a_search_with_cached_code_imports_neither_jax_nor_numba(tmp_path):
    grals_jax.write_graph(path := tmp_path / "large.col", grals_jax.generate("er", 5000, degree=8))
    for _ in range(2):
        report, modules = solve(path, "--max-steps", 20_000, "--backend", "cores")
    assert report["steps"] > 0 and not modules & HEAVY


@pytest.mark.parametrize("order", ["jax, grals_jax.graph", "grals_jax.graph, jax"])
def test_a_graph_is_a_pytree_whichever_package_is_imported_first(order):
    program = f"import {order}; print(jax.tree.leaves(grals_jax.Graph(1, 2, 3)))"
    assert python("-c", program).stdout == "[1, 2, 3]\n"


def test_an_engine_loads_without_waiting_for_the_thread_that_imports_jax():
    program = """
import sys, threading, grals_jax.graph
began, loaded = threading.Event(), threading.Event()

def hold_up(event, arguments):
    if event == "import" and arguments[0].startswith("jax.") and not began.is_set():
        began.set()
        print(loaded.wait(60))

sys.addaudithook(hold_up)
(device := threading.Thread(target=__import__, args=["jax"])).start()
began.wait()
from grals_jax.engines import grals
loaded.set()
device.join()
print(sys.modules["jax"].tree.leaves(grals.Rule(7)))
"""
    assert python("-c", program).stdout == "True\n[7]\n"


def test_the_warm_up_meets_the_routines_that_take_longest_to_compile(monkeypatch):
    called, usual = set(), dispatch.HostRoutine.__call__

    def call(routine, *arguments):
        called.add(routine.__name__)
        return usual(routine, *arguments)

    monkeypatch.setattr(dispatch.HostRoutine, "__call__", call)
    solve_in_miniature("vertex-cover", weighted=False)
    assert {"apply_local_rules", "_solve_each", "_construct", "_merge"} <= called
