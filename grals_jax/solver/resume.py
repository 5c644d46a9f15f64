"""The file of `--resume`: each graph's best solution and bound, and whether its search ended."""

import hashlib
import json
import math
import os
import re
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from weakref import WeakKeyDictionary

from grals_jax.catalog.problems import PROBLEMS
from grals_jax.errors import InputError
from grals_jax.io import check_writable, is_stream, printable, write_atomically
from grals_jax.options import Options
from grals_jax.problems.base import CoverProblem
from grals_jax.sets import Input
from grals_jax.solution import Solution
from grals_jax.solver.records import Record, fingerprint, record_of, solution_of
from grals_jax.solver.run import Run

FORMAT = "grals-saved-run"
FORMAT_VERSION = 1
SAVE_EVERY = 0.25  # seconds between two saves, at the least
SAVE_SHARE = 0.02  # of the time that saving may take
_SETTINGS = ("method", "max_steps", "seeds", "seed", "target", "ere", "prr")


class SavedRun:
    """Process i of several writes `path`.i, and process 0 `path`. Each reads them all.

    Only the thread that supervises the work may keep or write.
    """

    def __init__(
        self, path: object, options: Options, say: Callable[[str], object], process: int = 0
    ):
        if not isinstance(path, str | os.PathLike) or is_stream(path):
            raise InputError(f"a run is saved in an ordinary file, which {path!r} is not.")
        first = Path(path)
        self.options = options
        self.say = say
        self.path = Path(f"{first}.{process}") if process else first
        check_writable(self.path)
        self._kept = _read(self.path)
        self._earlier: dict[str, Record] = {}
        for file in sorted(first.parent.iterdir()):
            if is_part_of(first, file) and (file in (first, self.path) or _is_saved_run(file)):
                for key, record in (self._kept if file == self.path else _read(file)).items():
                    self._earlier[key] = self._better(self._earlier.get(key), record)
        self._is_checked = False
        self._asked: dict[str, str] = {}  # for each graph, the digest of its options
        self._keys: WeakKeyDictionary[Input, str] = WeakKeyDictionary()
        self._seen: WeakKeyDictionary[Run, tuple[float, float]] = WeakKeyDictionary()
        self._changed = False
        self._next_save = 0.0

    def require_one_of(self, graphs: Iterable[Input]) -> None:
        """Refuse a file that holds work, but none on any of the first `graphs` that are read."""
        if self._is_checked:
            return
        self._is_checked = True
        keys = set(map(self._key, graphs))
        if keys and self._kept and keys.isdisjoint(self._earlier):
            raise InputError(
                f"{printable(self.path)} was saved for another graph, problem or weights, or under "
                f"other constraints, not for this {PROBLEMS[self.options.problem].noun}. "
                "Name another file to resume from."
            )

    def recall(self, problem: CoverProblem, options: Options) -> Solution | None:
        """Return what earlier commands found for this problem, verified anew."""
        key = self._key(problem.source)
        self._asked[key] = _digest_of(options)
        record = self._earlier.get(key)
        solution = solution_of(record, problem) if record else None
        return solution and replace(solution, _reports_curves=self.options.curves)

    def has_finished(self, graph: Input) -> bool:
        """Return whether the answer is proven, or a search like this one, or longer, has ended."""
        record = self._earlier[self._key(graph)]
        if record["stopped"] in ("optimal", "running", "interrupted"):
            return record["stopped"] == "optimal"
        if record["stopped"] == "time-limit" and record["steps"] <= len(record["seed_sizes"]):
            return False  # the time ran out before it had a real search
        limit = math.inf if record["time_limit"] is None else record["time_limit"]
        return record["settings"] == self._asked[self._key(graph)] and limit >= self.options.seconds

    def keep(self, solution: Solution) -> None:
        key = self._key(solution.graph)
        seconds = self.options.seconds
        settings = self._asked.get(key) or _digest_of(self.options)
        asked = {"settings": settings, "time_limit": None if seconds == math.inf else seconds}
        record = record_of(solution, self.options.curves)
        self._kept[key] = self._better(self._kept.get(key), record | asked)
        self._changed = True

    def keep_current(self, runs: Iterable[Run]) -> None:
        """Now and then, keep what `runs` have gained, and write the file."""
        if time.monotonic() < self._next_save:
            return
        before = time.thread_time()
        for run in runs:
            if run.ready and self._seen.get(run) != (run.weight, run.bound):
                self._seen[run] = run.weight, run.bound
                self.keep(run.snapshot())
            if time.thread_time() - before > SAVE_EVERY / 4:  # the others wait for the next time
                break
        self.write()
        pause = (time.thread_time() - before) / SAVE_SHARE
        self._next_save = time.monotonic() + max(SAVE_EVERY, pause)

    def write(self) -> None:
        """A failure, as on a full disk, is reported once and never costs the answers."""
        if not self._changed:
            return
        head = {"format": FORMAT, "format_version": FORMAT_VERSION, "sha256": _digest(self._kept)}
        try:
            write_atomically(self.path, json.dumps(head | {"graphs": self._kept}).encode() + b"\n")
            self._changed = False
        except InputError as error:
            self.say(f"{error} The search goes on.")
            self.say = lambda _: None

    def _key(self, graph: Input) -> str:
        if graph not in self._keys:
            constraints = self.options.label_lists.on(graph)
            self._keys[graph] = fingerprint(graph, self.options.problem, constraints)
        return self._keys[graph]

    def _better(self, old: Record | None, new: Record) -> Record:
        """The better solution. Of two equal ones the proven, then the finished, then the newer."""

        def rank(record: Record) -> tuple[float, bool, bool]:
            stopped = record["stopped"]
            weight = record["weight" if "weight" in record else "size"]
            cost = PROBLEMS[self.options.problem].cost(weight)
            return cost, stopped != "optimal", stopped in ("running", "interrupted")

        return min(new, old or new, key=rank)


