import numpy as np
from truth import brute_force_optimum, graph_of, is_minimal_cover, random_graph, small_graphs

from grals_jax.prior import construct as construction
from grals_jax.prior.construct import gcn_init_vc


def next_selections(rows, scores):
    """Every set S that lines 9 to 16 of Algorithm 1 may select from the residual graph `rows`."""
    by_rule = {
        row
        for v, row in rows.items()
        if len(row) == 1
        or (len(row) == 2 and max(row) in rows[min(row)])
        or (len(row) == 2 and any(u != v and rows[u] == row for u in rows))
    }
    if by_rule:
        return by_rule
    pscore = {v: len(row) + sum(scores[v] > scores[u] for u in row) for v, row in rows.items()}
    difference = {(v, u): abs(len(row) - len(rows[u])) for v, row in rows.items() for u in row}
    widest = max(difference.values())
    return {
        frozenset([v]) for (v, u), d in difference.items() if d == widest and pscore[v] >= pscore[u]
    }


def algorithm_1_can_select(graph, scores, cover):
    """Whether some way of breaking ties makes Algorithm 1 select exactly `cover`."""
    rows = [frozenset(row.tolist()) for row in np.split(graph.neighbours, graph.offsets[1:-1])]
    goal, seen, stack = frozenset(np.flatnonzero(cover).tolist()), set(), [frozenset()]
    while stack:
        chosen = stack.pop()
        residual = {v: row - chosen for v, row in enumerate(rows) if v not in chosen}
        residual = {v: row for v, row in residual.items() if row}
        if not residual and chosen == goal:
            return True
        for selection in next_selections(residual, scores) if residual else ():
            if selection <= goal and chosen | selection not in seen:
                seen.add(chosen | selection)
                stack.append(chosen | selection)
    return False


def test_the_selected_vertices_are_those_of_algorithm_1(monkeypatch):
    monkeypatch.setattr(construction, "prune", lambda graph, cover: cover)
    rng = np.random.default_rng(0)
    for graph in small_graphs(1000, largest=26):
        scores = rng.integers(8, size=graph.capacity).astype(np.float32)
        assert algorithm_1_can_select(graph, scores, gcn_init_vc(graph, scores))


def test_the_cover_is_minimal():
    rng = np.random.default_rng(1)
    for graph in [graph_of(0, []), *small_graphs(500, largest=80)]:
        assert is_minimal_cover(graph, gcn_init_vc(graph, rng.random(graph.capacity)))


def test_the_rules_solve_a_tree():
    rng = np.random.default_rng(2)
    for n in range(2, 30):
        tree = graph_of(n, [(v, rng.integers(v)) for v in range(1, n)])
        assert gcn_init_vc(tree, rng.random(n)).sum() == brute_force_optimum(tree)


def test_the_cover_is_minimal_when_the_maximum_is_relaxed(monkeypatch):
    monkeypatch.setattr(construction, "FREE_WORK", 0)
    monkeypatch.setattr(construction, "RESCANS", 0)
    rng = np.random.default_rng(3)
    for graph in small_graphs(300, largest=80):
        assert is_minimal_cover(graph, gcn_init_vc(graph, rng.random(graph.capacity)))


def test_a_halted_construction_still_gives_a_minimal_cover():
    rng = np.random.default_rng(4)
    graph = random_graph(rng, 200, 6)
    assert is_minimal_cover(graph, gcn_init_vc(graph, rng.random(200), halt=np.ones(1, np.uint8)))
