"""Every routine that the interpreter may run gives what its machine code gives.

Small jobs run as usual, and the first calls of each routine are replayed both ways on copies. If a
routine is reported as not compared, add a job that calls it. Only a routine that the interpreter
refuses is excused.
"""

import ctypes
import re
import threading
import time
from collections import Counter
from importlib import import_module
from itertools import chain, product

import numpy as np
import sample_routines
from numpy.lib.array_utils import byte_bounds
from sample_routines import comparable

import grals_jax
from grals_jax.native import interpreter
from grals_jax.native.dispatch import HostRoutine
from grals_jax.native.interpreter import GaveUp, interpret
from grals_jax.system.caches import PACKAGE

PROBLEMS = "vertex-cover", "clique", "dominating-set"
REPLAYS = 3  # of one routine in one job
# CPU seconds for interpreting one call, before and after a call of that routine has agreed.
SECONDS_AT_FIRST = 30.0
SECONDS_LATER = 0.1


def all_routines():
    found = set()
    for path in PACKAGE.rglob("*.py"):
        if re.search(r"@native\b|\bnative\(", path.read_text("utf-8")):
            parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
            module = import_module(".".join(parts).removesuffix(".__init__"))
            found |= {x for x in vars(module).values() if isinstance(x, HostRoutine)}
    return found


def full_name(routine):
    return f"{routine.__module__}.{routine.__name__}"


def copied(value, buffers):
    """Copy arguments with their strides and flags. Views of one array still overlap."""
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)([copied(item, buffers) for item in value])
    if not isinstance(value, np.ndarray):
        return value
    if value.size == 0:
        copy = value.copy()
    else:
        whole = value
        while isinstance(whole.base, np.ndarray):
            whole = whole.base
        start, end = byte_bounds(whole)
        if (start, end) not in buffers:
            content = ctypes.string_at(start, end - start)
            buffers[start, end] = np.frombuffer(content, np.uint8).copy()
        offset = value.ctypes.data - start
        copy = np.ndarray(value.shape, value.dtype, buffers[start, end], offset, value.strides)
    copy.flags.writeable = value.flags.writeable
    return copy


class Comparison:
    """Stands between the package and its routines, and notes which of them agree both ways."""

    def __init__(self, monkeypatch):
        self.agreed = set()
        self.differed = set()
        self.refused = set()  # for an operation that the interpreter lacks, with time to spare
        self.replays = Counter()
        self._entered = set()  # by the call that is being interpreted
        self._lock = threading.Lock()
        self._compiled = HostRoutine.__call__
        self._translated = interpreter._translated
        monkeypatch.setattr(HostRoutine, "__call__", lambda *call: self._call(call[0], call[1:]))
        monkeypatch.setattr(HostRoutine, "_interpreted", self._never)
        monkeypatch.setattr(interpreter, "_translated", self._noting_entry)
        monkeypatch.setattr(interpreter, "_functions", {})
        monkeypatch.setattr(interpreter, "MOST_ITEMS", 10**7)

    def run(self, jobs):
        for _ in jobs:
            self.replays.clear()

    def not_compared(self, routines):
        """Name those routines of which no call has agreed, though the interpreter may run them."""
        left = routines - self.agreed - self.refused
        return sorted(full_name(routine) for routine in left if self._can_translate(routine))

    def _can_translate(self, routine):
        try:
            self._translated(routine)
        except GaveUp:
            return False
        return True

    def _never(self, *_):
        raise GaveUp

    def _noting_entry(self, marked):
        function = self._translated(marked)

        def noting(*arguments):
            self._entered.add(marked)
            return function(*arguments)

        return noting

    def _call(self, routine, arguments):
        with self._lock:
            self.replays[routine] += 1
            if self.replays[routine] <= REPLAYS:
                self._replay(routine, arguments)
        return self._compiled(routine, *arguments)

    def _replay(self, routine, arguments):
        for_interpreter = copied(arguments, {})
        for_machine = copied(for_interpreter, {})
        self._entered.clear()
        seconds = SECONDS_LATER if routine in self.agreed else SECONDS_AT_FIRST
        deadline = time.thread_time() + seconds
        try:
            interpreted = interpret(routine, for_interpreter, seconds)
        except GaveUp:
            if time.thread_time() < deadline:
                self.refused.add(routine)
            return
        compiled = self._compiled(routine, *for_machine)
        if comparable((interpreted, for_interpreter)) == comparable((compiled, for_machine)):
            self.agreed |= self._entered
        else:
            self.differed.add(routine)


