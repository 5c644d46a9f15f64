"""One experiment: some solvers on some graphs, over the seeds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from benchmarks.suite.graphs import Entry
from benchmarks.suite.results import Result, Results, Run
from benchmarks.suite.settings import Setting

Solver = dict[str, Any]  # "options" for `grals_jax.solve`, or a peer's "command" and "seconds"


def timed(setting: Setting, **options: Any) -> Solver:
    options = {**options, "time_limit": float(setting.seconds)}
    return {"options": options, "whole_command": setting.whole_commands}


def grals_variant(setting: Setting, **options: Any) -> Solver:
    if setting.steps is None:
        return timed(setting, method="grals", **options)
    return {"options": {"method": "grals", "max_steps": setting.steps, **options}}


@dataclass
class Study:
    setting: Setting
    graphs: list[Entry]
    solvers: dict[str, Solver]
    results: Results

    def runs(self) -> Iterator[tuple[Entry, str, Run]]:
        """Solvers take turns, so that all meet the same noise."""
        for graph in self.graphs:
            for seed in range(1, self.setting.seeds + 1):
                for name in self.solvers:
                    yield graph, name, self._run(graph, name, seed)

    @property
    def complete(self) -> bool:
        return all(self.results.get(run) for *_, run in self.runs())

    @property
    def effort(self) -> str:
        steps, seconds = self.setting.steps, self.setting.seconds
        return f"{seconds:g} s" if steps is None else f"{steps:,} steps"

    def of(self, graph: Entry, name: str) -> list[Result]:
        runs = (self._run(graph, name, seed) for seed in range(1, self.setting.seeds + 1))
        return [result for run in runs if (result := self.results.get(run))]

    def sizes(self, graph: Entry, name: str, at: float = math.inf) -> list[float]:
        """Each seed's size after `at` seconds, or infinity where it had no cover."""
        if at >= self.setting.seconds:
            return [math.inf if r.size is None else r.size for r in self.of(graph, name)]
        curves = (result.curve for result in self.of(graph, name))
        return [min((size for t, size in c if t <= at), default=math.inf) for c in curves]

    def pairs(self, name: str, rival: str, at: float = math.inf) -> list[tuple[Any, Any]]:
        return [(self.sizes(g, name, at), self.sizes(g, rival, at)) for g in self.graphs]

    def _run(self, graph: Entry, name: str, seed: int) -> Run:
        return {"graph": graph.name, "digest": graph.digest, "seed": seed, **self.solvers[name]}
