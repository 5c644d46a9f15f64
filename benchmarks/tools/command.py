"""Running `grals solve` as a user does: a process of its own, pinned, with its answer checked."""

import csv
import json
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from grals_jax.graph import Graph, Mask
from grals_jax.io import mask_of, read_graph


class Finished(NamedTuple):
    printed: bytes
    status: int
    seconds: float  # wall time, from the start of the process to its end
    gigabytes: float  # peak resident memory


class Outcome(NamedTuple):
    report: dict[str, Any]
    seconds: float
    gigabytes: float


def measured(command: Sequence[Any], cores: int = 1, patience: float = 0) -> Finished:
    """Run on the first `cores` of the cores that we may use. A `patience` in seconds ends it."""
    with tempfile.TemporaryDirectory() as folder:
        record, script = Path(folder) / "record", Path(__file__).with_name("measure.py")
        words = [sys.executable, "-I", "-S", script, record, cores, patience, *command]
        with subprocess.Popen(list(map(str, words)), stdout=subprocess.PIPE) as process:
            try:
                printed, _ = process.communicate()
            finally:
                process.terminate()
        if process.returncode:
            raise SystemExit(f"{command[0]} did not run")
        return Finished(printed, *json.loads(record.read_text("utf-8")))


def pinned(command: Sequence[Any], cores: int = 1) -> Outcome:
    """Run a Python module that prints JSON."""
    printed, status, seconds, gigabytes = measured([sys.executable, "-m", *command], cores)
    if status:
        raise SystemExit(f"{' '.join(map(str, command))} failed")
    return Outcome(json.loads(printed), seconds, gigabytes)


def solved(path: Path, *options: Any, cores: int = 1) -> Outcome:
    outcome = pinned(["grals_jax", "solve", path, "--json", "--quiet", *options], cores)
    graph = read_graph(path)
    check_cover(graph, mask_of(graph, outcome.report["solution"]), outcome.report["size"], path)
    return outcome


def is_cover(graph: Graph, cover: Mask) -> bool:
    return not (~cover[graph.neighbours] & np.repeat(~cover, graph.degrees)).any()


def check_cover(graph: Graph, cover: Mask, size: int, name: object) -> None:
    if np.count_nonzero(cover) != size or not is_cover(graph, cover):
        raise SystemExit(f"{name}: the answer is no cover of the size that it claims")


def table(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def row(*cells: Any) -> None:
    print(*(f"{c:.3g}" if isinstance(c, float) else c for c in cells), sep="\t", flush=True)
