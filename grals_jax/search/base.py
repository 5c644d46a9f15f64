"""One search of one graph, the owner that it works for, and the methods that drive it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from grals_jax.backends.base import Start
from grals_jax.engines.base import Engine, P, S
from grals_jax.graph import Graph, Mask
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.requests import EngineRun, Steps
from grals_jax.search.curve import Gains


class Owner:
    """Whom a search works for. It says when the search may stop, and hears what the search finds.

    This class is the owner of a search that stands alone. A run's searches have a `SeedOwner`, and
    those within another search have a `SubproblemOwner`, a `TrialOwner` or a `SideOwner`.
    """

    def goal(self) -> float:
        """Return the size of a cover at which the search may stop."""
        return 0

    def receive(self, cover: Mask) -> None:
        """Take note of the search's new best `cover`."""

    def record(self, gains: Gains) -> None:
        """Take note of the steps at which the search's engine made its latest `gains`."""

    def shared_cover(self) -> Mask | None:
        """Return the best cover of all workers, or None if the search may not read it."""
        return None


@dataclass(eq=False)
class Search:
    """One random stream, with the best cover of `graph` that it has found."""

    graph: Graph
    cover: Mask  # never changed in place
    random: np.random.Generator
    owner: Owner = field(default_factory=Owner)
    bound: int = 0  # no cover is smaller, as far as this search has been told
    settings: Mapping[str, float] = field(default_factory=dict)  # the user's parameters
    events: Counter[str] = field(default_factory=Counter)
    lanes: int = 1  # how many engines it can have a device run at once
    other_sizes: list[int] = field(default_factory=list)  # what its further seeds have reached

    def __post_init__(self) -> None:
        self.size = self.graph.weight_of(self.cover)

    def goal(self) -> float:
        """Return the size at which to stop, which is a bound or a target."""
        return max(self.owner.goal(), self.bound)

    def has_met_goal(self) -> bool:
        return self.size <= self.goal()

    def may_go_on(self, budget: Budget) -> bool:
        return not self.has_met_goal() and not budget.exhausted

    def take(self, cover: Mask) -> None:
        """Move on to `cover` unless it is larger, and tell the owner if it is smaller."""
        size = self.graph.weight_of(cover)
        if size > self.size:
            return
        is_better = size < self.size
        self.cover = cover
        self.size = size
        if is_better:
            self.owner.receive(cover)

    def take_shared_cover(self) -> None:
        """Move on to the best cover of all workers, if the owner shares it."""
        shared = self.owner.shared_cover()
        if shared is not None:
            self.take(shared)

    def full_cover(self) -> Mask:
        """Return the cover of all vertices, from which an engine starts afresh."""
        return np.ones(self.graph.capacity, bool)

    def inner(self, graph: Graph, cover: Mask, owner: Owner) -> Search:
        """Return a search of `graph` that shares this one's random stream, settings and lanes."""
        return replace(self, graph=graph, cover=cover, owner=owner, bound=0)

    def trial(self, cover: Mask) -> Search:
        """Return a search of the same graph from `cover`, which offers its covers to this one."""
        return self.inner(self.graph, cover, TrialOwner(self))

    def begin(
        self, engine: Engine[P, S], cover: Mask, params: P, lanes: int = 1
    ) -> EngineRun[P, S]:
        """Return a run of `engine` from `cover`, with a new random seed for each lane."""
        seeds = self.random.integers(2**32, size=lanes).tolist()
        return EngineRun(engine, [Start(self.graph, cover, seed) for seed in seeds], params)

    def tuned(self, params: P) -> P:
        """Return an engine's `params`, with those of its fields that the user has set."""
        fields = getattr(params, "_fields", ())
        given = {name: value for name, value in self.settings.items() if name in fields}
        return params._replace(**given) if given else params  # type: ignore[attr-defined]


class TrialOwner(Owner):
    """The owner of a search that tries another start on the graph of its `parent`."""

    def __init__(self, parent: Search) -> None:
        self.parent = parent

    def goal(self) -> float:
        return self.parent.goal()

    def receive(self, cover: Mask) -> None:
        self.parent.take(cover)

    def record(self, gains: Gains) -> None:
        self.parent.owner.record(gains)


# A method spends a budget on a search. Its lengths are counted in steps, and the clock only cuts
# them short, so that a run without a time limit can be repeated.
Method = Callable[[Search, Budget], Steps]
