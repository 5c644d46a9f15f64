"""Each of the paper's six parameters, at a third of its default and at three times it."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.suite.comparison import clear_record, record
from benchmarks.suite.graphs import Entry
from benchmarks.suite.results import Results
from benchmarks.suite.settings import Setting
from benchmarks.suite.study import Study, grals_variant
from benchmarks.suite.tables import difference, markdown, mean_of
from grals_jax.catalog.parameters import GRALS_PARAMS
from grals_jax.engines.grals import Params

TITLE = "Sensitivity"
FACTOR, MOST_COLUMNS = 3, 12


def plan(setting: Setting, graphs: list[Entry], results: Results) -> Study:
    solvers = {"defaults": grals_variant(setting)}
    for name, (_, most) in GRALS_PARAMS.items():
        default = getattr(Params(), name)
        for value in (round(default / FACTOR), min(default * FACTOR, most)):
            label = f"`{name}` {default:,} → {value:,}"
            solvers[label] = grals_variant(setting, params={name: value})
    return Study(setting, _spread(graphs, setting.sensitivity_graphs), solvers, results)


def _spread(graphs: list[Entry], count: int | None) -> list[Entry]:
    """The middle graph of each of `count` equal runs, in order of mean degree."""
    ordered = sorted(graphs, key=lambda graph: graph.edges / max(graph.vertices, 1))
    if count is None or count >= len(graphs):
        return ordered
    return [ordered[(2 * i + 1) * len(graphs) // (2 * count)] for i in range(count)]


def report(study: Study, _: Path) -> Iterator[str]:
    shown = _spread(study.graphs, MOST_COLUMNS)
    yield (
        f"How much larger the mean size is after {study.effort} with one parameter changed. The "
        f"records are the change's, on {len(study.graphs)} of the graphs, spread evenly by mean "
        "degree. The paper leaves its values and their sensitivity to a supplement that is not "
        "public."
    )
    base, *changes = study.solvers
    rows: list[list[object]] = [[base, *(mean_of(study.sizes(g, base)) for g in shown), "", ""]]
    for name in changes:
        cells = (difference(study.sizes(g, name), study.sizes(g, base)) for g in shown)
        pairs = study.pairs(name, base)
        rows.append([name, *cells, record(pairs), clear_record(pairs)])
    yield markdown(["Change", *(g.name for g in shown), "By mean", "Beyond the noise"], rows)
