"""Dominating set, set cover, hitting set and weights, beside the peers' and the best known.

python -m benchmarks.quality.covering DATA dominating
    the graphs that peers.tsv lists for it
python -m benchmarks.quality.covering DATA orlib
    OR-Library, with its costs
python -m benchmarks.quality.covering DATA steiner
    Steiner triples
python -m benchmarks.quality.covering DATA hitting
    PACE hitting set
python -m benchmarks.quality.covering DATA weighted
    independent sets of DATA/bench, beside CHILS
python -m benchmarks.quality.covering DATA switches
    ERE and PRR on and off, on the first four

DATA holds the files, a MANIFEST.tsv and a peers.tsv. What follows `--` goes to `grals solve`.
"""

import argparse
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

import grals_jax
from benchmarks.suite.comparison import clear_record, record, verdict
from benchmarks.suite.tables import difference, mean_of
from benchmarks.tools.command import is_cover, pinned, row, table
from benchmarks.tools.peer import CHILS, Bench
from grals_jax.graph import Graph, Mask
from grals_jax.io import as_input, mask_of, read_graph

FAMILIES = "dominating", "orlib", "steiner", "hitting"
WEIGHT_PERIOD, SEEDS = 200, (1, 2, 3)
SWITCHES = {"no ERE": (False, True), "no PRR": (True, False), "neither": (False, False)}


class Case(NamedTuple):
    path: Path
    problem: str
    weighted: bool
    known: int | None
    peers: dict[str, int | None]  # None: it gave no answer

    def read(self) -> Any:
        return as_input(self.path, self.problem, weighted=self.weighted)


def cases(data: Path, family: str, prefixes: Sequence[str]) -> Iterator[Case]:
    peers: dict[str, dict[str, int | None]] = defaultdict(dict)
    for entry in table(data / "peers.tsv"):
        if entry["problem"] == "dominating-set":
            peers[entry["file"]][entry["peer"]] = int(entry["size"]) if entry["size"] else None
    for entry in table(data / "MANIFEST.tsv"):
        path, problem, best = data / entry["file"], entry["problem"], entry["best_known"]
        if not path.name.startswith(tuple(prefixes)):
            continue
        if family == "dominating" and entry["file"] in peers:
            known = int(best) if best and problem == "dominating-set" else None
            yield Case(path, "dominating-set", False, known, peers[entry["file"]])
        elif family == "hitting" and problem == "hitting-set" and best:
            yield Case(path, problem, False, int(best), {})
        elif family in ("orlib", "steiner") and problem == "set-cover":
            values = dict(part.split("=") for part in best.split(";"))
            if (weighted := "weighted" in values) == (family == "orlib"):
                known = int(values["weighted" if weighted else "unicost"])
                yield Case(path, problem, weighted, known, {})


def checked_weight(case: Case, given: Any, chosen: Mask) -> int:
    """The weight of `chosen`, once a sparse product has shown that it covers everything."""
    graph = given if isinstance(given, Graph) else given.incidence
    arcs = np.ones(len(graph.neighbours), np.int32), graph.neighbours, graph.offsets
    matrix = scipy.sparse.csr_array(arcs, (graph.capacity, graph.capacity))
    if graph is given:
        times_covered = matrix @ chosen.astype(np.int32) + chosen
    else:
        times_covered = matrix[len(chosen) :, : len(chosen)] @ chosen.astype(np.int32)
    if not times_covered.all():
        raise SystemExit(f"{case.path}: the answer leaves something uncovered")
    return int(given.weights[chosen].sum() if given.weights is not None else chosen.sum())


