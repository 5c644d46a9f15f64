"""What a solve returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypedDict, cast

import numpy as np

from grals_jax.catalog.problems import PROBLEMS
from grals_jax.constraints import Constraints
from grals_jax.graph import Indices, Mask
from grals_jax.io import labels_of, write_solution
from grals_jax.io.atomic import PathLike
from grals_jax.io.labels import all_labels
from grals_jax.io.solutions import FORMAT_VERSION
from grals_jax.sets import Input, counts_of
from grals_jax.weights import Weight, total, written


class Improvement(NamedTuple):
    """A better solution, and when it was found."""

    seconds: float
    seed: int | None  # its place in `seed_sizes`, or None for the best of all seeds together
    size: Weight  # under weights, the total weight


class Work(TypedDict):
    """An entry of the report's `workers`, with the fields of `WorkDone`."""

    kind: str
    device: str
    seeds: int
    steps: int


class WorkDone(NamedTuple):
    """What one kind of worker did. A prover has no seeds, and takes no steps."""

    kind: str  # a back end's name, or "prover"
    device: str
    seeds: int
    steps: int

    @staticmethod
    def summed(parts: Iterable["WorkDone"]) -> list[Work]:
        """Return the report's `workers`: the sum of `parts` for each kind and device."""
        sums: dict[tuple[str, str], WorkDone] = {}
        for part in sorted(parts):
            old = sums.get(part[:2], part._replace(seeds=0, steps=0))
            sums[part[:2]] = old._replace(
                seeds=old.seeds + part.seeds, steps=old.steps + part.steps
            )
        return [cast(Work, work._asdict()) for work in sums.values()]


class Listing(NamedTuple):
    """Distinct solutions of one weight, each as the ascending indices of what it chooses."""

    choices: list[Indices]
    complete: bool


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A verified answer, which is minimal, or maximal if a maximum was sought.

    That is, whatever left it (or joined it) would make it invalid or worse, or break a constraint.
    Under weights, only `size` is a count, and all other sizes and bounds are weights.
    """

    graph: Input  # what was solved, with the weights that applied
    mask: Mask  # for each of its vertices or sets, whether it is in the solution
    problem: str
    method: str
    bound: Weight  # proven: at most the optimum for a minimum, and at least it for a maximum
    stopped: str  # optimal, rounding, target, time-limit, max-steps, interrupted, merged, running
    seconds: float
    search_seconds: float = 0.0
    steps: int = 0
    seed_sizes: list[Weight] = field(default_factory=list)
    ere_events: int = 0
    prr_events: int = 0
    history: list[Improvement] = field(default_factory=list)
    bound_history: list[tuple[float, Weight]] = field(default_factory=list)  # seconds, and a bound
    workers: list[Work] = field(default_factory=list)
    constraints: Constraints | None = None  # under which the answer and the bound hold
    _listing: Listing | None = None  # if several solutions were asked for
    # For each of `seed_sizes`: its first cover and each improvement, as (steps, seconds, size).
    curves: list[list[tuple[int, float, Weight]]] = field(default_factory=list)
    _reports_curves: bool = False
    _remarks: tuple[str, ...] = ()  # notes on the solving

    @cached_property
    def vertices(self) -> list[Any]:
        """The solution, in the input's own labels."""
        return labels_of(self.graph, self.mask)

    @cached_property
    def solutions(self) -> list[list[Any]]:
        """The equally good solutions that the option `solutions` asked for. `vertices` is first."""
        if not self._listing:
            return [self.vertices]
        labels = all_labels(self.graph)
        return [labels[choice].tolist() for choice in self._listing.choices]

    @property
    def complete(self) -> bool:
        """Whether `solutions` is proven to hold every optimum."""
        return bool(self._listing and self._listing.complete)

    @cached_property
    def in_every_solution(self) -> list[Any]:
        """The labels that all of `solutions` share. If `complete`, no optimum does without them."""
        if not self._listing:
            return self.vertices
        choices = self._listing.choices
        uses = np.bincount(np.concatenate(choices), minlength=len(self.mask))
        return labels_of(self.graph, uses == len(choices))

    @property
    def size(self) -> int:
        return int(np.count_nonzero(self.mask))

    @cached_property
    def weight(self) -> Weight:
        """The sum of the input's own weights. Without any, it is the size."""
        return total(self.graph.weights, self.mask)

    @property
    def optimal(self) -> bool:
        return self.weight == self.bound

    @property
    def notes(self) -> tuple[str, ...]:
        """What reading the graph merged, dropped or ignored, and what solving it did without."""
        return self.graph.notes + self._remarks

    def plot(self, path: PathLike | None = None) -> Any:
        """A Matplotlib figure of size against time for each seed, saved at `path` if given."""
        from grals_jax.io.plots import plot_history

        return plot_history(self, _title(self), path)

    def draw(self, path: PathLike | None = None, *, positions: Any = None) -> Any:
        """A Matplotlib figure of a small graph with the solution marked, likewise.

        `positions` maps each label to (x, y), as NetworkX's layouts do.
        """
        from grals_jax.io.plots import draw_solution

        return draw_solution(self, _title(self), path, positions)

    def save(self, path: PathLike) -> None:
        """Write the solution atomically, in the form that the suffix names, as `--output` does."""
        write(self, path, None)

    def __repr__(self) -> str:
        size = self.size if self.graph.weights is None else f"{self.size}, weight {self.weight}"
        status = "optimal" if self.optimal else f"bound {self.bound}"
        return f"Solution({self.problem} of size {size}, {status}, {self.seconds:.2f} s)"


def headline(solution: Solution) -> str:
    """Such as "Set cover of size 66 and weight 429"."""
    text = f"{PROBLEMS[solution.problem].noun.capitalize()} of size {solution.size:,}"
    is_weighted = solution.graph.weights is not None
    return f"{text} and weight {written(solution.weight)}" if is_weighted else text


def _title(solution: Solution) -> str:
    status = "proven optimal" if solution.optimal else f"bound {written(solution.bound)}"
    return f"{headline(solution)} ({status})"


def write(solution: Solution, path: PathLike, file: str | None) -> None:
    """`file` is the input's name, which a JSON report holds."""
    facts = report(solution, file)
    write_solution(path, solution.graph, solution.mask, problem=solution.problem, report=facts)


def report(solution: Solution, file: str | None) -> dict[str, Any]:
    """The object that `--json` prints."""
    vertices, edges = counts_of(solution.graph)
    facts = {
        "format_version": FORMAT_VERSION,
        "file": file,
        "problem": solution.problem,
        "method": solution.method,
        "vertices": vertices,
        "edges": edges,
        "size": solution.size,
        "weight": solution.weight,
        "bound": solution.bound,
        "optimal": solution.optimal,
        "stopped": solution.stopped,
        "seconds": round(solution.seconds, 3),
        "search_seconds": round(solution.search_seconds, 4),
        "steps": solution.steps,
        "seed_sizes": solution.seed_sizes,
        "workers": solution.workers,
        "ere_events": solution.ere_events,
        "prr_events": solution.prr_events,
        "notes": list(solution.notes),
        "solution": solution.vertices,
    }
    if solution._reports_curves:
        facts["curves"] = [
            [[steps, round(seconds, 7), size] for steps, seconds, size in curve]
            for curve in solution.curves
        ]
    if solution.constraints:
        included, excluded = (int(np.count_nonzero(mask)) for mask in solution.constraints)
        facts |= {"included": included, "excluded": excluded}
    if solution._listing:
        facts |= {"solutions": solution.solutions, "complete": solution.complete}
        facts["in_every_solution"] = solution.in_every_solution
    return facts
