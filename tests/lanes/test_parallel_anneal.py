import jax
import numpy as np
import pytest
from truth import graph_of

from grals_jax.backends.core_code import code_of
from grals_jax.engines import anneal
from grals_jax.engines.anneal.folding import fold, folding_of, pick
from grals_jax.generators import barabasi_albert, erdos_renyi, mesh
from grals_jax.graph import from_pairs
from grals_jax.machine.core_lane import Lane

VERTICES, ARCS = 1200, 7200
run = jax.jit(anneal.run)


def stars(leaves):
    """As many stars as fit. With one arc more than a row holds, they need the most rows."""
    centres = np.arange(min(VERTICES - 1 - leaves, ARCS // 2 // leaves))
    ends = len(centres) + np.arange(leaves)
    return from_pairs(ends[-1] + 1, np.repeat(centres, leaves), np.tile(ends, len(centres)))


def clique(n):
    return from_pairs(n, *np.triu_indices(n, 1))


@jax.jit
def sums_over_neighbours(graph, values):
    folding = folding_of(graph)
    return fold(folding, pick(values, folding.ends), jax.lax.add)


def test_a_fold_takes_every_neighbour_once():
    graphs = [graph_of(5, []), erdos_renyi(1100, 2), barabasi_albert(1100, 6)]
    graphs += [stars(leaves) for leaves in (1, 7, 8, 21, 22, 126, 127, 1198)]
    graphs += [clique(n) for n in (9, 23, 85)]
    values = np.append(np.random.default_rng(0).integers(1, 2**20, VERTICES), 0).astype(np.uint32)
    for graph in graphs:
        expected = np.bincount(graph.senders, values[graph.neighbours], VERTICES + 1)
        found = sums_over_neighbours(graph.padded(VERTICES, ARCS), values)
        np.testing.assert_array_equal(found, expected)


def set_sizes(graph, advance):
    """The mean size of the replicas after cooling, each of which must be an independent set."""
    padded = graph.padded(VERTICES, ARCS)
    state = anneal.init(padded, np.ones(VERTICES, bool), 0, anneal.Params())
    for beta in np.linspace(3.5, 9, 10, dtype=np.float32):
        state = advance(padded, state, anneal.Params(beta), 20)
        words = np.asarray(state.words)
        assert not (words[graph.senders] & words[graph.neighbours]).any()
    assert not words[graph.capacity :].any()
    return np.unpackbits(words.view(np.uint8)).sum() / 32


def in_turn(graph, state, params, steps):
    lane = Lane(code_of(anneal), graph, state)
    lane.advance(params, steps)
    return lane.state()


@pytest.mark.parametrize("graph", [mesh(1100), erdos_renyi(1100, 6), barabasi_albert(1100, 6)])
def test_moving_at_once_is_within_a_hundredth_of_moving_in_turn(graph):
    assert set_sizes(graph, run) >= 0.99 * set_sizes(graph, in_turn)


@pytest.mark.parametrize("n", [0, 3])
def test_without_edges_every_vertex_enters_every_replica(n):
    graph = graph_of(n, [])
    state = anneal.init(graph, np.ones(n, bool), 0, anneal.Params())
    assert run(graph, state, anneal.Params(), 1).words.tolist() == [2**32 - 1] * n
