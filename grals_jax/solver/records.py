"""A solution as plain data, which is how it is saved and how it goes from process to process."""

import base64
import hashlib
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np

from grals_jax.constraints import Constraints
from grals_jax.problems.base import CoverProblem
from grals_jax.sets import Input, graph_of
from grals_jax.solution import Solution, WorkDone
from grals_jax.weights import Weight

Record = dict[str, Any]  # parsed JSON, which `solution_of` checks


def _weight(number: float) -> Weight:
    return number if isinstance(number, float) else int(number)


_FIGURES: dict[str, Callable[..., object]] = {
    "method": str,
    "bound": _weight,
    "stopped": str,
    "seconds": float,
    "search_seconds": float,
    "steps": int,
    "seed_sizes": lambda sizes: [_weight(size) for size in sizes],
    "ere_events": int,
    "prr_events": int,
}


def fingerprint(source: Input, problem: str, constraints: Constraints | None = None) -> str:
    """Return a digest of the problem, its structure, weights, directions and constraints.

    Labels and file names have no part in it.
    """
    graph = graph_of(source)
    digest = hashlib.sha256(f"{problem} {source.capacity} {len(graph.loops)}".encode())
    for array in (graph.offsets, graph.neighbours, np.sort(graph.loops)):
        digest.update(np.ascontiguousarray(array, "<i4").data)
    if source.weights is not None:
        kind = "<f8" if source.weights.dtype.kind == "f" else "<i8"
        digest.update(kind.encode() + source.weights.astype(kind).tobytes())
    if graph.arcs is not None:
        tails, heads = graph.arcs[graph.arcs[:, 0] != graph.arcs[:, 1]].T
        keys = np.sort(tails.astype("<i8") << 32 | heads)
        digest.update(b"arcs" + keys[np.diff(keys, prepend=-1) > 0].tobytes())
    if constraints:
        digest.update(b"constraints" + np.packbits(constraints).tobytes())
    return digest.hexdigest()[:32]


def record_of(solution: Solution, with_curves: bool = False) -> Record:
    figures = {name: kind(getattr(solution, name)) for name, kind in _FIGURES.items()}
    mask = base64.b64encode(zlib.compress(np.packbits(solution.mask).tobytes(), 1)).decode()
    if solution.graph.weights is not None:
        figures["weight"] = solution.weight
    if with_curves:
        figures["curves"] = solution.curves
    return {**figures, "size": solution.size, "mask": mask, "workers": solution.workers}


def solution_of(record: Record, problem: CoverProblem) -> Solution | None:
    """Return the solution in `record`, or None unless it is a valid one of `problem`."""
    graph = problem.source
    try:
        bits = zlib.decompressobj().decompress(base64.b64decode(record["mask"]), graph.capacity + 1)
        mask = np.unpackbits(np.frombuffer(bits, np.uint8), count=graph.capacity).astype(bool)
        figures: Record = {name: kind(record[name]) for name, kind in _FIGURES.items()}
        figures["workers"] = [WorkDone(**work)._asdict() for work in record.get("workers", ())]
        figures["curves"] = [
            [(int(steps), float(seconds), _weight(size)) for steps, seconds, size in curve]
            for curve in record.get("curves", ())
        ]
    except (KeyError, TypeError, ValueError, zlib.error):
        return None
    if problem.fault(mask):
        return None
    return Solution(graph, mask, problem.name, constraints=problem.constraints, **figures)
