"""Maximum weight clique against NetworkX, in each of the ways in which it is searched."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from stepping import definition, differences

from grals_jax import as_graph, solve
from grals_jax.backends.base import Start
from grals_jax.backends.cores import Cores
from grals_jax.engines import pushing
from grals_jax.engines.base import typed
from grals_jax.presolve.tuning import TUNING
from grals_jax.problems.families import rooted


def weighed(graph):
    nx.set_node_attributes(graph, {v: v * 37 % 200 + 1 for v in graph}, "weight")
    return graph


def sparse_with_a_dense_part():
    return weighed(nx.compose(nx.gnm_random_graph(900, 4000, 1), nx.gnp_random_graph(70, 0.6, 2)))


@pytest.mark.parametrize("weights", ["weight", None])
@pytest.mark.parametrize("first_work", [True, False])
@pytest.mark.parametrize(
    "graph", [weighed(nx.gnp_random_graph(110, 0.7, 1)), sparse_with_a_dense_part()]
)
def test_the_heaviest_clique_is_found_and_proven(graph, first_work, weights, monkeypatch):
    """Without the tree's first work, the search and the prover must do it all."""
    if not first_work:
        idle = replace(
            TUNING,
            first_clique_seconds=0,
            first_weighted_clique_seconds=0,
            first_weighted_seconds_per_arc=0,
        )
        monkeypatch.setattr(rooted, "TUNING", idle)
    found = solve(graph, problem="clique", weights=weights, max_steps=300_000)
    assert found.optimal and found.weight == nx.max_weight_clique(graph, weights)[1]


@pytest.mark.parametrize("params", [pushing.Params(), pushing.Params(1, 20, 2, 30)])
def test_the_taboo_search_follows_its_definition_and_keeps_true_scores(params):
    source = weighed(nx.gnp_random_graph(40, 0.3, 3))
    weights = np.array([source.nodes[v]["weight"] for v in source])
    graph, everything = replace(as_graph(source), weights=weights), np.ones(40, bool)
    runner = Cores().start(pushing, [Start(graph, everything, 5)], params)
    runner.advance([params], np.array([2000]))
    state, first = runner.state(0), pushing.init(graph, everything, 5, params)
    assert differences(definition(pushing.program)(graph, first, typed(params), 2000), state) == []
    inside, adjacency = state.score[:40] >= pushing.MEMBER, nx.to_numpy_array(source, dtype=int)
    losses = (state.score[:40] % pushing.TABOO).astype(int) - int(pushing.EVEN)
    assert np.array_equal(losses, adjacency @ (weights * inside) - weights)
    others = weighed(nx.complement(source))
    assert (
        weights @ state.best == nx.max_weight_clique(others)[1] == weights @ inside + state.behind
    )