def random_graph(vertices, degree, family="er"):
    return grals_jax.generate(family, vertices, degree=degree, seed=1)


def weights(vertices):
    return np.random.default_rng(0).integers(10, 30, vertices)


def solve(graph, max_steps=0, **options):
    return grals_jax.solve(graph, max_steps=max_steps, seeds=1, **options)


# Each of these yields after every job.
def presolving():
    for problem, size in product(PROBLEMS, [(30, 3), (30, 7)]):
        yield solve(random_graph(*size), problem=problem)
        yield solve(random_graph(*size), problem=problem, weights=weights(size[0]))
    for problem in PROBLEMS:
        yield solve(random_graph(14, 4), 100, problem=problem, solutions=3)
    graph = random_graph(70, 5)
    yield solve(graph, initial=np.arange(70))
    yield solve(graph, initial=np.arange(70), weights=weights(70))
    yield solve(random_graph(200, 10), weights=weights(200))
    yield grals_jax.merge(graph, np.arange(1, 70), np.arange(69))


def proving():
    yield solve(random_graph(300, 200), 20_000, method="exact")
    yield solve(random_graph(600, 5), 20_000, method="exact")
    yield solve(random_graph(600, 8), 20_000, method="exact", weights=weights(600))
    yield solve(random_graph(70, 30), 100, problem="clique", weights=weights(70))
    yield solve(random_graph(70, 5), problem="dominating-set")
    yield solve(random_graph(90, 8), 20_000, problem="dominating-set", method="exact")


def searching():
    graph = random_graph(300, 6)
    yield solve(graph, 10, method="grals")
    yield solve(graph, 1000, method="regions")
    yield solve(graph, method="grals", prior="gcn")
    yield solve(graph, prior="belief", construction="ordered")
    yield solve(graph, prior="belief")
    yield solve(graph, prior="deep")


def training():
    graphs = [random_graph(100, 4), random_graph(110, 4)]
    labelling = {"label_runs": 1, "label_sweeps": 5, "cache": False}
    yield grals_jax.train(graphs, model="gcn", epochs=1, batch_vertices=64, **labelling)


def reading_and_writing(folder):
    edges = random_graph(60, 6).edges().tolist()
    texts = {
        "names.txt": "".join(f"v{u} {v} 0.0\n" for u, v in edges),
        "numbers.txt": "".join(f"{3 * u} {3 * v}\n" for u, v in edges),
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
        yield grals_jax.read_graph(folder / name)
    (folder / "decimals.col").write_text("p edge 2 1\nn 1 0.5\nn 2 1.25\ne 1 2\n")
    yield solve(folder / "decimals.col", weighted=True)
    scattered_ids = 10**12 * np.random.default_rng(0).integers(100, size=(2**12, 2))
    yield grals_jax.as_graph(scattered_ids)
    (folder / "sets.txt").write_text("2 3\n1 1 1\n2\n1 2\n2\n2 3\n")
    yield solve(folder / "sets.txt", problem="set-cover", format="orlib")
    for name in ("graph.col", "graph.metis"):
        yield grals_jax.write_graph(folder / name, random_graph(40, 4, "ba"))
        yield grals_jax.read_graph(folder / name)


def test_every_routine_gives_the_same_interpreted_and_compiled(monkeypatch, tmp_path):
    comparison = Comparison(monkeypatch)
    files = reading_and_writing(tmp_path)
    comparison.run(chain(presolving(), proving(), searching(), training(), files))
    routines = all_routines()
    assert sorted(map(full_name, comparison.differed)) == []
    assert comparison.not_compared(routines) == []
    assert len(routines & comparison.agreed) > 0.9 * len(routines)


def test_the_comparison_notices_a_difference_and_a_routine_without_a_call(monkeypatch):
    comparison = Comparison(monkeypatch)
    routines = {sample_routines.of_bits, sample_routines.count_up}
    sample_routines.of_bits(12)
    assert comparison.not_compared(routines) == ["sample_routines.count_up"]
    assert not comparison.differed
    monkeypatch.setitem(interpreter._BUILTINS, "_FloorDiv_", lambda a, b: a // b + 1)
    sample_routines.count_up(np.arange(2), np.arange(3), 2, 1)
    assert comparison.differed == {sample_routines.count_up}
