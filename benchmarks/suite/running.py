"""Carrying out the runs that have no result yet. Every answer is verified here."""

import datetime
import platform
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from benchmarks.suite.graphs import Entry, read
from benchmarks.suite.results import Result, Results, Run
from benchmarks.suite.study import Study
from benchmarks.suite.traced import curve_of
from benchmarks.tools.command import check_cover, pinned
from benchmarks.tools.peer import Bench, PeerFailed
from grals_jax import Solution, solve
from grals_jax.graph import Graph
from grals_jax.io import mask_of
from grals_jax.system.caches import cache_folder

COUNTS = "size", "steps", "search_seconds", "ere_events", "prr_events"
UNCOUNTED_SECONDS = 1.0  # a command that took this much more than it says has run Numba's compiler


def run_missing(graphs: Sequence[Entry], studies: Sequence[Study], results: Results) -> None:
    planned = [step for study in studies for step in study.runs()]
    for place, entry in enumerate(graphs, 1):
        missing = [(name, run) for at, name, run in planned if at is entry and not results.get(run)]
        if not missing:
            continue
        graph = read(entry.path)
        with closing(Bench(graph)) as bench:
            for name, run in missing:
                if results.get(run):  # two parts share it
                    continue
                result = _by_peer(bench, run) if "command" in run else _by_us(entry, graph, run)
                today = datetime.date.today().isoformat()
                results.add(run, replace(result, date=today, machine=_machine()))
                where = f"[{place}/{len(graphs)}] {entry.name}, {name}, seed {run['seed']}"
                found = result.failure or f"{result.size:,} in {result.seconds:.1f} s"
                print(f"{where}: {found}", file=sys.stderr)


def _by_peer(bench: Bench, run: Run) -> Result:
    try:
        cover, curve, seconds, gigabytes = bench.run(run["command"], run["seconds"], run["seed"])
    except PeerFailed as failure:
        return Result(None, failure=str(failure))
    return Result(int(cover.sum()), seconds, curve, gigabytes)


def _by_us(entry: Entry, graph: Graph, run: Run) -> Result:
    options = {**run["options"], "seed": run["seed"], "seeds": 1, "backend": "cores"}
    if run.get("whole_command"):
        return _as_a_command(entry, graph, options)
    if "time_limit" in options:  # compile before the clock starts
        _in_process(graph, {**options, "time_limit": None, "max_steps": 1000})
    solution = _in_process(graph, options)
    check_cover(graph, solution.mask, solution.size, entry.path)
    counts = {name: getattr(solution, name) for name in COUNTS}
    curve = curve_of(solution) if "time_limit" in options else []
    return Result(seconds=solution.seconds, curve=curve, **counts)


def _in_process(graph: Graph, options: dict[str, Any]) -> Solution:
    solution = solve(graph, **options)
    if solution.stopped == "interrupted":  # `solve` answers Ctrl-C with the best so far
        raise KeyboardInterrupt
    return solution


def _as_a_command(entry: Entry, graph: Graph, options: dict[str, Any]) -> Result:
    """A run that had to compile is made again."""
    command = ["benchmarks.suite.traced", "solve", entry.path, "--quiet", "--self-loops", "drop"]
    cached = set(cache_folder().glob("*"))
    report, seconds, gigabytes = pinned([*command, *_flags(options)])
    if set(cache_folder().glob("*")) - cached or seconds > report["seconds"] + UNCOUNTED_SECONDS:
        report, seconds, gigabytes = pinned([*command, *_flags(options)])
    check_cover(graph, mask_of(graph, report["solution"]), report["size"], entry.path)
    counts = {name: report[name] for name in COUNTS}
    return Result(seconds=seconds, curve=report["curve"], gigabytes=gigabytes, **counts)


def _flags(options: dict[str, Any]) -> Iterator[str]:
    for name, value in options.items():
        if name == "params":
            yield from (f"--param={key}={number}" for key, number in value.items())
        else:
            yield f"--no-{name}" if value is False else f"--{name.replace('_', '-')}={value}"


def _machine() -> str:
    about = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", about.read_text("utf-8") if about.exists() else "")
    return model[1] if model else platform.machine()
