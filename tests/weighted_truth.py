"""Independent answers under weights, and seeded weights to ask them about."""

from dataclasses import replace
from functools import cache

import numpy as np
from truth import small_graphs

WEIGHTS = {
    "uniform": lambda rng, n: rng.integers(1, 201, n),
    "ties and zeros": lambda rng, n: rng.integers(0, 4, n),
    "nearly equal": lambda rng, n: rng.integers(20, 23, n),
    "skewed": lambda rng, n: 2 ** rng.integers(0, 20, n),
    "near the limit": lambda rng, n: rng.integers(2**60 // max(n, 1), 2**61 // max(n, 1), n),
}


def weighted(graph, kind="uniform", seed=0):
    return replace(graph, weights=WEIGHTS[kind](np.random.default_rng(seed), graph.capacity))


def small_weighted_graphs(count, **options):
    """Every family of `small_graphs` meets every kind of weights."""
    for i, graph in enumerate(small_graphs(count, **options)):
        yield weighted(graph, list(WEIGHTS)[i % len(WEIGHTS)], i)


def lightest_by_brute_force(graph):
    """The weight of a lightest cover, by trying each vertex in and out. For up to 40 vertices."""
    rows, weights = [0] * graph.capacity, graph.weights.tolist()
    for u, v in graph.edges().tolist():
        rows[u] |= 1 << v
        rows[v] |= 1 << u

    @cache
    def independent(left):
        if not left:
            return 0
        v = left.bit_length() - 1
        rest = left ^ (1 << v)
        return max(independent(rest), weights[v] + independent(rest & ~rows[v]))

    allowed = (1 << graph.capacity) - 1 - sum(1 << v for v in graph.loops.tolist())
    return sum(weights) - independent(allowed)


def lightest_by_highs(graph, *, relaxed=False):
    """The weight of a lightest cover by HiGHS, or with `relaxed` the value of the LP."""
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import csr_array

    edges, n = graph.edges(), graph.capacity
    if not len(edges):
        return 0
    rows = csr_array((np.ones(edges.size), edges.ravel(), np.arange(0, edges.size + 1, 2)))
    rows.resize(len(edges), n)
    result = milp(
        graph.weights,
        constraints=LinearConstraint(rows, lb=1),
        integrality=np.full(n, not relaxed),
        bounds=(0, 1),
        options={"mip_rel_gap": 0},
    )
    assert result.success
    return round(2 * result.fun) / 2 if relaxed else round(result.fun)
