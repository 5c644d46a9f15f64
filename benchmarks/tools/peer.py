"""Another solver, run from a command template, with its answer checked.

{dimacs} {pace} {metis} {mtx}   the graph in that format, with vertices from 1
{seconds} {seed} {python}       the time limit, the seed, and this interpreter
{cover} or {set}                where it writes a cover or an independent set: vertex numbers, or
                                0 or 1 for each vertex. With neither, it prints a cover
{trace}                         where it may write a line "SECONDS SIZE" for each better answer
"""

import re
import shlex
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.tools.command import is_cover, measured
from grals_jax.graph import Graph, Mask
from grals_jax.io import write_graph

CHILS = "{python} -m benchmarks.quality.chils_peer {pace} {seconds} --seed {seed} --trace {trace}"
FORMATS = ("dimacs", "pace", "metis", "mtx")
ANSWERS = ("cover", "set", "trace")
PLACEHOLDER = re.compile(r"\{(\w+)\}")
OVERRUN, GRACE = 3, 60  # a peer is ended after this many times its limit, and this many seconds


class PeerFailed(Exception):
    pass


class Answer(NamedTuple):
    cover: Mask
    curve: list[tuple[float, int]]  # the size of its cover over time, if it says
    seconds: float
    gigabytes: float


def check_template(template: str) -> None:
    """Raises `ValueError`."""
    shlex.split(template)
    used, known = set(PLACEHOLDER.findall(template)), (*FORMATS, "seconds", "seed", "python")
    if unknown := used - {*known, *ANSWERS}:
        raise ValueError(f"{{{unknown.pop()}}} is none of {', '.join([*known, *ANSWERS])}")
    if not used & {*FORMATS}:
        raise ValueError(f"it names no graph. Add one of {', '.join(f'{{{f}}}' for f in FORMATS)}")


class Bench:
    """A graph laid out for peers. Its files are written once, and last until `close`."""

    def __init__(self, graph: Graph) -> None:
        self.graph = Graph(graph.offsets, graph.neighbours, graph.num_vertices)
        self._folder = tempfile.TemporaryDirectory()

    def close(self) -> None:
        self._folder.cleanup()

    def run(self, template: str, seconds: float, seed: int) -> Answer:
        files = {name: Path(self._folder.name, f"graph.{name}") for name in (*FORMATS, *ANSWERS)}
        used = set(PLACEHOLDER.findall(template))
        for name, path in files.items():
            if name in ANSWERS:
                path.unlink(missing_ok=True)
            elif name in used and not path.exists():
                write_graph(path, self.graph, name)
        values = {**files, "seconds": f"{seconds:g}", "seed": seed, "python": sys.executable}
        words = [PLACEHOLDER.sub(lambda m: str(values[m[1]]), w) for w in shlex.split(template)]
        printed, status, *costs = measured(words, patience=OVERRUN * seconds + GRACE)
        if status:
            raise PeerFailed(f"it ended with status {status} after {costs[0]:.0f} s")
        n, written = self.graph.capacity, next((x for x in ("cover", "set") if x in used), None)
        try:
            chosen = _chosen(files[written].read_bytes() if written else printed, n)
            trace = files["trace"].read_text("utf-8") if files["trace"].exists() else ""
            curve = [(float(t), int(size)) for t, size in map(str.split, trace.splitlines())]
        except (OSError, ValueError, OverflowError) as error:
            raise PeerFailed(f"its output cannot be read ({error})") from None
        if written == "set":
            chosen, curve = ~chosen, [(t, n - size) for t, size in curve]
        if not is_cover(self.graph, chosen):
            raise PeerFailed("its answer leaves an edge uncovered")
        if any(size < chosen.sum() for _, size in curve[-1:]):
            raise PeerFailed("its trace claims a better answer than it gave")
        return Answer(chosen, curve, *costs)


def _chosen(text: bytes, n: int) -> Mask:
    numbers = np.array(text.split(), np.int64)
    if len(numbers) == n and np.isin(numbers, (0, 1)).all():
        return numbers == 1
    if ((numbers < 1) | (numbers > n)).any():
        raise ValueError(f"a vertex is outside 1..{n}")
    return np.isin(np.arange(1, n + 1), numbers)
