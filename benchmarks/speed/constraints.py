"""What --include and --exclude add to the time until a large run has its first solution.

python -m benchmarks.speed.constraints [--vertices 500000] [--listed 100] [--repeats 3] [--only
    P...]

Each run reads a generated graph from a file, and stops at the first verified solution. The figures
are CPU seconds within one process, without start-up, and each is the least of the repeats.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.tools.command import row
from grals_jax import generate, solve, write_graph

PROBLEMS = ("vertex-cover", "independent-set", "clique", "dominating-set")


def first_solution(path: Path, problem: str, **lists: Path) -> float:
    """Return the CPU seconds of a solve that takes the first solution that it has."""
    before = time.process_time()
    solve(path, problem=problem, max_steps=0, **lists)  # type: ignore[arg-type]
    return time.process_time() - before


def lists_for(path: Path, problem: str, count: int) -> dict[str, Path]:
    """Write lists that some solution meets: a random part of one, and of what it leaves out."""
    found, random, files = solve(path, problem=problem, max_steps=0), np.random.default_rng(0), {}
    # One included vertex would leave next to nothing of a clique problem.
    for name, mask in [("exclude", ~found.mask), ("include", found.mask & (problem != "clique"))]:
        files[name] = path.with_name(name)
        labels = random.permutation(np.flatnonzero(mask) + 1)[:count]
        files[name].write_text("".join(f"{label}\n" for label in labels))
    return files


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--vertices", type=int, default=500_000)
    parser.add_argument("--listed", type=int, default=100, help="labels in each list")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=PROBLEMS, default=PROBLEMS, metavar="PROBLEM")
    arguments = parser.parse_args()
    row("family", "problem", "plain s", "constrained s", "ratio")
    for family in ("er", "ba"):
        with tempfile.TemporaryDirectory() as folder:
            write_graph(
                path := Path(folder) / "graph.gr", generate(family, arguments.vertices, degree=10)
            )
            for problem in arguments.only:
                lists = lists_for(path, problem, arguments.listed)
                pairs = [
                    (first_solution(path, problem), first_solution(path, problem, **lists))
                    for _ in range(arguments.repeats)
                ]
                plain, constrained = np.min(pairs, axis=0).tolist()
                row(family, problem, plain, constrained, constrained / plain)


if __name__ == "__main__":
    main()
