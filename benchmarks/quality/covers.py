"""Cover sizes at equal wall time, beside the peers' and the best known.

python -m benchmarks.quality.covers DATA bench --seconds 30 --chils
python -m benchmarks.quality.covers DATA bench --seconds 30 --against FastVC -- --method grals
python -m benchmarks.quality.covers DATA exact --seconds 30 --against ReduMIS --stop-at-optimum
python -m benchmarks.quality.covers DATA hard --seconds 30 --against NuMVC --listed
    --stop-at-optimum

DATA holds the folder, a MANIFEST.tsv and a peers.tsv of sizes that other solvers reached. What
follows `--` goes to `grals solve`.
"""

import argparse
import sys
from collections import Counter, defaultdict
from contextlib import closing
from pathlib import Path

from benchmarks.tools.command import row, solved, table
from benchmarks.tools.peer import CHILS, Bench
from grals_jax.io import read_graph


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("folder")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--against", help="one peer of peers.tsv; by default the best for each")
    parser.add_argument("--listed", action="store_true", help="only graphs that peers.tsv has")
    parser.add_argument("--only", nargs="*", default=[""], help="only files with these prefixes")
    parser.add_argument("--chils", action="store_true", help="run CHILS after us on each graph")
    parser.add_argument("--stop-at-optimum", action="store_true", help="where one is proven")
    split = [*sys.argv, "--"].index("--")
    arguments, options = parser.parse_args(sys.argv[1:split]), sys.argv[split + 1 :]

    peers = defaultdict(list)
    for entry in table(arguments.data / "peers.tsv"):
        wanted = arguments.against in (None, entry["peer"])
        if entry["problem"] == "vertex-cover" and entry["size"] and wanted:
            peers[entry["file"]].append((int(entry["size"]), entry["peer"]))

    tally: Counter[str] = Counter()
    row("graph", "size", "bound", "wall s", "peer", "its size", "difference", "known", "CHILS")
    for entry in table(arguments.data / "MANIFEST.tsv"):
        path = arguments.data / entry["file"]
        chosen = path.parent.name == arguments.folder and path.name.startswith(
            tuple(arguments.only)
        )
        unlisted = arguments.listed and entry["file"] not in peers
        if not chosen or unlisted or entry["problem"] != "vertex-cover":
            continue
        known = int(entry["best_known"] or 0)
        proven = known and not entry["proven"].startswith("no")
        stop = ["--target", known] if proven and arguments.stop_at_optimum else []
        report, seconds, _ = solved(path, "--time-limit", arguments.seconds, *stop, *options)
        size, (theirs, peer) = report["size"], min(peers[entry["file"]], default=(0, ""))
        if known and report["bound"] > known:
            raise SystemExit(f"{path}: the bound passes a known cover")
        if peer:
            tally[("smaller", "equal", "larger")[(size >= theirs) + (size > theirs)]] += 1
            tally["summed difference"] += size - theirs
        tally["at the best known"] += size <= known
        beside = _chils(path, arguments.seconds) if arguments.chils else ""
        against = (peer, theirs, size - theirs) if peer else ("", "", "")
        row(path.name, size, report["bound"], seconds, *against, known or "", beside)
    print(dict(tally))


def _chils(path: Path, seconds: float) -> int:
    with closing(Bench(read_graph(path))) as bench:
        return int(bench.run(CHILS, seconds, seed=1).cover.sum())


if __name__ == "__main__":
    main()
