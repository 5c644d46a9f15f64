"""One search of one graph, and the interface of the methods that drive it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from grals_jax.backends.base import Start
from grals_jax.engines.base import Engine, P, S
from grals_jax.engines.gains import is_log, latest_gains
from grals_jax.graph import Graph, Mask
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.requests import EngineRun, Steps
from grals_jax.search.curve import Gains


@dataclass(eq=False)
class Search:
    """One random stream, with the best cover of `graph` that it has found."""

    graph: Graph
    cover: Mask  # never changed in place
    random: np.random.Generator
    goal: Callable[[], float] = lambda: 0  # the size at which to stop: a bound, or a target
    improved: Callable[[Mask], None] = lambda _: None  # is told of each better cover
    shared: Callable[[], Mask] | None = None  # the best cover of all workers, if it may be read
    settings: Mapping[str, float] = field(default_factory=dict)  # the user's parameters
    events: Counter[str] = field(default_factory=Counter)
    lanes: int = 1  # how many engines it can have a device run at once
    other_sizes: list[int] = field(default_factory=list)  # what its further seeds have reached
    reached: Callable[[Gains], None] = lambda _: None  # is told at which steps an engine gained

    def __post_init__(self) -> None:
        self.size = self.graph.weight_of(self.cover)

    def may_go_on(self, budget: Budget) -> bool:
        return self.size > self.goal() and not budget.exhausted

    def begin(
        self, engine: Engine[P, S], cover: Mask, params: P, lanes: int = 1
    ) -> EngineRun[P, S]:
        """Return a run of `engine` from `cover`, with a new random seed for each lane."""
        seeds = self.random.integers(2**32, size=lanes).tolist()
        return EngineRun(engine, [Start(self.graph, cover, seed) for seed in seeds], params)

    def tuned(self, params: P) -> P:
        """Return an engine's `params`, with those of its fields that the user has set."""
        given = {k: v for k, v in self.settings.items() if k in getattr(params, "_fields", ())}
        return params._replace(**given) if given else params  # type: ignore[attr-defined]

    def read_log(self, run: EngineRun[P, S]) -> None:
        """Pass on the improvements of a run in one lane, if its engine keeps a log of them."""
        log = getattr(run.state(), "gains", None) if len(run.starts) == 1 else None
        if is_log(log):
            self.reached(latest_gains(log))

    def take(self, cover: Mask) -> None:
        """Move on to `cover`, unless it is larger."""
        size, before = self.graph.weight_of(cover), self.size
        if size <= before:
            self.cover, self.size = cover, size
        if size < before:
            self.improved(cover)


# A method spends a budget on a search. Its lengths are counted in steps, and the clock only cuts
# them short, so that a run without a time limit can be repeated.
Method = Callable[[Search, Budget], Steps]
