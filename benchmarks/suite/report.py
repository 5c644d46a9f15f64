"""report.md: every part whose runs are complete, and where the graphs come from."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from benchmarks.suite.graphs import Entry
from benchmarks.suite.parts import PARTS
from benchmarks.suite.study import Study
from benchmarks.suite.tables import markdown

LEGEND = """\
Records are wins-losses over the graphs, by the best of the seeds or by their mean. *Beyond the
noise* keeps the graphs on which a t-test over the seeds gives p < 0.05, and such a difference is
in bold. The *verdict* is a sign test over the graphs' means, at the same level. The paper's figures
are from 346 other graphs at 1,000 s, so only their direction and proportion can be compared."""


def write_report(graphs: Sequence[Entry], studies: Mapping[str, Study], out: Path) -> Path:
    blocks = ["# Experiments", LEGEND]
    for name, study in studies.items():
        if study.complete:
            blocks += [f"## {PARTS[name].TITLE}", _origin(study), *PARTS[name].report(study, out)]
    rows = [(g.name, g.vertices, g.edges, g.credit or "Not stated", g.source) for g in graphs]
    blocks += ["## The graphs", markdown(["Graph", "Vertices", "Edges", "Credit", "Copy"], rows)]
    (out / "report.md").write_text("\n\n".join(blocks) + "\n", "utf-8")
    return out / "report.md"


def _origin(study: Study) -> str:
    results = [r for g in study.graphs for name in study.solvers for r in study.of(g, name)]
    days = sorted({result.date for result in results})
    when = f"on {days[0]}" if len(days) == 1 else f"from {days[0]} to {days[-1]}"
    machines = " and ".join(sorted({result.machine for result in results}))
    return f"Seeds 1 to {study.setting.seeds}, run {when} on one core of {machines}."
