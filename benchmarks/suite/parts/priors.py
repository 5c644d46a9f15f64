"""The cover that is constructed under each prior, before any search."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.suite import paper
from benchmarks.suite.comparison import clear_record, record
from benchmarks.suite.graphs import Entry
from benchmarks.suite.results import Results
from benchmarks.suite.settings import Setting
from benchmarks.suite.study import Study
from benchmarks.suite.tables import STANDING, difference, markdown, mean_of, standing, tiers

TITLE = "The constructed cover"
BASE, OTHERS = "gcn", ("random", "degree", "deep")
MATCHES = {
    ("gcn", "random"): paper.AGAINST_A_RANDOM_PRIOR,
    ("gcn", "degree"): None,
    ("deep", "gcn"): None,
}


def plan(setting: Setting, graphs: list[Entry], results: Results) -> Study:
    solvers = {
        prior: {"options": {"method": "grals", "max_steps": 0, "prior": prior}}
        for prior in (BASE, *OTHERS)
    }
    return Study(setting, graphs, solvers, results)


def report(study: Study, _: Path) -> Iterator[str]:
    yield (
        f"The mean size under `{BASE}`, and how much larger it is under the others. `gcn` and "
        "`degree` are the same for every seed, so between these two the seeds show no noise."
    )
    rows: list[list[object]] = []
    for graph in study.graphs:
        base = study.sizes(graph, BASE)
        others = (difference(study.sizes(graph, prior), base) for prior in OTHERS)
        rows.append([graph.name, mean_of(base), *others])
    yield markdown(["Graph", BASE, *OTHERS], rows)
    yield markdown(
        ["Match", *STANDING],
        ([f"{a} against {b}", *standing(study.pairs(a, b), x)] for (a, b), x in MATCHES.items()),
    )
    yield "By tier, against `degree`. The paper's rival there is InfVC's construction."
    pairs, rows = study.pairs(BASE, "degree"), []
    for name, places in tiers(study.graphs).items():
        tier, theirs = [pairs[i] for i in places], paper.AGAINST_INFVC_CONSTRUCTION[name]
        rows.append([name, len(tier), record(tier), clear_record(tier), theirs])
    yield markdown(["Tier", "Graphs", "By mean", "Beyond the noise", "Paper"], rows)
