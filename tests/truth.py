"""Independent answers, and seeded small graphs to ask them about."""

from functools import cache

import numpy as np

from grals_jax.graph import from_pairs


def graph_of(n, edges):
    pairs = np.array(list(edges), np.int32).reshape(-1, 2)
    return from_pairs(n, pairs[:, 0], pairs[:, 1])


def is_cover(graph, cover):
    return bool(np.asarray(cover)[graph.edges()].any(axis=1).all())


def is_minimal_cover(graph, cover):
    edges = graph.edges()
    needed = np.zeros(graph.capacity, bool)
    needed[edges[~cover[edges[:, ::-1]]]] = True
    return is_cover(graph, cover) and np.array_equal(needed, cover)


def brute_force_optimum(graph):
    """The size of a minimum cover, by trying each vertex in and out. For up to 40 vertices."""
    rows = [0] * graph.capacity
    for u, v in graph.edges().tolist():
        rows[u] |= 1 << v
        rows[v] |= 1 << u

    @cache
    def independent(left):
        if not left:
            return 0
        v = left.bit_length() - 1
        rest = left ^ (1 << v)
        return max(independent(rest), 1 + independent(rest & ~rows[v]))

    return graph.capacity - independent((1 << graph.capacity) - 1)


def highs_optimum(graph, *, relaxed=False):
    """The size of a minimum cover by HiGHS, or with `relaxed` the value of the LP."""
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import csr_array

    edges, n = graph.edges(), graph.capacity
    if not len(edges):
        return 0
    rows = csr_array((np.ones(edges.size), edges.ravel(), np.arange(0, edges.size + 1, 2)))
    rows.resize(len(edges), n)
    result = milp(
        np.ones(n),
        constraints=LinearConstraint(rows, lb=1),
        integrality=np.full(n, not relaxed),
        bounds=(0, 1),
        options={"mip_rel_gap": 0},
    )
    assert result.success
    return round(2 * result.fun) / 2 if relaxed else round(result.fun)


def random_graph(rng, n, degree):
    """Each pair is an edge with the chance that gives this mean degree."""
    return graph_of(n, np.argwhere(np.triu(rng.random((n, n)) * (n - 1) < degree, 1)))


def _nearly_regular(rng, n, degree):
    stubs = rng.permutation(np.repeat(np.arange(n), degree))
    return graph_of(n, stubs[: len(stubs) // 2 * 2].reshape(-1, 2))


def _geometric(rng, n, degree):
    points = rng.random((n, 2))
    squares = ((points[:, None] - points) ** 2).sum(axis=2)
    return graph_of(n, np.argwhere(squares * n * 2.5 < degree))


def _nearly_bipartite(rng, n, degree):
    side = rng.random(n) < rng.uniform(0.3, 0.5)
    chance = np.where(side[:, None] != side, 2, 0.1) * degree / n
    return graph_of(n, np.argwhere(np.triu(rng.random((n, n)) < chance, 1)))


def _with_twins(rng, n, degree):
    """Some vertices are copies of others, with the same neighbours."""
    originals = max(1, 3 * n // 4)
    adjacent = np.zeros((originals, originals), bool)
    adjacent[tuple(_nearly_regular(rng, originals, degree).edges().T)] = True
    source = np.append(np.arange(originals), rng.integers(originals, size=n - originals))
    return graph_of(n, np.argwhere(adjacent[source][:, source]))


def _cliques_with_links(rng, n, degree):
    group = rng.permutation(n) // (degree // 2 + 2)
    links = _nearly_regular(rng, n, int(rng.integers(1, 3))).edges()
    return graph_of(n, np.concatenate([np.argwhere(group[:, None] == group), links]))


def _dense(rng, n, _):
    return random_graph(rng, n, n * rng.uniform(0.3, 0.95))


def small_graphs(count, *, seed=0, smallest=1, largest=18):
    """`count` graphs, from families that between them meet every reduction."""
    families = [
        random_graph,
        _nearly_regular,
        _geometric,
        _nearly_bipartite,
        _with_twins,
        _cliques_with_links,
        _dense,
    ]
    rng = np.random.default_rng(seed)
    for i in range(count):
        n, degree = int(rng.integers(smallest, largest + 1)), int(rng.integers(2, 7))
        yield families[i % len(families)](rng, n, degree)


def random_cover(rng, graph, *, spare=0.0):
    """A random minimal cover, to which each other vertex is added with chance `spare`."""
    cover = np.zeros(graph.capacity, bool)
    for v in rng.permutation(graph.capacity):
        if not cover[v]:
            cover[graph.neighbours[graph.offsets[v] : graph.offsets[v + 1]]] = True
    return cover | (rng.random(graph.capacity) < spare)
