"""Running `grals solve` as a user does: a process of its own, pinned, with its answer checked."""

import csv
import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from grals_jax.io import mask_of, read_graph


class Outcome(NamedTuple):
    report: dict[str, Any]
    seconds: float  # wall time, from the start of the process to its end
    gigabytes: float  # peak resident memory


def pinned(command: Sequence[Any], cores: int = 1) -> Outcome:
    """Run a Python module that prints JSON, on the first `cores` of the cores that we may use."""
    chosen = sorted(os.sched_getaffinity(0))[:cores]
    started = time.monotonic()
    with subprocess.Popen(
        [sys.executable, "-m", *map(str, command)],
        stdout=subprocess.PIPE,
        preexec_fn=lambda: os.sched_setaffinity(0, chosen),
    ) as process:
        assert process.stdout is not None
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command} failed")
    return Outcome(json.loads(printed), time.monotonic() - started, usage.ru_maxrss / 2**20)


def solved(path: Path, *options: Any, cores: int = 1) -> Outcome:
    outcome = pinned(["grals_jax", "solve", path, "--json", "--quiet", *options], cores)
    check_cover(path, outcome.report)
    return outcome


def check_cover(path: Path, report: dict[str, Any]) -> None:
    graph = read_graph(path)
    cover = mask_of(graph, report["solution"])
    if np.count_nonzero(cover) != report["size"] or not cover[graph.edges()].any(axis=1).all():
        raise SystemExit(f"{path}: the answer is no cover of the size that it claims")


def table(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def row(*cells: Any) -> None:
    print(*(f"{c:.3g}" if isinstance(c, float) else c for c in cells), sep="\t", flush=True)
