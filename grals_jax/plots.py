"""Pictures of a solution: its history, and a small graph with the solution marked."""

from __future__ import annotations

import io
import os
from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np

from grals_jax.errors import InputError
from grals_jax.io import check_writable, printable, write_atomically
from grals_jax.io.atomic import PathLike
from grals_jax.io.labels import all_labels
from grals_jax.options import PROBLEMS

if TYPE_CHECKING:
    from grals_jax.solution import Solution

FORMATS = ("png", "svg", "pdf")
MOST_DRAWN, MOST_LABELLED, MOST_NAMED_SEEDS = 1000, 80, 8
BEST, BOUND, CHOSEN, OTHER = "#bdbdbd", "#b2182b", "#f4a340", "#ffffff"


def check_picture(path: PathLike) -> None:
    """Raise `InputError` unless a picture could be saved at `path`. This also loads Matplotlib."""
    _format(path)
    check_writable(path)
    _figure((1, 1))


def plot_history(solution: Solution, path: PathLike | None = None) -> Any:
    """Size against time for each seed and for all together, with the bound."""
    figure, first = _figure((8, 4.8)), solution.history[0]
    sizes = [entry.size for entry in solution.history]
    # A bound that is far off gets a strip of its own, or the curves would be one flat line.
    if abs(solution.size - solution.bound) <= 1.5 * max(max(sizes) - min(sizes), 2):
        axes = strip = bottom = figure.subplots()
    elif solution.bound < solution.size:
        axes, strip = _, bottom = figure.subplots(2, sharex=True, height_ratios=(9, 1))
    else:
        strip, axes = _, bottom = figure.subplots(2, sharex=True, height_ratios=(1, 9))
    curves = defaultdict(list)
    for entry in solution.history:
        curves[entry.seed].append(entry)
    best, few = curves.pop(None), len(curves) <= MOST_NAMED_SEEDS
    for place, seed in enumerate(sorted(curves)):  # type: ignore[type-var]
        label = f"seed {seed}" if few else None if place else f"{len(curves)} seeds"
        style = {"color": f"C{place}"} if few else {"color": "C0", "alpha": 0.4}
        _steps(axes, [first, *curves[seed]], solution.seconds, label=label, lw=1.2, **style)
    _steps(axes, best, solution.seconds, label="best", color=BEST, lw=5, zorder=1.8)
    axes.plot(first.seconds, first.size, "ko", label="first")
    strip.axhline(solution.bound, color=BOUND, ls="--", lw=1.2, label="proven bound")
    axes.yaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    axes.yaxis.set_major_formatter("{x:,.0f}")
    if strip is not axes:
        strip.set_yticks([solution.bound], [f"{solution.bound:,}"])
    axes.set_ylabel(f"size of the {PROBLEMS[solution.problem]}")
    axes.grid(alpha=0.25)
    bottom.set_xlabel("seconds from the start")
    bottom.set_xlim(left=0)
    figure.suptitle(_title(solution))
    figure.legend(loc="outside right center", frameon=False)
    return _saved(figure, path)


def draw_solution(solution: Solution, path: PathLike | None = None, positions: Any = None) -> Any:
    """The graph with the solution's vertices filled. `positions` maps each label to (x, y)."""
    graph, chosen, n = solution.graph, solution.mask, solution.graph.capacity
    if n > MOST_DRAWN:
        raise InputError(f"a drawing holds {MOST_DRAWN:,} vertices, and this graph has {n:,}.")
    figure, edges, labels = _figure((7, 7)), graph.edges(), all_labels(graph).tolist()
    from matplotlib.collections import LineCollection

    points, axes = _points(labels, edges, positions), figure.subplots()
    inside = chosen[edges].all(axis=1) & (solution.problem == "clique")
    axes.add_collection(LineCollection(list(points[edges[~inside]]), colors="#999999", lw=0.7))
    axes.add_collection(LineCollection(list(points[edges[inside]]), colors=CHOSEN, lw=2))
    area = 330 if n <= MOST_LABELLED else 14_000 / n
    axes.scatter(*points[graph.loops].T, s=2 * area, c="none", edgecolors="#999999", zorder=2)
    colours = np.where(chosen, CHOSEN, OTHER)
    axes.scatter(*points.T, s=area, c=colours, edgecolors="#444444", linewidths=0.7, zorder=3)
    for label, (x, y) in zip(labels, points, strict=True) if n <= MOST_LABELLED else ():
        text = printable(label)[:16]
        axes.text(x, y, text, ha="center", va="center", size=8, parse_math=False, zorder=4)
    axes.set_aspect("equal", "datalim")
    axes.set_axis_off()
    figure.suptitle(_title(solution))
    return _saved(figure, path)


def _points(labels: list[Any], edges: Any, positions: Any) -> Any:
    if positions is not None:
        try:
            return np.array([positions[label] for label in labels], float).reshape(len(labels), 2)
        except (LookupError, TypeError, ValueError) as error:
            raise InputError(f"positions needs an (x, y) for each label ({error!r}).") from None
    import networkx as nx

    drawn = nx.empty_graph(len(labels))
    drawn.add_edges_from(edges.tolist())
    is_whole = 2 < len(labels) <= 300 and nx.is_connected(drawn)
    layout = nx.kamada_kawai_layout(drawn) if is_whole else nx.spring_layout(drawn, seed=0)
    return np.array([layout[v] for v in drawn]).reshape(-1, 2)


def _steps(axes: Any, entries: list[Any], end: float, **style: Any) -> None:
    times, sizes = [entry.seconds for entry in entries], [entry.size for entry in entries]
    axes.step([*times, end], [*sizes, sizes[-1]], where="post", **style)


def _title(solution: Solution) -> str:
    status = "proven optimal" if solution.optimal else f"bound {solution.bound:,}"
    return f"{PROBLEMS[solution.problem].capitalize()} of size {solution.size:,} ({status})"


def _figure(inches: tuple[float, float]) -> Any:
    """A figure that pyplot does not know of, so that it needs no display and leaks nothing."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("a picture needs Matplotlib: pip install 'grals-jax[plot]'") from None

    class Picture(Figure):
        def _repr_png_(self) -> bytes:
            return _encoded(self, "png")

    return Picture(figsize=inches, layout="constrained")


def _format(path: PathLike) -> str:
    name = os.fspath(path)
    if (format := os.path.splitext(name)[1][1:].lower()) not in FORMATS:
        raise InputError(f"cannot draw to {printable(name)}. End its name in .png, .svg or .pdf.")
    return format


def _encoded(figure: Any, format: str) -> bytes:
    data = io.BytesIO()
    figure.savefig(data, format=format, dpi=120)
    return data.getvalue()


def _saved(figure: Any, path: PathLike | None) -> Any:
    if path is not None:
        write_atomically(path, _encoded(figure, _format(path)))
    return figure
