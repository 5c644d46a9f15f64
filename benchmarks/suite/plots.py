"""The suite's pictures."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator
from numpy.typing import NDArray

from benchmarks.suite.graphs import Entry
from benchmarks.suite.study import Study

COLOURS = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"
MOST_PANELS, MOMENTS = 12, 400

Points = Mapping[str, Sequence[tuple[float, float]]]  # (x, y) for each label


def anytime(study: Study, path: Path) -> None:
    """A panel for each of the largest graphs: the mean over the seeds, and their range."""
    graphs = sorted(study.graphs, key=lambda graph: -graph.edges)[:MOST_PANELS]
    columns, times = min(len(graphs), 4), _times(study)
    rows = math.ceil(len(graphs) / columns)
    figure = Figure((max(2.8 * columns, 7), 2.2 * rows + 0.9), layout="constrained")
    for place, graph in enumerate(graphs, 1):
        axes, best = figure.add_subplot(rows, columns, place), _smallest(study, graph)
        for index, name in enumerate(study.solvers):
            excess = _curves(study, graph, name) - best
            colour = _draw(axes, times, excess.mean(axis=0), index, name)
            axes.fill_between(times, excess.min(0), excess.max(0), color=colour, alpha=0.2, lw=0)
        if graph.recorded:
            axes.axhline(min(graph.recorded.values()) - best, **_recorded(study))
        _excess_axes(axes, study, 1)
        axes.set_title(f"{graph.name} ({best:,.0f})", size=10)
    figure.supxlabel("seconds", size=10)
    figure.supylabel("vertices above the smallest cover", size=10)
    legend = max(figure.axes, key=lambda axes: len(axes.lines)).get_legend_handles_labels()
    figure.legend(*legend, loc="outside upper center", ncols=5, frameon=False)
    figure.savefig(path, dpi=90)


def anytime_overall(study: Study, path: Path) -> None:
    """The mean over all graphs and seeds, from when each of a solver's runs has a cover."""
    figure = Figure((6.8, 3.5), layout="constrained")
    axes, best = figure.subplots(), {graph: _smallest(study, graph) for graph in study.graphs}
    for index, name in enumerate(study.solvers):
        shares = [_curves(study, graph, name) / max(size, 1) for graph, size in best.items()]
        _draw(axes, _times(study), 100 * (np.mean(shares, axis=(0, 1)) - 1), index, name)
    if all(graph.recorded for graph in best):
        share = np.mean([min(graph.recorded.values()) / size for graph, size in best.items()])
        axes.axhline(100 * (share - 1), **_recorded(study))
    _excess_axes(axes, study, 0.01)
    axes.set(xlabel="seconds on one core", ylabel="% above the smallest cover")
    axes.set_title(f"Mean of {len(best)} graphs and {study.setting.seeds} seeds", size=11)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path, dpi=100)


def against_edges(panels: Mapping[str, Points], path: Path, scale: str = "linear") -> None:
    """A panel for each measure."""
    figure = Figure((max(3.6 * len(panels), 6), 3.3), layout="constrained")
    for place, (measure, series) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(1, len(panels), place)
        for index, (label, points) in enumerate(series.items()):
            x, y = np.transpose(points)
            axes.plot(x, y, "os^v"[index % 4], color=COLOURS[index], label=label, clip_on=False)
        axes.set(xlabel="edges", ylabel=measure, xscale="log", yscale=scale)
        axes.set_xlim(axes.dataLim.xmin / 2 + 0.5, 2 * axes.dataLim.xmax + 1)
        axes.set_ylim(0, (1.1 if scale == "linear" else 3) * axes.dataLim.ymax or 1)
        axes.xaxis.set(major_locator=LogLocator(subs=(1, 3)), major_formatter=EngFormatter(sep=""))
        axes.minorticks_off()
        axes.grid(alpha=0.25)
        axes.legend()
    figure.savefig(path, dpi=90)


def _recorded(study: Study) -> dict[str, Any]:
    seconds = np.median([s for graph in study.graphs for s in graph.recorded_seconds.values()])
    label = f"best peer, recorded at {seconds:.0f} s"
    return {"label": label, "color": "#555555", "ls": "--", "lw": 1.1}


def _times(study: Study) -> NDArray[Any]:
    return np.linspace(0, study.setting.seconds, MOMENTS + 1)


def _smallest(study: Study, graph: Entry) -> float:
    found = (size for name in study.solvers for size in study.sizes(graph, name))
    return min([*found, *graph.recorded.values()])


def _curves(study: Study, graph: Entry, name: str) -> NDArray[Any]:
    """A row for each seed, with NaN before its first cover."""
    rows = []
    for result in study.of(graph, name):
        moments, sizes = np.reshape(result.curve, (-1, 2)).T
        row = np.append(np.nan, sizes)[np.searchsorted(moments, _times(study), side="right")]
        rows.append(np.append(row[:-1], np.nan if result.size is None else result.size))
    return np.array(rows)


def _draw(axes: Any, times: Any, values: Any, index: int, name: str) -> str:
    colour = COLOURS[index % len(COLOURS)]
    axes.step(times, values, where="post", color=colour, label=name, lw=1.7)
    axes.plot(times[-1], values[-1], "o", color=colour, ms=4, clip_on=False)
    return colour


def _excess_axes(axes: Any, study: Study, linear_below: float) -> None:
    axes.set_yscale("symlog", linthresh=linear_below, linscale=0.5)
    axes.set_xlim(0, study.setting.seconds)
    axes.set_ylim(-0.15 * linear_below, max(1.3 * axes.dataLim.ymax, 2 * linear_below))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
