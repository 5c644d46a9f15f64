"""`auto` and `grals` against the peers that run beside them, and those that peers.tsv records."""

from collections.abc import Iterator
from pathlib import Path
from statistics import fmean, median

from benchmarks.suite import paper, plots
from benchmarks.suite.comparison import Pairs, Record, Sizes, clear_record, record
from benchmarks.suite.graphs import Entry
from benchmarks.suite.results import Results
from benchmarks.suite.settings import Setting
from benchmarks.suite.study import Study, timed
from benchmarks.suite.tables import STANDING, best_and_mean, markdown, standing, tiers

TITLE = "Against the peers"
OURS = "auto", "grals"
MARK = "†"  # on the name of a recorded peer


def plan(setting: Setting, graphs: list[Entry], results: Results) -> Study:
    solvers = {method: timed(setting, method=method) for method in OURS}
    for name, template in setting.peers.items():
        solvers[name] = {"command": template, "seconds": float(setting.seconds)}
    return Study(setting, graphs, solvers, results)


def report(study: Study, out: Path) -> Iterator[str]:
    sizes = _sizes(study)
    rivals = [name for name in sizes if name not in OURS]
    matches = [("auto", "grals"), *((ours, rival) for ours in OURS for rival in rivals)]
    yield _method(study)
    yield "### Best and mean"
    yield _covers(study)
    yield "On how many graphs a solver had the smallest cover, and of those the smallest mean too:"
    yield _counts(sizes, study.graphs)
    yield "### Wins and losses"
    yield markdown(
        ["Match", *STANDING],
        (
            [f"{a} against {b}", *standing(_pairs(sizes[a], sizes[b]), _in_the_paper(a, b))]
            for a, b in matches
        ),
    )
    yield "### By size and density"
    yield "By mean, with the record beyond the noise in brackets."
    yield _by_tier(study, sizes, matches)
    yield "### At four time budgets"
    yield (
        f"Read from the curves of the {study.setting.seconds:g} s runs. `auto` plans for its "
        "limit, so a run with the shorter limit would differ. No cover yet counts as a loss."
    )
    yield _by_budget(study, matches)
    plots.anytime(study, out / "anytime.png")
    plots.anytime_overall(study, out / "anytime-overall.png")
    yield "![Cover size against time, over all graphs](anytime-overall.png)"
    yield "![Cover size against time, for each graph](anytime.png)"
    for graph, name, run in study.runs():
        if (result := study.results.get(run)) and result.failure:
            yield f"{name} failed on {graph.name} with seed {run['seed']}: {result.failure}."


def _sizes(study: Study) -> dict[str, dict[Entry, Sizes]]:
    sizes: dict[str, dict[Entry, Sizes]] = {
        name: {graph: study.sizes(graph, name) for graph in study.graphs} for name in study.solvers
    }
    for graph in study.graphs:
        for name, size in graph.recorded.items():
            sizes.setdefault(name + MARK, {})[graph] = [size]
    return sizes


def _pairs(ours: dict[Entry, Sizes], theirs: dict[Entry, Sizes]) -> Pairs:
    return [(sizes, theirs[graph]) for graph, sizes in ours.items() if graph in theirs]


def _in_the_paper(ours: str, rival: str) -> Record | None:
    return paper.AGAINST.get(rival.removesuffix(MARK)) if ours == "grals" else None


def _method(study: Study) -> str:
    text = f"Each run has {study.setting.seconds:g} s."
    if study.setting.whole_commands:
        text += " Ours include starting and reading."
    if study.setting.peers:
        text += f" Run beside ours, each on its own clock: {', '.join(study.setting.peers)}."
    if walls := [wall for graph in study.graphs for wall in graph.recorded_seconds.values()]:
        text += (
            f" A peer marked {MARK} was recorded on another day: one run, of {median(walls):.0f} s"
            f" at the median and {max(walls)} s at most. Against it, go by our mean."
        )
    return text


def _covers(study: Study) -> str:
    recorded = [f"Best {MARK}"] if any(graph.recorded for graph in study.graphs) else []
    rows = []
    for graph in study.graphs:
        cells = [graph.name, *(best_and_mean(study.sizes(graph, name)) for name in study.solvers)]
        best = sorted((size, name) for name, size in graph.recorded.items())[:1]
        rows.append(cells + ([f"{size:,} {name}" for size, name in best] or [""] * len(recorded)))
    return markdown(["Graph: best (mean)", *study.solvers, *recorded], rows)


def _counts(sizes: dict[str, dict[Entry, Sizes]], graphs: list[Entry]) -> str:
    best, mean = dict.fromkeys(sizes, 0), dict.fromkeys(sizes, 0)
    for graph in graphs:
        found = {name: by_graph[graph] for name, by_graph in sizes.items() if graph in by_graph}
        smallest = min(map(min, found.values()))
        means = {name: fmean(s) for name, s in found.items() if min(s) == smallest}
        for name in means:
            best[name] += 1
            mean[name] += means[name] == min(means.values())
    rows = []
    for name in sizes:
        theirs = paper.BEST_AND_MEAN.get(name.removesuffix(MARK))
        cell = f"{theirs[0]} and {theirs[1]} of {paper.GRAPHS}" if theirs else ""
        rows.append([name, len(sizes[name]), best[name], mean[name], cell])
    return markdown(["Solver", "Graphs", "Best", "Mean", "Paper"], rows)


def _both_records(pairs: Pairs) -> str:
    return f"{record(pairs)} ({clear_record(pairs)})"


def _by_tier(
    study: Study, sizes: dict[str, dict[Entry, Sizes]], matches: list[tuple[str, str]]
) -> str:
    members = {name: [study.graphs[i] for i in at] for name, at in tiers(study.graphs).items()}
    rows = [["Graphs", *map(len, members.values()), ""]]
    for a, b in matches:
        pairs = (_pairs({g: sizes[a][g] for g in tier}, sizes[b]) for tier in members.values())
        claim = "Ahead at every size and at most densities" if _in_the_paper(a, b) else ""
        rows.append([f"{a} against {b}", *map(_both_records, pairs), claim])
    return markdown(["Match", *members, "Paper"], rows)


def _by_budget(study: Study, matches: list[tuple[str, str]]) -> str:
    budgets, rows = study.setting.budgets, []
    for a, b in matches:
        if b in study.solvers:
            traced = any(result.curve for g in study.graphs for result in study.of(g, b))
            cells = (
                _both_records(study.pairs(a, b, at)) if traced or at == budgets[-1] else "no trace"
                for at in budgets
            )
            claim = "Ahead of its own peers at 60, 200, 600 and 1,000 s" if a == "grals" else ""
            rows.append([f"{a} against {b}", *cells, claim])
    return markdown(["Match", *(f"{at:g} s" for at in budgets), "Paper"], rows)
