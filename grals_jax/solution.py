"""What a solve returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from grals_jax.graph import Graph, Mask
from grals_jax.io import labels_of, write_solution
from grals_jax.io.atomic import PathLike

FORMAT_VERSION = 1


class Improvement(NamedTuple):
    """A smaller cover, or a larger set, and when it was found."""

    seconds: float
    seed: int | None  # its place in `seed_sizes`, or None for the best of all seeds together
    size: int


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A verified answer. No vertex can be taken from a cover, or added to a set."""

    graph: Graph
    mask: Mask  # for each vertex of `graph`, whether it is in the solution
    problem: str
    method: str
    bound: int  # proven: at most the optimum for a cover, and at least the optimum otherwise
    stopped: str  # optimal, target, time-limit, max-steps, interrupted, merged or running
    seconds: float
    search_seconds: float = 0.0
    steps: int = 0
    seed_sizes: list[int] = field(default_factory=list)
    ere_events: int = 0
    prr_events: int = 0
    history: list[Improvement] = field(default_factory=list)

    @cached_property
    def vertices(self) -> list[Any]:
        """The solution, in the input's own labels."""
        return labels_of(self.graph, self.mask)

    @property
    def size(self) -> int:
        return int(np.count_nonzero(self.mask))

    @property
    def optimal(self) -> bool:
        return self.size == self.bound

    @property
    def notes(self) -> tuple[str, ...]:
        """What reading the graph merged, dropped or ignored."""
        return self.graph.notes

    def plot(self, path: PathLike | None = None) -> Any:
        """A Matplotlib figure of size against time for each seed, saved at `path` if given."""
        from grals_jax.plots import plot_history

        return plot_history(self, path)

    def draw(self, path: PathLike | None = None, *, positions: Any = None) -> Any:
        """A Matplotlib figure of a small graph with the solution marked, likewise.

        `positions` maps each label to (x, y), as NetworkX's layouts do.
        """
        from grals_jax.plots import draw_solution

        return draw_solution(self, path, positions)

    def save(self, path: PathLike) -> None:
        """Write the solution atomically, in the form that the suffix names, as `--output` does."""
        write_solution(path, self.graph, self.mask, problem=self.problem, report=report(self, None))

    def __repr__(self) -> str:
        status = "optimal" if self.optimal else f"bound {self.bound}"
        return f"Solution({self.problem} of size {self.size}, {status}, {self.seconds:.2f} s)"


def report(solution: Solution, file: str | None) -> dict[str, Any]:
    """The object that `--json` prints."""
    return {
        "format_version": FORMAT_VERSION,
        "file": file,
        "problem": solution.problem,
        "method": solution.method,
        "vertices": int(solution.graph.num_vertices),
        "edges": solution.graph.num_edges,
        "size": solution.size,
        "weight": solution.size,
        "bound": solution.bound,
        "optimal": solution.optimal,
        "stopped": solution.stopped,
        "seconds": round(solution.seconds, 3),
        "search_seconds": round(solution.search_seconds, 4),
        "steps": solution.steps,
        "seed_sizes": solution.seed_sizes,
        "ere_events": solution.ere_events,
        "prr_events": solution.prr_events,
        "notes": list(solution.notes),
        "solution": solution.vertices,
    }
