"""Pictures of a solution: its history, and a small graph with the solution marked."""

from __future__ import annotations

import io
import os
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from grals_jax.catalog.problems import PROBLEMS
from grals_jax.errors import InputError
from grals_jax.graph import Graph, Indices, Mask
from grals_jax.io import check_writable, printable, write_atomically
from grals_jax.io.atomic import PathLike
from grals_jax.io.labels import all_labels
from grals_jax.sets import Input, graph_of
from grals_jax.weights import Weight, written

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")
MOST_DRAWN = 1000
MOST_LABELLED = 80
MOST_NAMED_SEEDS = 8
BEST = "#bdbdbd"
BOUND = "#b2182b"
CHOSEN = "#f4a340"
OTHER = "#ffffff"
ROUGH = 10  # an early bound is not drawn if it is this many times the final gap away

Curve = Sequence[tuple[float, Weight]]  # seconds, and the value from then on
Points = NDArray[np.float64]
Positions = Mapping[Hashable, ArrayLike]


class Answer(Protocol):
    """What a picture shows of a `Solution`."""

    @property
    def graph(self) -> Input: ...
    @property
    def mask(self) -> Mask: ...
    @property
    def problem(self) -> str: ...
    @property
    def weight(self) -> Weight: ...
    @property
    def bound(self) -> Weight: ...
    @property
    def seconds(self) -> float: ...
    @property
    def history(self) -> Sequence[tuple[float, int | None, Weight]]: ...
    @property
    def bound_history(self) -> Curve: ...


def check_picture(path: PathLike) -> None:
    """Raise `InputError` unless a picture could be saved at `path`. This also loads Matplotlib."""
    _format(path)
    check_writable(path)
    new_figure((1, 1))


def plot_history(solution: Answer, title: str, path: PathLike | None) -> Figure:
    """Plot size or weight against time, for each seed and for the best, with the proven bound."""
    figure = new_figure((8, 4.8))
    end = solution.seconds
    (started, _, size) = solution.history[0]
    sizes = [entry[2] for entry in solution.history]
    is_whole = isinstance(size, int)
    gap = abs(solution.weight - solution.bound)
    spread = max(max(sizes) - min(sizes), 2 if is_whole else 0)
    near = ROUGH * max(gap, spread)
    bounds = [entry for entry in solution.bound_history if abs(entry[1] - solution.bound) <= near]
    bounds = [*bounds, (end, solution.bound)] if bounds else [(started, solution.bound)]
    # A bound that is far off gets a strip of its own, or the curves would be one flat line.
    is_flat = bounds[0][1] == solution.bound
    if gap <= 1.5 * spread and abs(solution.weight - bounds[0][1]) <= 4 * spread:
        axes = strip = bottom = figure.subplots()
    elif bounds[0][1] < solution.weight:
        ratios = (9, 1 if is_flat else 5)
        axes, strip = _, bottom = figure.subplots(2, sharex=True, height_ratios=ratios)
    else:
        ratios = (1 if is_flat else 5, 9)
        strip, axes = _, bottom = figure.subplots(2, sharex=True, height_ratios=ratios)
    best = [(seconds, value) for seconds, seed, value in solution.history if seed is None]
    curves: dict[int, list[tuple[float, Weight]]] = defaultdict(lambda: [(started, size)])
    for seconds, seed, value in solution.history:
        if seed is not None:
            curves[seed].append((seconds, value))
    few = len(curves) <= MOST_NAMED_SEEDS
    for place, seed in enumerate(sorted(curves)):
        label = f"seed {seed}" if few else None if place else f"{len(curves)} seeds"
        style = {"color": f"C{place}"} if few else {"color": "C0", "alpha": 0.4}
        _steps(axes, curves[seed], end, label=label, lw=1.2, **style)
    _steps(axes, best, end, label="best", color=BEST, lw=5, zorder=1.8)
    axes.plot(started, float(size), "ko", label="first")
    _steps(strip, bounds, end, label="proven bound", color=BOUND, ls="--", lw=1.2)
    axes.locator_params("y", integer=is_whole, min_n_ticks=1)
    axes.yaxis.set_major_formatter("{x:,.0f}" if is_whole else "{x:,.10g}")
    if strip is not axes:
        ends = sorted({bounds[0][1], solution.bound})
        strip.set_yticks(list(map(float, ends)), list(map(written, ends)))
    measure = "size" if solution.graph.weights is None else "weight"
    axes.set_ylabel(f"{measure} of the {PROBLEMS[solution.problem].noun}")
    axes.grid(alpha=0.25)
    bottom.set_xlabel("seconds from the start")
    bottom.set_xlim(left=0)
    figure.suptitle(title)
    figure.legend(loc="outside right center", frameon=False)
    return saved(figure, path)


