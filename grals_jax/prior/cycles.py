"""Whether a graph looks like a tree from nearby. Only then is belief propagation accurate."""

from dataclasses import dataclass

import numpy as np

from grals_jax.graph import Graph, Indices
from grals_jax.native import native


@dataclass(frozen=True)
class BallSampling:
    """The breadth-first balls by which short cycles are counted.

    The closing share is below 0.1 on random graphs, and above 0.4 on meshes and road networks. The
    number and the sizes of the balls are not tuned.
    """

    most_closing_share: float = 0.12  # of a graph that is like a tree
    balls: int = 32
    most_vertices: int = 512  # of a ball
    most_share: float = 1 / 32  # of the graph's vertices, so that a ball is small beside the whole
    least_vertices: int = 8


SAMPLING = BallSampling()


def is_tree_like(graph: Graph) -> bool:
    """Say whether few edges close a cycle in breadth-first balls that are spread over `graph`."""
    return closing_share(graph) <= SAMPLING.most_closing_share


def closing_share(graph: Graph) -> float:
    """Return the share of the edges met in growing those balls that lead back into the ball."""
    n = graph.capacity
    past_neighbours = 2 * len(graph.neighbours) // max(n, 1)  # a ball must reach beyond the root's
    usual = min(SAMPLING.most_vertices, int(SAMPLING.most_share * n))
    size = max(usual, past_neighbours, SAMPLING.least_vertices)
    if 2 * size >= n:  # the graph is so dense or so small that all its cycles are short
        return 1.0
    roots = np.random.default_rng(0).integers(n, size=SAMPLING.balls)
    return _closing_share(graph.offsets, graph.neighbours, roots.astype(np.int32), size)


@native
def _closing_share(offsets: Indices, neighbours: Indices, roots: Indices, size: int) -> float:
    ball_of = np.full(len(offsets) - 1, -1, np.int32)
    queue = np.empty(size, np.int32)
    parents = np.empty(size, np.int32)
    closing = opening = 0
    for ball in range(len(roots)):
        queue[0] = roots[ball]
        parents[0] = -1
        ball_of[roots[ball]] = ball
        head = 0
        tail = 1
        while head < tail < size:
            v = queue[head]
            for arc in range(offsets[v], offsets[v + 1]):
                u = neighbours[arc]
                if ball_of[u] == ball:
                    if u != parents[head]:
                        closing += 1
                elif tail < size:
                    queue[tail] = u
                    parents[tail] = v
                    ball_of[u] = ball
                    tail += 1
                    opening += 1
            head += 1
    return closing / max(closing + opening, 1)
