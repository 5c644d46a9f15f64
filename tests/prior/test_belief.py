from itertools import product

import numpy as np
import pytest
from truth import graph_of, is_cover, small_graphs

from grals_jax.generators import generate
from grals_jax.presolve.greedy import greedy_cover
from grals_jax.prior import (
    belief,
    construct_from_prior,
    definitions,
    load_checkpoint,
    score_vertices,
)
from grals_jax.prior.architecture import MODELS
from grals_jax.prior.cycles import is_tree_like

PLAIN = MODELS["belief"].initial_weights(0)
RANDOM = generate("er", 4000, degree=15, seed=77)


def test_untrained_and_without_memory_it_gives_the_exact_odds_on_a_tree():
    rng, n = np.random.default_rng(0), 11
    tree = graph_of(n, [(v, rng.integers(v)) for v in range(1, n)])
    covers = np.array([c for c in product([False, True], repeat=n) if is_cover(tree, np.array(c))])
    weights = 2.0 ** (definitions.PLAIN[0, 0] * (~covers).sum(axis=1))
    propagation = belief.Propagation(PLAIN, tree, belief.features_of(tree, 0), 30)
    for _ in range(30):
        propagation.advance(0)
    expected = np.log(weights @ covers / (weights @ ~covers))
    np.testing.assert_allclose(propagation.log_odds(), expected, atol=0.1)


def test_its_covers_are_minimal_on_any_graph():
    star = graph_of(5001, ((0, leaf) for leaf in range(1, 5001)))
    for graph in [graph_of(0, []), graph_of(3, []), star, RANDOM, *small_graphs(30)]:
        scores = score_vertices(graph, "belief")
        assert scores.dtype == np.float32 and np.isfinite(scores).all()
        for cover in belief.cover_of(graph, scores), construct_from_prior(graph, "belief"):
            assert is_cover(graph, cover)
            assert set(graph.senders[~cover[graph.neighbours]]) == set(np.flatnonzero(cover))


def test_the_shipped_network_beats_the_other_priors_and_gains_from_more_rounds():
    sizes = {p: construct_from_prior(RANDOM, p).sum() for p in ("belief", "deep", "degree")}
    assert sizes["belief"] < sizes["deep"] < min(sizes["degree"], greedy_cover(RANDOM).sum())
    weights, features = load_checkpoint("belief").weights, belief.features_of(RANDOM, 0)
    longer = belief.cover_of(RANDOM, belief.log_odds(weights, RANDOM, features, 400))
    assert longer.sum() < sizes["belief"]


def test_a_halted_run_still_gives_a_cover():
    cover = construct_from_prior(RANDOM, "belief", halt=np.ones(1, np.uint8))
    assert is_cover(RANDOM, cover) and cover.sum() > construct_from_prior(RANDOM, "belief").sum()


@pytest.mark.parametrize("family", ["er", "ba", "mesh", "geometric"])
def test_on_a_graph_with_many_short_cycles_the_degrees_stand_in(family):
    graph = generate(family, 3000)
    same = construct_from_prior(graph, "belief") == construct_from_prior(graph, "degree")
    assert is_tree_like(graph) == (family in ("er", "ba")) == (not same.all())


def test_a_graph_whose_degrees_exceed_a_ball_is_not_taken_for_a_tree():
    cliques = [(v, u) for v in range(900) for u in range(v - v % 60, v)]
    assert not is_tree_like(graph_of(900, cliques))
    assert not is_tree_like(generate("er", 300, degree=150))