def draw_solution(
    solution: Answer, title: str, path: PathLike | None, positions: Positions | None
) -> Figure:
    """The graph with the solution's vertices filled. `positions` maps each label to (x, y).

    Of a set system, each element is a small square that is joined to its sets.
    """
    graph = graph_of(solution.graph)
    n = len(solution.mask)
    problem = PROBLEMS[solution.problem]
    if graph.capacity > MOST_DRAWN:
        parts = " and ".join(problem.parts) if problem.on_sets else "vertices"
        raise InputError(f"a drawing holds {MOST_DRAWN:,} {parts}, not {graph.capacity:,}.")
    figure = new_figure((7, 7))
    edges = graph.edges()
    labels = all_labels(solution.graph).tolist()
    from matplotlib.collections import LineCollection

    points = (
        _layout(graph.capacity, edges) if positions is None else _placed(graph, labels, positions)
    )
    axes = figure.subplots()
    ends = np.pad(solution.mask, (0, graph.capacity - n))[edges]
    inside = ends.any(axis=1) if problem.covering else ends.all(axis=1) & (not problem.minimises)
    axes.add_collection(LineCollection(list(points[edges[~inside]]), colors="#999999", lw=0.7))
    axes.add_collection(LineCollection(list(points[edges[inside]]), colors=CHOSEN, lw=2))
    area = 330 if n <= MOST_LABELLED else 14_000 / n
    axes.scatter(*_xy(points[graph.loops]), s=2 * area, c="none", edgecolors="#999999", zorder=2)
    axes.scatter(*_xy(points[n:]), s=area / 12, c="#444444", marker="s", zorder=3)
    points = points[:n]
    colours = np.where(solution.mask, CHOSEN, OTHER)
    axes.scatter(*_xy(points), s=area, c=colours, edgecolors="#444444", linewidths=0.7, zorder=3)
    for label, (x, y) in zip(labels, points, strict=True) if n <= MOST_LABELLED else ():
        text = printable(label)[:16]
        axes.text(x, y, text, ha="center", va="center", size=8, parse_math=False, zorder=4)
    axes.set_aspect("equal", "datalim")
    axes.set_axis_off()
    figure.suptitle(title)
    return saved(figure, path)


def _placed(graph: Graph, labels: list[Hashable], positions: Positions) -> Points:
    """The vertices after the labelled ones are elements, and go to the middle of their sets."""
    try:
        points = np.array([positions[label] for label in labels], float).reshape(len(labels), 2)
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f"positions needs an (x, y) for each label ({error!r}).") from None
    holders = np.split(graph.neighbours, graph.offsets[len(labels) :])[1:-1]
    return np.vstack([points, *(points[sets].mean(axis=0) for sets in holders)])


def _xy(points: Points) -> tuple[Points, Points]:
    return points[:, 0], points[:, 1]


def _layout(n: int, edges: Indices) -> Points:
    import networkx as nx

    drawn = nx.empty_graph(n)
    drawn.add_edges_from(edges.tolist())
    is_whole = 2 < n <= 300 and nx.is_connected(drawn)
    layout = nx.kamada_kawai_layout(drawn) if is_whole else nx.spring_layout(drawn, seed=0)
    return np.array([layout[v] for v in drawn]).reshape(-1, 2)


def _steps(axes: Axes, curve: Curve, end: float, **style: object) -> None:
    times = [seconds for seconds, _ in curve]
    values = [float(value) for _, value in curve]
    axes.step([*times, end], [*values, values[-1]], where="post")[0].update(style)


def new_figure(inches: tuple[float, float]) -> Figure:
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


def _encoded(figure: Figure, format: str) -> bytes:
    data = io.BytesIO()
    figure.savefig(data, format=format, dpi=120)
    return data.getvalue()


def saved(figure: Figure, path: PathLike | None) -> Figure:
    if path is not None:
        write_atomically(path, _encoded(figure, _format(path)))
    return figure
