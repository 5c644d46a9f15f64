"""GRALS without each of its three parts, and how often ERE and PRR succeed."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.suite import paper, plots
from benchmarks.suite.graphs import Entry
from benchmarks.suite.results import Results
from benchmarks.suite.settings import Setting
from benchmarks.suite.study import Study, grals_variant
from benchmarks.suite.tables import STANDING, difference, markdown, mean_of, standing

TITLE = "Ablations"
WITHOUT: dict[str, dict[str, Any]] = {
    "no GCN": {"prior": "degree"},
    "no ERE": {"ere": False},
    "no PRR": {"prr": False},
}


def plan(setting: Setting, graphs: list[Entry], results: Results) -> Study:
    solvers = {name: grals_variant(setting, **x) for name, x in {"grals": {}, **WITHOUT}.items()}
    return Study(setting, graphs, solvers, results)


def report(study: Study, out: Path) -> Iterator[str]:
    yield (
        f"The mean size after {study.effort}, and how much larger it is without a part. "
        '"No GCN" constructs from the degree prior. Events are the most that any seed had.'
    )
    rows, ere, prr = [], [], []
    for graph in study.graphs:
        whole, results = study.sizes(graph, "grals"), study.of(graph, "grals")
        ere.append((graph.edges, max(result.ere_events for result in results)))
        prr.append((graph.edges, max(result.prr_events for result in results)))
        others = (difference(study.sizes(graph, name), whole) for name in WITHOUT)
        rows.append([graph.name, mean_of(whole), *others, ere[-1][1], prr[-1][1]])
    yield markdown(["Graph", "grals", *WITHOUT, "ERE events", "PRR events"], rows)
    yield markdown(
        ["grals against", *STANDING],
        ([name, *standing(study.pairs("grals", name), paper.ABLATION[name])] for name in WITHOUT),
    )
    more = sum(first > second for first, second in zip(ere, prr, strict=True))
    yield f"The paper counts more events for ERE. So do we, on {more} of {len(ere)} graphs."
    plots.against_edges({"events": {"ERE": ere, "PRR": prr}}, out / "events.png", "symlog")
    yield "![Events of ERE and PRR against graph size](events.png)"