def against_the_best(found: list[Case], stop: bool, options: list[Any]) -> None:
    names = list(dict.fromkeys(name for case in found for name in case.peers))
    peer_columns = (column for name in names for column in (name, "% above"))
    row("instance", "weight", "bound", "wall s", "best known", "% above", *peer_columns)
    tally: Counter[str] = Counter()
    for case in found:
        flags: list[Any] = ["--weighted"] * case.weighted
        flags += ["--target", case.known] * bool(stop and case.known)
        report, seconds, _ = _solved(case.path, case.problem, *flags, *options)
        given = case.read()
        weight = checked_weight(case, given, mask_of(given, report["solution"]))
        if weight != report["weight"] or report["bound"] > min(weight, case.known or weight):
            raise SystemExit(f"{case.path}: the weight or the bound in the report is wrong")
        cells: list[Any] = []
        for name, theirs in [("best known", case.known), *((n, case.peers.get(n)) for n in names)]:
            cells += [theirs, 100 * (weight / theirs - 1)] if theirs else ["", ""]
            if theirs:
                side = ("below", "at", "above")[(weight >= theirs) + (weight > theirs)]
                tally[f"{side} {name}"] += 1
            elif name in case.peers:
                tally[f"no answer from {name}"] += 1
        row(case.path.name, weight, report["bound"], seconds, *cells)
    print(dict(sorted(tally.items())))


def beside_chils(paths: list[Path], seconds: float, options: list[Any]) -> None:
    """Vertex i, counted from 0, weighs 1 + (i mod 200)."""
    row("graph", "weight", "bound", "wall s", "CHILS", "% heavier than CHILS")
    for path in paths:
        graph = read_graph(path, self_loops="drop")
        weights = 1 + np.arange(graph.capacity) % WEIGHT_PERIOD
        with tempfile.TemporaryDirectory() as folder, closing(Bench(graph)) as bench:
            np.savetxt(file := Path(folder, "weights.txt"), weights, "%d")
            flags = "--weights", file, "--self-loops", "drop"
            report, wall, _ = _solved(path, "independent-set", *flags, *options)
            template = CHILS.replace("--trace {trace}", f"--weights '{file}'")
            theirs = int(weights[~bench.run(template, seconds, seed=1).cover].sum())
        chosen = mask_of(graph, report["solution"])
        ours = int(weights[chosen].sum())
        if not is_cover(graph, ~chosen) or ours != report["weight"] or report["bound"] < theirs:
            raise SystemExit(f"{path}: the set, its weight or the bound is wrong")
        row(path.name, ours, report["bound"], wall, theirs, 100 * (ours / theirs - 1))


def switches(found: list[Case], steps: int) -> None:
    """The mean weight over three seeds, and how much more it is without a part."""
    row("instance", "both", *SWITCHES, "ERE events", "PRR events")
    pairs = defaultdict(list)
    for case in found:
        given, weights, events = case.read(), defaultdict(list), []
        for name, (ere, prr) in {"both": (True, True), **SWITCHES}.items():
            for seed in SEEDS:
                solution = grals_jax.solve(
                    given, problem=case.problem, max_steps=steps, seed=seed, ere=ere, prr=prr
                )
                weights[name].append(checked_weight(case, given, solution.mask))
                events += [(solution.ere_events, solution.prr_events)] * (name == "both")
        both = weights["both"]
        for name in SWITCHES:
            pairs[name].append((both, weights[name]))
        others = (difference(weights[name], both) for name in SWITCHES)
        row(case.path.name, mean_of(both), *others, *np.max(events, axis=0))
    row("both against", "wins-losses by mean", "beyond the noise (marked **)", "verdict")
    for name, sizes in pairs.items():
        row(name, record(sizes), clear_record(sizes), verdict(sizes))


def _solved(path: Path, problem: str, *options: Any) -> Any:
    return pinned(["grals_jax", "solve", path, "--problem", problem, "--json", "--quiet", *options])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("what", choices=[*FAMILIES, "weighted", "switches"])
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--steps", type=int, default=200_000, help="of each run of `switches`")
    parser.add_argument("--only", nargs="+", default=[""], help="only files with these prefixes")
    parser.add_argument("--stop-at-best", action="store_true", help="at the best known value")
    split = [*sys.argv, "--"].index("--")
    arguments = parser.parse_args(sys.argv[1:split])
    data, what, only = arguments.data, arguments.what, tuple(arguments.only)
    options = ["--time-limit", arguments.seconds, *sys.argv[split + 1 :]]
    if what == "weighted":
        paths = [path for path in sorted(data.glob("bench/*")) if path.name.startswith(only)]
        beside_chils(paths, arguments.seconds, options)
    elif what == "switches":
        switches([case for name in FAMILIES for case in cases(data, name, only)], arguments.steps)
    else:
        against_the_best(list(cases(data, what, only)), arguments.stop_at_best, options)


if __name__ == "__main__":
    main()
