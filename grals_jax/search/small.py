"""The schedule of `auto` for small graphs, which an engine takes whole.

Edge weighting opens, and settles most graphs. After that the structure decides which other
engines join it, and their results decide their shares of the time.
"""

from grals_jax.engines import penalty, swapping
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.requests import Steps
from grals_jax.search.base import Search
from grals_jax.search.clauses import find_clauses
from grals_jax.search.cliques import Grouping, tight_grouping
from grals_jax.search.descent import Descent
from grals_jax.search.local import local_search, weighting_method
from grals_jax.search.portfolio import RestartingStrategy, Strategy, run_portfolio
from grals_jax.search.rounds import LongestRound
from grals_jax.search.structure import may_hide_a_set, suits_bit_rows
from grals_jax.search.tuning.unweighted import SMALL_GRAPHS


def small_graph_method(search: Search, budget: Budget) -> Steps:
    """Spend `budget` on a small graph, on a core or with a seed in each lane of the GPU kernel."""
    if not suits_bit_rows(search.graph):
        yield from _weighting_portfolio(search, budget, _clause_strategies(search))
        return
    opening = budget.part(SMALL_GRAPHS.opening_share, SMALL_GRAPHS.opening_steps * search.lanes)
    yield from weighting_method(search, opening)
    if not search.may_go_on(budget):
        return
    limit = LongestRound(SMALL_GRAPHS.longest_round_steps)
    if grouping := tight_grouping(search, budget):
        yield from run_portfolio(search, budget, _transversal_strategies(grouping), limit)
    elif may_hide_a_set(search.graph):
        yield from run_portfolio(search, budget, _hidden_set_strategies(), limit)
    else:
        others = [
            Strategy(_swapping_method, SMALL_GRAPHS.swapping_share),
            Strategy(penalty_method, SMALL_GRAPHS.penalty_share),
            *_clause_strategies(search),
        ]
        yield from _weighting_portfolio(search, budget, others)


def small_graph_lockstep_method(search: Search, budget: Budget) -> Steps:
    """Spend `budget` on a small graph under `vmap`, with only edge weighting and the descent.

    Each further engine would take seconds to compile, and its steps would be slow.
    """
    yield from _weighting_portfolio(search, budget, [])


def _weighting_portfolio(search: Search, budget: Budget, others: list[Strategy]) -> Steps:
    """Let edge weighting, the `others` and the descent each go on from the best cover."""
    if search.lanes > 1 and not others:  # starting thousands of lanes again would take long
        return weighting_method(search, budget)
    is_tiny = _is_tiny(search)
    share = SMALL_GRAPHS.weighting_share_if_tiny if is_tiny else SMALL_GRAPHS.weighting_share
    strategies = [Strategy(weighting_method, share), *others]
    descent = Descent()
    if search.lanes == 1 and not is_tiny:
        strategies.append(Strategy(descent.run, SMALL_GRAPHS.descent_share))
    return run_portfolio(search, budget, strategies, limit=descent)


def _clause_strategies(search: Search) -> list[Strategy]:
    """Return the covering search if the graph is made of clauses, and otherwise nothing."""
    clauses = None if _is_tiny(search) else find_clauses(search.graph)
    if clauses is None:
        return []
    return [Strategy(clauses.run, SMALL_GRAPHS.clauses_share, fills_lanes=False)]


def _transversal_strategies(grouping: Grouping) -> list[Strategy]:
    share = SMALL_GRAPHS.share_beside_transversal
    return [
        RestartingStrategy(grouping.run, 1),
        RestartingStrategy(_swapping_method, share),
        RestartingStrategy(penalty_method, share),
        RestartingStrategy(weighting_method, share, step_cost=SMALL_GRAPHS.weighting_step_cost),
    ]


def _hidden_set_strategies() -> list[Strategy]:
    return [
        RestartingStrategy(_swapping_method, 1),
        RestartingStrategy(penalty_method, SMALL_GRAPHS.penalty_share_beside_swapping),
        RestartingStrategy(
            weighting_method,
            SMALL_GRAPHS.weighting_share_beside_swapping,
            step_cost=SMALL_GRAPHS.weighting_step_cost,
        ),
    ]


def _is_tiny(search: Search) -> bool:
    return search.graph.capacity <= SMALL_GRAPHS.tiny_vertices


def _swapping_method(search: Search, budget: Budget) -> Steps:
    """Run the swapping engine, with one of its settings at random."""
    settings = SMALL_GRAPHS.swapping_rest_and_force_every
    rest, force_every = settings[search.random.integers(len(settings))]
    return local_search(search, budget, swapping, swapping.Params(rest, force_every))


def penalty_method(search: Search, budget: Budget) -> Steps:
    """Spend `budget` on the penalty engine, with a random delay."""
    delay = search.random.uniform(*SMALL_GRAPHS.penalty_delays)
    return local_search(search, budget, penalty, penalty.Params(delay))
