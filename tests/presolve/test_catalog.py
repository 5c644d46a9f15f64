import numpy as np
from truth import brute_force_optimum, graph_of, is_cover, random_graph

from grals_jax.catalog.reductions import REDUCTIONS
from grals_jax.presolve import Rule, reduce
from grals_jax.presolve.greedy import greedy_cover


def without_hubs(reduction, halt):
    """A vertex with more neighbours than a known cover has vertices is in every minimum cover."""
    hubs = reduction.kernel.degrees > greedy_cover(reduction.kernel).sum()
    return reduction.deciding(hubs, hubs)


def test_a_reduction_is_one_function_and_one_line_in_the_catalog(monkeypatch):
    rest = random_graph(np.random.default_rng(0), 24, 5).edges()
    graph = graph_of(25, [*rest, *((v, 24) for v in range(24))])
    assert 24 in reduce(graph, rules=Rule(0)).origin
    monkeypatch.setattr("grals_jax.presolve.without_hubs", without_hubs, raising=False)
    monkeypatch.setitem(REDUCTIONS, "hubs", "grals_jax.presolve:without_hubs")
    reduction = reduce(graph, rules=Rule(0))
    assert 24 not in reduction.origin
    assert reduction.offset + brute_force_optimum(reduction.kernel) == brute_force_optimum(graph)
    assert is_cover(graph, reduction.lift(greedy_cover(reduction.kernel)))
