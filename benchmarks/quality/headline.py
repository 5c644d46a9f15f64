"""The headline: mean cover sizes over several seeds, with CHILS beside us, at several time limits.

python -m benchmarks.quality.headline DATA/bench
python -m benchmarks.quality.headline FOLDER --limits 2 10 --seeds 5 --jobs 8

Each run has one pinned core. Ours is the whole command, with starting and reading, and is run anew
for each limit. CHILS's local search is charged for searching only, and is sampled within one run.
"""

import argparse
import os
import statistics
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from queue import Queue

from benchmarks.tools.command import row, solved
from benchmarks.tools.peer import CHILS, Bench
from grals_jax.io import read_graph


def sizes_on(path: Path, limits: list[float], seeds: int) -> tuple[list[float], list[float]]:
    """Return our mean size at each limit, and then CHILS's."""
    ours, theirs = [], []
    template = f"{CHILS} --at {' '.join(map(str, limits))}"
    with closing(Bench(read_graph(path))) as bench:
        for seed in range(seeds):
            flags = [("--time-limit", limit, "--seed", 1000 * seed) for limit in limits]
            ours.append([solved(path, *options).report["size"] for options in flags])
            curve = dict(bench.run(template, max(limits), seed + 1).curve)
            theirs.append([curve[limit] for limit in limits])
    return _means(ours), _means(theirs)


def _means(rows: list[list[int]]) -> list[float]:
    return [statistics.fmean(column) for column in zip(*rows, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--limits", type=float, nargs="+", default=[2, 10, 30], metavar="SECONDS")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=1, help="graphs at once, each on its own core")
    arguments = parser.parse_args()
    limits, paths = sorted(arguments.limits), sorted(arguments.folder.iterdir())
    cores: Queue[int] = Queue()
    for core in sorted(os.sched_getaffinity(0))[: arguments.jobs]:
        cores.put(core)

    def pin() -> None:
        os.sched_setaffinity(0, [cores.get()])  # this thread, and the processes that it starts

    row("graph", *(f"{name} {limit:g} s" for limit in limits for name in ("ours", "CHILS")))
    ahead: Counter[float] = Counter()
    with ThreadPoolExecutor(cores.qsize(), initializer=pin) as pool:
        results = pool.map(lambda path: sizes_on(path, limits, arguments.seeds), paths)
        for path, sizes in zip(paths, results, strict=True):
            pairs = list(zip(*sizes, strict=True))
            row(path.name, *(f"{size:.1f}" for pair in pairs for size in pair))
            ahead.update(limit for limit, (a, b) in zip(limits, pairs, strict=True) if a < b)
    for limit in limits:
        print(f"at {limit:g} s we are ahead on {ahead[limit]} of {len(paths)}")


if __name__ == "__main__":
    main()
