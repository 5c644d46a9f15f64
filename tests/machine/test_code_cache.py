"""The cache of machine code: what hits, what misses, and what becomes of damaged entries."""

import shutil
from types import ModuleType

import numpy as np
import pytest
import toy_engine as toy
from stepping import differences
from truth import random_graph

from grals_jax.backends import core_code
from grals_jax.backends.cores import Cores
from grals_jax.engines import weighted
from grals_jax.machine.core_lane import Lane
from grals_jax.native import toolchain
from grals_jax.system import caches

GRAPH = random_graph(np.random.default_rng(0), 100, 6)


@pytest.fixture
def builds(tmp_path, monkeypatch):
    """An empty cache, and a list that grows with each compilation."""
    monkeypatch.setenv("GRALS_CACHE_DIR", str(tmp_path / "cache"))
    optimised = []
    optimise = toolchain.optimise

    def counting(module, *arguments):
        optimised.append(module)
        optimise(module, *arguments)

    monkeypatch.setattr(toolchain, "optimise", counting)
    return optimised


def from_disk(checked=False):
    """The state after a few sweeps, by code that does not come from the cache in memory."""
    params = weighted.Params(0.5)
    first = weighted.init(GRAPH, np.ones(100, bool), 0, params)
    lane = Lane(core_code.load(weighted, checked), GRAPH, first)
    lane.advance(params, 5)
    assert differences(first, lane.state())
    return lane.state()


def entries():
    return sorted((caches.cache_folder() / "cores").iterdir())


def test_stored_code_gives_the_same_state_without_tracing(builds, monkeypatch):
    first = from_disk()
    monkeypatch.setattr(weighted, "program", None)
    assert differences(first, from_disk()) == [] and len(builds) == 1
    assert caches.cache_folder().stat().st_mode & 0o077 == 0


DAMAGE = {
    "emptied": lambda data: b"",
    "cut short": lambda data: data[:-100],
    "a bit flipped": lambda data: data[:-999] + bytes([data[-999] ^ 1]) + data[-998:],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_is_rebuilt_and_replaced(builds, damage):
    first = from_disk()
    (entry,) = entries()
    entry.write_bytes(DAMAGE[damage](entry.read_bytes()))
    assert differences(first, from_disk()) == differences(first, from_disk()) == []
    assert len(builds) == 2 and entries() == [entry]


def test_an_entry_under_another_entrys_name_is_not_believed(builds):
    for facts in "ab":
        caches.on_disk("cores", facts, facts.encode)
    shutil.copy(*entries())
    assert [caches.on_disk("cores", facts, facts.encode) for facts in "ab"] == [b"a", b"b"]


def test_another_build_llvmlite_or_processor_misses(builds, monkeypatch):
    from_disk()
    from_disk(checked=True)
    monkeypatch.setattr(toolchain.llvmlite, "__version__", "0.0")
    from_disk()
    triple, name, features = toolchain.processor()
    fewer = features.replace("+avx2", "-avx2") if "+avx2" in features else f"{features},"
    monkeypatch.setattr(toolchain, "processor", lambda: (triple, name, fewer))
    from_disk()
    assert len(builds) == len(entries()) == 4


@pytest.mark.parametrize(
    "file", ["engines/rng.py", "engines/grals/rules.py", "machine/llvm.py", "graph.py"]
)
def test_a_change_of_the_source_changes_the_key(file, tmp_path, monkeypatch):
    package = tmp_path / "package"
    shutil.copytree(caches.PACKAGE, package, ignore=shutil.ignore_patterns("__pycache__"))
    before = caches.source_digest()
    monkeypatch.setattr(caches, "PACKAGE", package)
    assert caches.source_digest.__wrapped__() == before
    (package / file).write_text((package / file).read_text("utf-8") + "\n", "utf-8")
    assert caches.source_digest.__wrapped__() != before


def test_users_engines_of_one_name_are_told_apart_by_their_programs(builds):
    def counted_to(step):
        def program(machine, graph, state, params, steps):
            state.at.value += step

        engine = ModuleType(weighted.__name__)
        vars(engine).update(Params=toy.Params, init=toy.init, program=program)
        runner = Cores().start(engine, toy.starts(1), toy.Params())
        runner.advance([toy.Params()], np.array([1]))
        return runner.state(0).at

    assert [counted_to(step) for step in (3, 4, 3)] == [3, 4, 3] and len(builds) == 2


def test_a_cache_folder_that_cannot_be_written_is_no_error(builds, tmp_path):
    (tmp_path / "cache").touch()
    assert differences(from_disk(), from_disk()) == [] and len(builds) == 2