def _digest_of(options: Options) -> str:
    """Return a digest of what decides a search. A later option counts only where it is set."""
    given: list[object] = [[getattr(options, name) for name in _SETTINGS]]
    given.append(sorted((options.params or {}).items()))
    if options.construction or not options.reduce or options.curves:
        given.append([options.construction, options.reduce, options.curves])
    text = json.dumps(given, default=lambda number: number.item())
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def is_part_of(saved: Path, file: Path) -> bool:
    """Whether `file` has the name of the saved run `saved`, or of one process's part of it."""
    return bool(re.fullmatch(re.escape(saved.name) + r"(\.[1-9]\d*)?", file.name))


def _is_saved_run(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return FORMAT.encode() in file.read(64)
    except OSError:
        return False


def _digest(records: object) -> str:
    return hashlib.sha256(json.dumps(records, sort_keys=True).encode()).hexdigest()


def _read(path: Path) -> dict[str, Record]:
    """The records in `path`. A file that is missing or empty, as `mktemp` leaves it, has none."""
    name = printable(path)
    if not path.exists() or not path.stat().st_size:
        return {}
    if not _is_saved_run(path):
        raise InputError(f"{name} is not a saved run, and is left as it is. Name another file.")
    try:
        content = json.loads(path.read_bytes())
        version = content["format_version"]
        records = content.get("graphs")
    except (OSError, KeyError, TypeError, ValueError):
        content = {}
        version = FORMAT_VERSION
        records = None
    if version != FORMAT_VERSION:
        raise InputError(
            f"{name} is a saved run of version {version!r}, and this program reads version "
            f"{FORMAT_VERSION}. Upgrade grals-jax, or name another file."
        )
    if not isinstance(records, dict) or content.get("sha256") != _digest(records):
        raise InputError(f"{name} is damaged. Delete it to start afresh.")
    return records
