"""CHILS (Langedal, Großmann and Schulz) from PyPI, as a peer. It prints a cover, a vertex a line.

Its clock counts searching only. By default it runs its local search alone, because a round of its
concurrent search, whose length the package does not expose, takes longer than a short limit.
"""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

SAMPLES = (0.005, 0.02, 0.05, 0.06, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0)  # of the limit


def sampled(solver: Any, moments: list[float], seed: int) -> Iterator[tuple[float, int]]:
    """The size of its set over time. A further call goes on where the last one ended.

    It is not charged for its first solution, nor for checking the graph again in each call.
    """

    def searched(limit: float) -> float:
        started = time.monotonic()
        solver.run_local_search_only(limit, seed)
        return time.monotonic() - started

    searched(0)
    overhead, spent = searched(0), 0.0
    for moment in moments:
        if moment > spent:
            spent += max(searched(moment - spent) - overhead, 0)
            yield moment, solver.get_solution_size()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph", type=Path, help="in the PACE format, without comments")
    parser.add_argument("seconds", type=float)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--weights", type=Path, help="an integer a line")
    parser.add_argument("--at", type=float, nargs="+", help="the moments of the trace")
    how = parser.add_mutually_exclusive_group()
    how.add_argument("--trace", type=Path, help="sample the cover's size into this file")
    how.add_argument("--concurrent", type=int, metavar="SOLUTIONS", help="its full search")
    arguments = parser.parse_args()
    import chils

    solver, seconds, seed = chils.CHILS(), arguments.seconds, arguments.seed
    with arguments.graph.open(encoding="utf-8") as file:
        n = int(file.readline().split()[2])
        edges = np.loadtxt(file, np.int32, ndmin=2).reshape(-1, 2) - 1
    for weight in arguments.weights.read_text("utf-8").split() if arguments.weights else [1] * n:
        solver.add_vertex(int(weight))
    for u, v in zip(*edges.T.tolist(), strict=True):
        solver.add_edge(u, v)

    if arguments.concurrent:
        solver.run_full(seconds, arguments.concurrent, seed)
    elif arguments.trace:
        moments = arguments.at or [share * seconds for share in SAMPLES]
        lines = (f"{moment:g} {n - size}\n" for moment, size in sampled(solver, moments, seed))
        arguments.trace.write_text("".join(lines), "utf-8")
    else:
        solver.run_local_search_only(seconds, seed)
    is_chosen = solver.get_solution_vertex_configuration
    print("\n".join(str(v + 1) for v in range(n) if not is_chosen(v)))


if __name__ == "__main__":
    main()
