"""Prices for the elements, from the linear relaxation, and the bound that they prove.

Whatever the prices u >= 0, a cover costs at least Σ u, less what each set's elements are worth
beyond its cost. So the prices need not have converged for the bound to hold.
"""

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Graph, Indices
from grals_jax.native import native
from grals_jax.presolve.layout import components
from grals_jax.presolve.tuning import TUNING
from grals_jax.trees.arguments import Halt
from grals_jax.trees.costs import ROUNDING, Costs, costs, count_sets


def find_prices(graph: Graph, seconds: float, halt: Halt) -> NDArray[np.float64]:
    """Each element's price, and each set's reduced cost: its cost less its elements' prices.

    The work is counted in arcs, and takes about `seconds` at the most.
    """
    sets = count_sets(graph)
    work = int(min(seconds * TUNING.price_arcs_per_second, TUNING.most_price_arcs))
    iterations = min(
        work // (len(graph.neighbours) + 8 * graph.capacity + 1), TUNING.most_price_iterations
    )
    balance = np.sqrt((graph.capacity - sets + 1) / (graph.num_edges + 1)) / 2
    given = graph.offsets, graph.neighbours, costs(graph)
    return _primal_dual(*given, sets, iterations + 1, balance, halt)


def lower_bound(graph: Graph, prices: NDArray[np.float64]) -> int:
    """Return the cost below which `prices`, from `find_prices`, show that there is no cover.

    Costs are whole numbers, so each component's share of the bound is rounded up by itself.
    """
    if not graph.capacity:
        return 0
    order, starts = components(graph)
    terms = np.where(costs(graph), np.minimum(prices, 0), prices)[order]
    sums, error = (np.add.reduceat(x, starts[:-1]) for x in (terms, ROUNDING * np.abs(terms)))
    return int(np.ceil(np.maximum(sums - error, 0)).astype(np.int64).sum())


@native
def _primal_dual(
    offsets: Indices,
    neighbours: Indices,
    cost: Costs,
    sets: int,
    iterations: int,
    balance: float,
    halt: Halt,
) -> NDArray[np.float64]:
    """Chambolle and Pock's method, with steps scaled by the first prices. Keeps the best prices."""
    n = len(cost)
    # A set's share, an element's price.
    value = np.zeros(n)
    step = np.zeros(n)
    best = np.zeros(n)
    prices = np.zeros(n)
    load = np.zeros(n)
    highest = -1.0
    for e in range(sets, n):
        prices[e] = np.inf
        for s in neighbours[offsets[e] : offsets[e + 1]]:
            prices[e] = min(prices[e], cost[s] / (offsets[s + 1] - offsets[s]))
        step[e] = prices[e] / (balance * (offsets[e + 1] - offsets[e]))
        for s in neighbours[offsets[e] : offsets[e + 1]]:
            step[s] += prices[e] / balance
    for _ in range(iterations):
        bound = 0.0
        for s in range(sets):
            worth = 0.0
            for e in neighbours[offsets[s] : offsets[s + 1]]:
                worth += prices[np.uint32(e)]
            prices[s] = cost[s] - worth
            bound += min(prices[s], 0.0)
            before = value[s]
            value[s] = min(max(value[s] - prices[s] / step[s], 0.0), 1.0)
            ahead = 2 * value[s] - before
            if ahead != 0:
                for e in neighbours[offsets[s] : offsets[s + 1]]:
                    load[np.uint32(e)] += ahead
        for e in range(sets, n):
            bound += prices[e]
        if bound > highest:
            highest = bound
            for v in range(n):
                best[v] = prices[v]
        if halt[0]:
            break
        for e in range(sets, n):
            prices[e] = max(prices[e] + step[e] * (1 - load[e]), 0.0)
            load[e] = 0.0
    return best
