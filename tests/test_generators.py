from collections import Counter

import networkx as nx
import numpy as np
import pytest

from grals_jax.errors import InputError
from grals_jax.generators import (
    FAMILIES,
    barabasi_albert,
    erdos_renyi,
    generate,
    geometric,
    mesh,
    rb,
)
from grals_jax.io import as_graph


def to_networkx(graph):
    return nx.Graph(graph.edges().tolist())


@pytest.mark.parametrize("family", FAMILIES)
def test_the_seed_decides_the_graph(family):
    a, b, c = (generate(family, 200, seed=seed).edges().tolist() for seed in (1, 1, 2))
    assert a == b != c


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("n", [0, 1, 2, 3, 4, 5, 11, 12, 101])
def test_any_size_gives_a_valid_graph_of_that_size(family, n):
    assert as_graph(generate(family, n)).num_vertices == n


@pytest.mark.parametrize(("n", "degree"), [(1000, 7), (1001, 0.5), (20, 19), (21, 20), (30, 20)])
def test_erdos_renyi_has_exactly_the_edges_asked_for(n, degree):
    assert erdos_renyi(n, degree, 0).num_edges == round(n * degree / 2)


def test_erdos_renyi_favours_no_pair():
    counts = Counter(tuple(e) for seed in range(700) for e in erdos_renyi(8, 1, seed).edges())
    assert len(counts) == 28
    assert all(60 < count < 140 for count in counts.values())  # 100, within four deviations


def test_barabasi_albert_follows_its_power_law():
    graph, links = barabasi_albert(20_000, 6, 0), 3
    assert graph.num_edges == 20_000 * links - 6
    for k in (3, 6, 12, 24):
        share = links * (links + 1) / (k * (k + 1))
        assert np.mean(graph.degrees >= k) == pytest.approx(share, rel=0.15)


@pytest.mark.parametrize("degree", [5, 60])
def test_a_geometric_graph_has_its_mean_degree_and_the_clustering_of_discs(degree):
    graph = geometric(6000 // int(degree**0.5), degree, 0)
    assert graph.degrees.mean() == pytest.approx(degree, rel=0.06)
    assert nx.transitivity(to_networkx(graph)) == pytest.approx(0.59, abs=0.07)


def test_a_mesh_is_planar_and_nearly_maximal():
    graph = mesh(300, 0)
    assert nx.is_planar(to_networkx(graph))
    assert 3 * 300 - 40 < graph.num_edges <= 3 * 300 - 6


def test_rb_is_a_row_of_cliques_with_edges_between_them():
    graph = to_networkx(rb(250, 0))

    def cliques(count):
        starts = np.arange(count + 1) * 250 // count
        parts = [graph.subgraph(range(*starts[i : i + 2])) for i in range(count)]
        return parts if all(nx.density(part) == 1 for part in parts) else []

    parts = next(filter(None, map(cliques, range(20, 27))))
    assert graph.number_of_edges() > sum(part.number_of_edges() for part in parts)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"family": "tree", "n": 5}, "unknown family"),
        ({"family": "er", "n": -1}, "number of vertices"),
        ({"family": "er", "n": 5, "seed": -1}, "seed"),
        ({"family": "ba", "n": 5, "degree": 5}, "degree"),
        ({"family": "ba", "n": 5, "degree": float("nan")}, "degree"),
        ({"family": "mesh", "n": 9, "degree": 4}, "its own degree"),
        ({"family": "er", "n": 10**12}, "limit"),
        ({"family": "rb", "n": 10**7}, "limit"),
    ],
)
def test_impossible_arguments_are_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        generate(**arguments)
