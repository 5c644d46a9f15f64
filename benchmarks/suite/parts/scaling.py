"""Step rate, time and memory against graph size, from the runs that `peers` makes too."""

from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

from benchmarks.suite import plots
from benchmarks.suite.graphs import Entry
from benchmarks.suite.results import Result, Results
from benchmarks.suite.settings import Setting
from benchmarks.suite.study import Study, timed
from benchmarks.suite.tables import markdown

TITLE = "Speed and memory"
BOTH = "grals", "auto"


def _rate(result: Result) -> float | None:
    return result.steps / result.search_seconds / 1e6 if result.steps else None


# `auto` mixes steps of several kinds, so it has no rate.
MEASURES: dict[str, tuple[tuple[str, ...], Callable[[Result], float | None]]] = {
    "million steps a second": (("grals",), _rate),
    "seconds to the first cover": (BOTH, lambda result: result.curve[0][0]),
    "peak GB": (BOTH, lambda result: result.gigabytes),
}


def plan(setting: Setting, graphs: list[Entry], results: Results) -> Study:
    solvers = {method: timed(setting, method=method) for method in BOTH}
    return Study(setting, sorted(graphs, key=lambda graph: graph.edges), solvers, results)


def report(study: Study, out: Path) -> Iterator[str]:
    yield (
        f"The median over the seeds of the {study.setting.seconds:g} s runs, with half their "
        "range: a smaller difference is within the noise. The paper reports none of these."
    )
    header = ["Graph", "Vertices", "Edges"]
    rows = {graph: [graph.name, graph.vertices, graph.edges] for graph in study.graphs}
    panels: dict[str, dict[str, list[tuple[float, float]]]] = {}
    for title, (methods, measure) in MEASURES.items():
        for method in methods:
            header.append(f"{method}: {title}")
            for graph, row in rows.items():
                values = [x for x in map(measure, study.of(graph, method)) if x is not None]
                if not values:
                    row.append("")
                    continue
                row.append(f"{median(values):.2f} ± {(max(values) - min(values)) / 2:.2f}")
                points = panels.setdefault(title, {}).setdefault(method, [])
                points.append((graph.edges, median(values)))
    yield markdown(header, rows.values())
    plots.against_edges(panels, out / "scaling.png")
    yield "![Step rate, time and memory against graph size](scaling.png)"
