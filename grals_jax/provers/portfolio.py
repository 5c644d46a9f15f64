"""A prover that shares its turns among strategies, by how near each seems to a proof."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from grals_jax.graph import Graph, Mask
from grals_jax.provers.base import Strategy, Turn
from grals_jax.provers.proof_state import FalseProof, ProofState
from grals_jax.provers.tuning import SHARING
from grals_jax.trees.arguments import Halt


@dataclass
class Entry:
    """A strategy, and the work that it is charged with. A charge at the start makes it wait."""

    strategy: Strategy
    charged: float = 0.0
    price: float = 1.0  # the charge for a nominal second, while its forecast is the best
    spent: float = 0.0


class Portfolio:
    """A `Prover` for `kernel`. In its first turn, `plan` chooses the strategies for a proof.

    Until then its priority is `first_priority`, which is 0 for a kernel that is not to be tried.
    """

    def __init__(
        self,
        kernel: Graph,
        is_cover: Callable[[Graph, Mask], bool],
        plan: Callable[[ProofState], Sequence[Entry]],
        first_priority: float,
    ) -> None:
        self._kernel = kernel
        self._is_cover = is_cover
        self._plan = plan
        self.bound = 0
        self.priority = first_priority if kernel.capacity else 0.0
        self.is_starting = True
        self._first_priority = first_priority
        self._proof: ProofState | None = None
        self._entries: Sequence[Entry] = ()
        self._credit = 0.0  # a step that overruns its turn is paid for by the next

    def advance(self, turn: Turn, incumbent: Mask) -> Mask | None:
        deadline = time.monotonic() + turn.seconds
        if not self.priority or turn.halt[0]:
            return None
        if self._proof is None:
            self._proof = ProofState(self._kernel, incumbent, self._is_cover)
            self._entries = self._plan(self._proof)
        proof = self._proof
        proof.offer(incumbent)
        was_starting = self._next_is_starting()
        self._credit = min(self._credit, 0.0) + turn.work
        while self._credit > 0 and self._review() and not turn.halt[0]:
            if time.monotonic() >= deadline:
                break
            self._credit -= self._step(turn.halt, deadline)
        if not self._review():
            self.close()
        self.is_starting = was_starting and self._next_is_starting()
        return proof.cover.copy() if proof.cost < self._kernel.weight_of(incumbent) else None

    def close(self) -> None:
        for entry in self._entries:
            entry.strategy.close()
        self._entries = ()
        self._proof = None
        self.priority = 0.0

    def _next_is_starting(self) -> bool:
        able = [entry for entry in self._entries if entry.strategy.remaining < math.inf]
        return bool(able) and min(able, key=lambda entry: entry.charged).strategy.is_starting

    def _review(self) -> bool:
        """Bring the bound and the priority up to date. True if there is more to do."""
        assert self._proof is not None
        self.bound = max(self.bound, self._proof.bound, self._proof.total_bound)
        if self.bound > self._proof.cost:
            raise FalseProof("a lower bound is above the cost of a cover")
        nearest = min((entry.strategy.remaining for entry in self._entries), default=math.inf)
        spent = sum(entry.spent for entry in self._entries)
        horizon = spent + (
            SHARING.small_horizon
            if self._kernel.capacity <= SHARING.small_vertices
            else SHARING.horizon
        )
        self.priority = horizon / (horizon + nearest)
        if spent < SHARING.trial_seconds and self._first_priority < SHARING.doubtful_priority:
            self.priority = min(self.priority, self._first_priority)
        return self.priority > 0 and self.bound < self._proof.cost

    def _step(self, halt: Halt, deadline: float) -> float:
        """Let the least charged strategy take a step. A poor forecast makes its work dearer."""
        forecasts = [_forecast(entry) for entry in self._entries]
        best = min(forecasts)
        able = [pair for pair in zip(self._entries, forecasts, strict=True) if pair[1] < math.inf]
        entry, _ = min(able, key=lambda pair: pair[0].charged)
        length = min(max(entry.spent, SHARING.shortest_step), SHARING.longest_step)
        work = entry.strategy.step(length, halt, deadline)
        ratio = _forecast(entry) / best
        entry.spent += work
        entry.charged += entry.price * work * min(max(ratio, 1), 1 / SHARING.least_share)
        return work


def _forecast(entry: Entry) -> float:
    remaining = entry.strategy.remaining
    return (
        remaining
        if remaining == math.inf
        else min(remaining, SHARING.hopeless_seconds) + SHARING.patience
    )
