"""Machine code is compiled once, in a child, and every failure on that way has a way round."""

import gc
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numba
import numpy as np
import psutil
import pytest
import sample_routines as routines

from grals_jax.native import compilers, dispatch, helper, native, store
from grals_jax.native.host_code import HostCode, spread
from grals_jax.system import caches

LONG = 10**7  # turns, which the interpreter does not finish


@pytest.fixture(autouse=True)
def no_interpreter(monkeypatch):
    monkeypatch.setattr(dispatch, "ALLOWANCE", -100)


@pytest.fixture
def empty_cache(monkeypatch, tmp_path):
    for variable in ("NUMBA_CACHE_DIR", "GRALS_CACHE_DIR"):
        monkeypatch.setenv(variable, str(tmp_path))


@pytest.fixture
def new_pool(monkeypatch):
    pool = compilers.Compilers()
    monkeypatch.setattr(compilers, "pool", pool)
    yield pool
    pool.stop()


def python(program, **variables):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)} | variables
    command = [sys.executable, "-c", program]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def fresh(routine):
    """The routine as a new process would have it."""
    return native(routine.py_func)


def arguments(divisor=1):
    return np.array([5, 5]), np.array([10, 20, 30]), 2, divisor


def entry_name():
    return store.name_of(routines.count_up, spread(arguments(), []))


def test_returned_arrays_outlive_the_call_and_errors_are_pythons():
    made, view = (routine := fresh(routines.count_up))(*arguments())
    assert [type(way) for way in routine._ways.values()] == [HostCode]
    with pytest.raises(ZeroDivisionError):
        routine(*arguments(divisor=0))
    del routine
    gc.collect()
    assert (made.tolist(), view.tolist()) == ([11, 21], [20, 30])


def test_the_memory_of_a_returned_array_is_freed():
    large, process = np.ones(5_000_000, np.int64), psutil.Process()
    routines.count_up(large, large, 0, 1)
    before = process.memory_info().rss
    for _ in range(10):
        assert routines.count_up(large, large, 0, 1)[0][-1] == 1
    assert process.memory_info().rss - before < 3 * large.nbytes


def test_stored_code_needs_no_compiler_and_a_damaged_entry_is_a_miss(monkeypatch, tmp_path):
    routines.count_up(*arguments())
    entry = store.cache().read(entry_name())
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    monkeypatch.setenv("GRALS_CACHE_DIR", str(tmp_path / "next"))
    (tmp_path / "file").touch()  # so the first folder cannot be made, as in a read-only install
    store.cache().write(entry_name(), entry)
    monkeypatch.setattr(compilers, "pool", None)
    assert fresh(routines.count_up)(*arguments())[0].tolist() == [11, 21]
    path = tmp_path / "next" / "native" / entry_name()
    path.write_bytes(path.read_bytes()[:-1])
    assert store.cache().read(entry_name()) is None


def test_an_entry_is_stale_once_a_helper_or_a_constant_changes(monkeypatch):
    names = {entry_name()}
    monkeypatch.setattr(routines, "step", helper(lambda value: value + 2))
    names.add(entry_name())
    monkeypatch.setattr(routines, "step", helper(lambda value: value + LONG))
    names.add(entry_name())
    monkeypatch.setitem(globals(), "LONG", 3)
    assert len(names | {entry_name()}) == 4


def test_an_entry_is_stale_once_numba_has_another_version(monkeypatch, tmp_path):
    stated = Path(numba.__file__).with_name("_version.py").read_text()
    assert numba.__version__ in stated
    installed = entry_name()
    elsewhere = SimpleNamespace(origin=str(tmp_path / "__init__.py"))
    monkeypatch.setattr(caches, "find_spec", {"numba": elsewhere}.get)
    monkeypatch.setattr(store, "version_digest", caches.version_digest.__wrapped__)
    (tmp_path / "_version.py").write_text(stated)
    assert entry_name() == installed
    (tmp_path / "_version.py").write_text(stated.replace(numba.__version__, "0.0"))
    assert entry_name() != installed


def test_numba_itself_calls_code_that_cannot_stand_alone():
    assert routines.with_a_list(3) == [3]


def test_numba_compiles_in_this_process_if_no_child_can_start(
    monkeypatch, tmp_path, empty_cache, new_pool
):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    assert fresh(routines.of_bits)(12) == (2, 2, 8)


def test_numba_compiles_in_this_process_if_a_child_does_not_answer(
    monkeypatch, empty_cache, new_pool
):
    monkeypatch.setattr(compilers, "TIMEOUT_SECONDS", 1)
    name = store.name_of(routines.of_bits, spread([12], []))
    with store.locked(name):  # as by a compiler that has been suspended
        assert fresh(routines.of_bits)(12) == (2, 2, 8)
    assert all(child.poll() is not None for child in new_pool._children)
    monkeypatch.setattr(compilers, "TIMEOUT_SECONDS", 600)  # which no later call waits for
    assert fresh(routines.step)(1) == 2


def test_routines_are_compiled_although_the_user_has_turned_numba_off(empty_cache):
    program = (
        "import sample_routines; from grals_jax.native import dispatch\n"
        "dispatch.ALLOWANCE = -100\n"
        "print(sample_routines.of_bits(12), flush=True)\n"
        "sample_routines.with_a_list(3)"
    )
    done = python(program, NUMBA_DISABLE_JIT="1")
    assert done.stdout == "(2, 2, 8)\n"
    assert "with_a_list has to be compiled in this process" in done.stderr
    assert "NUMBA_DISABLE_JIT forbids. Unset that variable" in done.stderr


def test_interpreting_counts_across_runs_until_compiling_pays(monkeypatch, empty_cache):
    class Compiled(Exception):
        pass

    def compiled(*_):
        raise Compiled

    monkeypatch.setattr(dispatch, "ALLOWANCE", 0.05)
    monkeypatch.setattr(dispatch, "UNNOTICED", 0)
    monkeypatch.setattr(dispatch, "STARTING", 0)
    monkeypatch.setattr(dispatch.HostRoutine, "_compiled", compiled)
    assert fresh(routines.count_up)(*arguments())[0].tolist() == [11, 21]
    for turns in (LONG, 1):
        with pytest.raises(Compiled):
            fresh(routines.count_up)(*arguments()[:2], turns, 1)


def test_a_compiler_ends_when_its_parent_is_killed(tmp_path):
    program = (
        "import time, sample_routines; from grals_jax.native.compilers import pool\n"
        "pool.submit('none', sample_routines.of_bits, (), True)\n"
        "while not pool._children: time.sleep(0.01)\n"
        "print(pool._children[0].pid, flush=True); time.sleep(600)"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-c", program]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    for _ in range(600):
        if not psutil.wait_procs([child], 0.1)[1] or child.status() == psutil.STATUS_ZOMBIE:
            return
    pytest.fail("the compiler is still running")
