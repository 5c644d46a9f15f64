"""Small hard graphs: how often `grals solve` reaches the best known value, and how soon.

python -m benchmarks.quality.hard DATA
    each graph of DATA/hard, with one seed
python -m benchmarks.quality.hard DATA --only brock --seeds 10
    some of them, with ten seeds

DATA holds the files and a MANIFEST.tsv. A run stops at the best known value. On the graphs that
nobody solves in seconds it stops a little short of that, unless --no-allowance is given. What
follows `--` goes to `grals solve`.
"""

import argparse
import statistics
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.tools.command import check_cover, pinned, row, table
from grals_jax.io import mask_of, read_graph
from grals_jax.trees.complement import complement

ALLOWANCES = {"frb59": 2, "frb100": 4, "C2000.9": 2, "MANN_a81": 2}


def measure(
    path: Path,
    problem: str,
    best: int,
    allowance: int,
    seeds: int,
    cores: int,
    flags: Sequence[str],
) -> bool:
    """Print one graph's row, and return whether nine runs in ten came within the allowance."""
    graph, is_clique = read_graph(path), problem == "clique"
    covered = complement(graph) if is_clique else graph
    target = best - allowance if is_clique else best + allowance
    gaps, seconds = [], []
    for seed in range(seeds):
        options = "--problem", problem, "--target", target, "--seed", 1000 * seed, *flags
        report, wall, _ = pinned(["grals_jax", "solve", path, "--json", "--quiet", *options], cores)
        chosen = mask_of(graph, report["solution"])
        size = int(np.count_nonzero(chosen))
        cover_size = graph.capacity - report["size"] if is_clique else report["size"]
        check_cover(covered, chosen ^ is_clique, cover_size, path)
        gaps.append(best - size if is_clique else size - best)
        seconds.append(wall)
    hits = sum(gap <= allowance for gap in gaps)
    times = statistics.median(seconds), max(seconds)
    row(path.name, best, allowance, f"{hits}/{seeds}", *times, " ".join(map(str, gaps)))
    return 10 * hits >= 9 * seeds


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--seeds", type=int, default=1, help="the runs on each graph")
    parser.add_argument("--only", nargs="+", default=[""], help="only files with these prefixes")
    parser.add_argument("--no-allowance", action="store_true", help="always aim at the best known")
    split = [*sys.argv, "--"].index("--")
    arguments = parser.parse_args(sys.argv[1:split])
    flags = ["--time-limit", str(arguments.seconds), *sys.argv[split + 1 :]]
    allowances = {} if arguments.no_allowance else ALLOWANCES
    row("graph", "best known", "allowance", "reached", "median s", "longest s", "short by")
    met = []
    for entry in table(arguments.data / "MANIFEST.tsv"):
        path = arguments.data / entry["file"]
        if path.parent.name == "hard" and path.name.startswith(tuple(arguments.only)):
            allowance = sum(by for name, by in allowances.items() if path.name.startswith(name))
            case = path, entry["problem"], int(entry["best_known"]), allowance
            met.append(measure(*case, arguments.seeds, arguments.cores, flags))
    print(f"Reached in nine runs of ten on {sum(met)} of {len(met)} graphs.")


if __name__ == "__main__":
    main()
