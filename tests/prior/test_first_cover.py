import numpy as np
from truth import graph_of, highs_optimum, is_minimal_cover, small_graphs

from grals_jax.generators import generate
from grals_jax.prior import construct_from_prior, score_vertices
from grals_jax.prior.construct import gcn_init_vc
from grals_jax.prior.ordered import construct_in_order


def test_the_ordered_cover_is_minimal_whatever_the_scores():
    rng = np.random.default_rng(0)

    def wild(graph):
        return rng.choice([-np.inf, -3, 0, 1, 50, np.inf], graph.capacity)

    for graph in [graph_of(0, []), graph_of(4, []), *small_graphs(150, largest=300)]:
        assert is_minimal_cover(graph, construct_in_order(graph, wild(graph)))
        assert is_minimal_cover(graph, construct_in_order(graph, wild(graph), wild))


def test_the_scores_decide_between_the_sides_of_a_bipartite_graph():
    graph = graph_of(9, [(u, v) for u in range(4) for v in range(4, 9)])
    for side in (np.arange(9) < 4, np.arange(9) >= 4):
        np.testing.assert_array_equal(construct_in_order(graph, np.where(side, 9, -9)), side)


def test_each_rescoring_sees_at_most_half_of_the_one_before():
    graph, sizes = generate("er", 5000), [5000]

    def rescore(rest):
        sizes.append(rest.capacity)
        return np.zeros(rest.capacity)

    construct_in_order(graph, np.zeros(5000), rescore)
    assert len(sizes) > 1 and (2 * np.array(sizes[1:]) <= sizes[:-1]).all()


def test_a_halted_construction_still_gives_a_minimal_cover():
    graph = generate("er", 500)
    cover = construct_from_prior(graph, "deep", halt=np.ones(1, np.uint8))
    assert is_minimal_cover(graph, cover)
    assert cover.sum() > construct_from_prior(graph, "deep").sum()


def test_the_papers_priors_go_through_algorithm_1_and_any_other_if_asked():
    graph = generate("mesh", 500)
    for prior in ("gcn", "degree", "random", np.arange(500)):
        expected = gcn_init_vc(graph, score_vertices(graph, prior, seed=2))
        asked = None if isinstance(prior, str) else "paper"
        cover = construct_from_prior(graph, prior, seed=2, construction=asked)
        np.testing.assert_array_equal(cover, expected)


def test_the_deep_prior_beats_the_baselines_on_unseen_graphs():
    for family in ("mesh", "er", "ba", "geometric"):
        graph = generate(family, 8000, seed=1234)
        deep, *others = (construct_from_prior(graph, p).sum() for p in ("deep", "degree", "random"))
        assert deep < min(others)


def test_the_deep_prior_is_near_the_optimum_on_a_mesh():
    graph = generate("mesh", 150, seed=1234)
    assert construct_from_prior(graph, "deep").sum() <= highs_optimum(graph) + 1
