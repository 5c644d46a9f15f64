"""Check the installation, and measure each back end on this machine.

It prints versions, devices and caches, holds each engine's GPU kernel to plain JAX, and times the
engines on a random graph. The exit status is 0 if a solve can run, with a GPU or without.

examples:
  grals doctor
  grals doctor --json
  grals doctor --engine anneal --vertices 1000000
"""

from __future__ import annotations

import argparse
import json
import math
import os
import platform
from contextlib import suppress
from typing import TYPE_CHECKING

from grals_jax import __version__
from grals_jax.cli.console import Console
from grals_jax.errors import InputError

if TYPE_CHECKING:
    from grals_jax.cli.speeds import Measurement

ENGINES = ("grals", "weighting", "anneal", "weighted", "covering")
ON_REQUEST = ("swapping", "penalty", "pushing", "relax")  # these are for small dense graphs
BACKENDS = ("cores", "kernel", "vmap")
UNDER_VMAP = ("grals", "anneal")  # by default, since each takes XLA seconds to compile
LIBRARIES = ("jax", "jaxlib", "flax", "numpy", "numba", "llvmlite", "warp-lang")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--json", action="store_true", help="print the report as one JSON object")
    engines = ENGINES + ON_REQUEST
    add("--engine", action="append", choices=engines, help="measure only this; may be repeated")
    add("--backend", action="append", choices=BACKENDS, help="measure only this; may be repeated")
    add("--vertices", type=int, default=2000, metavar="N", help="of the graph (default: 2000)")
    add("--seconds", type=float, default=0.2, metavar="S", help="for each timing (default: 0.2)")


def run(arguments: argparse.Namespace) -> int:
    if arguments.vertices < 20 or not 0 < arguments.seconds < math.inf:
        raise InputError("--vertices must be at least 20, and --seconds must be above 0.")
    with Console() as console:
        console.show("starting")
        from grals_jax.backends import devices
        from grals_jax.cli import speeds

        facts = {"versions": _versions(), "devices": _devices()}
        notes = [note] if (note := devices.idle_gpu_note()) else []
        console.show("solving a small graph")
        checks = {"solve": speeds.outcome_of(_solve)}
        backends = arguments.backend or BACKENDS
        measured = []
        for backend in backends:
            for engine in arguments.engine or (UNDER_VMAP if backend == "vmap" else ENGINES):
                console.show(f"measuring {engine} on {backend}")
                measured += [speeds.measure(backend, engine, arguments.vertices, arguments.seconds)]
        if "kernel" in backends:
            checks["GPU kernel called from JAX"] = speeds.outcome_of(_call_from_jax)
        facts |= {"caches": _caches(), "checks": checks}
    can_solve = checks["solve"] == speeds.PASSED
    if arguments.json:
        rows = [row._asdict() for row in measured]
        rest = {"vertices": arguments.vertices, "backends": rows, "notes": notes}
        print(json.dumps({"format_version": 1, "can_solve": can_solve, **facts, **rest}))
    else:
        for title, section in facts.items():
            print(title.capitalize(), *(f"  {k:<28}{v}" for k, v in section.items()), "", sep="\n")
        print(f"Speeds, on a random graph of {arguments.vertices:,} vertices")
        print(*_table(measured), *(f"\nNote: {note}" for note in notes), sep="\n")
    return int(not can_solve)


def _versions() -> dict[str, str]:
    from importlib import metadata

    found = {"grals": __version__, "python": platform.python_version()}
    for name in LIBRARIES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            found[name] = "not installed"
    return found


def _devices() -> dict[str, str]:
    from grals_jax.backends import devices
    from grals_jax.backends.cores import Cores

    found = {"host": f"{Cores().description}, {platform.system()} on {platform.machine()}"}
    for device in devices.local_devices():
        free = devices.free_bytes(device) / 1e9
        found[f"{device.platform}:{device.id}"] = f"{device.device_kind}, {free:.1f} GB for JAX"
    return found


def _caches() -> dict[str, str]:
    from grals_jax.system.caches import cache_folder

    try:
        folder = cache_folder()
    except RuntimeError:
        return {"folder": "none, so every run compiles again. Set GRALS_CACHE_DIR"}
    warning = "" if os.access(folder, os.W_OK) else " (not writable, so every run compiles again)"
    found = {"folder": f"{folder}{warning}"}
    with suppress(OSError):
        for kind in sorted(filter(os.path.isdir, folder.iterdir())):
            if sizes := [file.stat().st_size for file in kind.rglob("*") if file.is_file()]:
                found[kind.name] = f"{len(sizes):,} files, {sum(sizes) / 1e3:,.0f} kB"
    return found


def _solve() -> None:
    """Take a graph that reductions do not settle through every stage, verification included."""
    from grals_jax import generate, solve

    solve(generate("er", 300, degree=12), max_steps=2000, backend="cores")


def _call_from_jax() -> None:
    from grals_jax.machine.in_kernel import check

    check()


def _table(measured: list[Measurement]) -> list[str]:
    line = "  {:<10}{:<11}{:<8}{:>7}{:>16}  {}"
    lines = [line.format("back end", "engine", "device", "lanes", "steps a second", "self-check")]
    for row in measured:
        cells = [f"{x:,.0f}" if x else "-" for x in (row.lanes, row.steps_per_second)]
        outcome = f"failed: {row.error}" if row.error else row.self_check or ""
        lines.append(line.format(row.kind, row.engine, row.device or "-", *cells, outcome).rstrip())
    return [*lines, "  Steps are those of all lanes together. A step of an annealer is a sweep."]
