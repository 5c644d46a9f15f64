import numpy as np
from truth import graph_of, is_cover, is_minimal_cover, random_cover, small_graphs

from grals_jax.presolve.covers import complete, prune, uncovered_edge
from grals_jax.presolve.greedy import greedy_cover


def test_an_uncovered_edge_is_found_exactly_when_there_is_one():
    rng = np.random.default_rng(0)
    for graph in small_graphs(500):
        chosen = rng.random(graph.capacity) < 0.8
        uncovered = [(u, v) for u, v in graph.edges().tolist() if not chosen[u] and not chosen[v]]
        assert uncovered_edge(graph, chosen) == min(uncovered, default=None)


def test_pruning_leaves_a_minimal_cover_within_the_given_one():
    rng = np.random.default_rng(1)
    for graph in small_graphs(500):
        cover = random_cover(rng, graph, spare=0.5)
        pruned = prune(graph, cover)
        assert is_minimal_cover(graph, pruned)
        assert not (pruned & ~cover).any()


def test_completing_keeps_the_given_vertices_and_adds_only_needed_ones():
    rng = np.random.default_rng(2)
    for graph in small_graphs(500):
        partial = rng.random(graph.capacity) < 0.3
        cover = complete(graph, partial)
        assert is_cover(graph, cover)
        assert cover[partial].all()
        assert is_minimal_cover(graph.induced(~partial), cover[~partial])


def follows_least_degree(rows, outside):
    """Whether the vertices `outside` can be taken in an order where each has the least degree."""
    if not rows:
        return True
    least = min(map(len, rows.values()))
    return any(
        follows_least_degree(
            {u: row - rows[v] for u, row in rows.items() if u != v and u not in rows[v]}, outside
        )
        for v in rows
        if outside[v] and len(rows[v]) == least
    )


def test_the_greedy_cover_always_leaves_out_a_vertex_of_least_degree():
    for graph in small_graphs(700):
        cover = greedy_cover(graph)
        rows = np.split(graph.neighbours, graph.offsets[1:-1])
        assert is_minimal_cover(graph, cover)
        assert follows_least_degree({v: set(row) for v, row in enumerate(rows)}, ~cover)


def test_a_graph_without_vertices_has_the_empty_cover():
    graph = graph_of(0, [])
    assert prune(graph, complete(graph, greedy_cover(graph))).shape == (0,)
