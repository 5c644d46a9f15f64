"""What `grals solve` proves on one core, start and reading counted.

python -m benchmarks.proving.proofs DATA pace
    PACE 2019's public instances, 10 s each
python -m benchmarks.proving.proofs DATA roads
    FLA and NY, 10 s
python -m benchmarks.proving.proofs DATA gaps
    four large graphs, with --method exact for 30 s
python -m benchmarks.proving.proofs DATA covering
    PACE 2025's exact instances and weighted set covers
python -m benchmarks.proving.proofs DATA weighted
    NY and fe_body, where vertex i weighs 1 + (i mod 200)
python -m benchmarks.proving.proofs DATA known
    every other file with a best known size, 2 s each

DATA holds the folders and a MANIFEST.tsv. A bound that passes a best known size ends the run.
"""

import argparse
import re
import resource
import tempfile
from pathlib import Path
from typing import NamedTuple

from benchmarks.tools.command import pinned, row, table


class Suite(NamedTuple):
    files: str  # a pattern for their paths in the manifest
    seconds: float
    method: str = "auto"


SUITES = {
    "pace": Suite(r"exact/vc-exact_\d\d[13579]", 10),
    "roads": Suite(r"bench/(FLA|NY)", 10),
    "gaps": Suite(r"bench/(delaunay_n15|wing|cnr-2000|fe_body)", 30, "exact"),
    "covering": Suite(r"covering/(exact_|scp(41|61|a1|e1))", 30, "exact"),
    "weighted": Suite(r"bench/(NY|fe_body)", 30, "exact"),
    "known": Suite(r"hard/|covering/|exact/vc-exact_\d\d[02468]", 2, "exact"),
}


def best_known(entry: dict[str, str]) -> tuple[int | None, list[str]]:
    """Return the best known value, and the options under which it holds."""
    values = dict(re.findall(r"(?:(\w+)=)?(\d+)", entry["best_known"]))
    if "weighted" in values:
        return int(values["weighted"]), ["--weighted"]
    return next(map(int, values.values()), None), []


def processor_seconds() -> float:
    """Return the time of all finished child processes, and of theirs."""
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("--only", default="", help="a pattern that a file's path must hold")
    parser.add_argument("--seconds", type=float, help="another time limit")
    options = parser.parse_args()
    suite, outcomes = SUITES[options.suite], []
    row("file", "best known", "found", "bound", "gap", "wall s", "processor s")
    for entry in table(options.data / "MANIFEST.tsv"):
        file, (known, extra) = entry["file"], best_known(entry)
        is_wanted = re.match(suite.files, file) and re.search(options.only, file)
        if not is_wanted or (options.suite == "known" and known is None):
            continue
        command = ["grals_jax", "solve", options.data / file, "--json", "--quiet", *extra]
        command += ["--problem", entry["problem"], "--method", suite.method]
        command += ["--time-limit", options.seconds or suite.seconds]
        with tempfile.TemporaryDirectory() as folder:
            if options.suite == "weighted":
                weights = Path(folder) / "weights.txt"
                weights.write_text(
                    "".join(f"{1 + i % 200}\n" for i in range(1, int(entry["n"]) + 1))
                )
                command += ["--weights", weights]
            before = processor_seconds()
            report, seconds, _ = pinned(command)
        found, bound = report["weight"], report["bound"]
        spent = processor_seconds() - before
        row(Path(file).name, known or "", found, bound, abs(found - bound), seconds, spent)
        sign = -1 if entry["problem"] in ("clique", "independent-set") else 1
        if known is not None and sign * bound > sign * known:
            raise SystemExit(f"{file}: the bound {bound} passes a known solution of {known}")
        outcomes.append((report["optimal"], known is not None and sign * found <= sign * known))
    proven, reached = map(sum, zip(*outcomes, strict=True))
    print(f"Of {len(outcomes)}: {proven} proven, {reached} at the best known")


if __name__ == "__main__":
    main()
