"""A portfolio: several strategies that share each round of a search by how well they do."""

from dataclasses import dataclass

from grals_jax.runtime.clock import Budget
from grals_jax.runtime.requests import Steps
from grals_jax.search.annealing import sweep_cost
from grals_jax.search.base import Method, Search
from grals_jax.search.local import merge_snapshot
from grals_jax.search.rounds import NO_LIMIT, RoundLimit, round_lengths
from grals_jax.search.tuning.common import ROUNDS
from grals_jax.search.tuning.unweighted import ANNEAL


@dataclass
class Strategy:
    """A method that goes on from the best cover, and is judged by how fast it gains."""

    method: Method
    least_share: float  # of a round, relative to the other strategies
    fills_lanes: bool = True  # or else it uses one, however many the search has

    def __post_init__(self) -> None:
        self.share = self.least_share
        self.merit = 0.0  # of its latest turn, where more is better

    def run(self, search: Search, budget: Budget) -> Steps:
        """Spend `budget`, and measure the gain for each second, or without a clock each step."""
        size = search.size
        yield from self.method(search, budget)
        cost = budget.clock() - budget.started if budget.timed else budget.spent
        self.merit = (size - search.size) / max(cost, 1e-6)

    def adapt_share(self, main: "Strategy") -> None:
        """Shrink the share if nothing was gained, and grow it if the gain kept up with `main`."""
        if self.merit == 0:
            self._scale_share(ROUNDS.share_decay)
        elif self.merit >= main.merit:
            self._scale_share(ROUNDS.share_growth)

    def _scale_share(self, factor: float) -> None:
        self.share = max(min(factor * self.share, ROUNDS.most_share), self.least_share)


@dataclass
class RestartingStrategy(Strategy):
    """A method that starts each round from nothing, and is judged by the cover that it reaches.

    On a hard graph the best cover hardly ever improves, so gains would not tell two methods apart.
    """

    step_cost: int = 1  # its steps are divided by this, so that equal shares take about equal times

    def run(self, search: Search, budget: Budget) -> Steps:
        """Spend `budget` on a trial from the cover of all vertices."""
        trial = search.trial(search.full_cover())
        yield from self.method(trial, budget.part(steps=budget.steps_left / self.step_cost))
        self.merit = -trial.size

    def adapt_share(self, main: Strategy) -> None:
        """Grow the share if the cover was better than that of `main`, and shrink it if worse."""
        if self.merit > main.merit:
            self._scale_share(ROUNDS.share_growth)
        elif self.merit < main.merit:
            self._scale_share(ROUNDS.share_decay)


def run_portfolio(
    search: Search,
    budget: Budget,
    strategies: list[Strategy],
    limit: RoundLimit = NO_LIMIT,
    sharing: bool = False,
) -> Steps:
    """Spend `budget` on rounds that grow until the `limit`, with a turn for each of `strategies`.

    The main strategy comes first. With `sharing`, each turn starts by merging in the best cover of
    all workers, if the run has a clock.
    """
    first_steps = float(ANNEAL.first_sweeps * sweep_cost(search.graph))
    for round_steps in round_lengths(search, budget, first_steps, limit):
        for place, strategy in enumerate(strategies):
            if sharing:
                _merge_shared_cover(search, budget)
            share_of_rest = strategy.share / sum(later.share for later in strategies[place:])
            lanes = search.lanes if strategy.fills_lanes else 1
            turn = budget.part(share_of_rest, strategy.share * round_steps * lanes)
            if search.may_go_on(turn):
                yield from strategy.run(search, turn)
        for strategy in strategies[1:]:
            strategy.adapt_share(main=strategies[0])


def _merge_shared_cover(search: Search, budget: Budget) -> None:
    shared = search.owner.shared_cover()
    if shared is not None and shared is not search.cover:
        merge_snapshot(search, shared, budget)
