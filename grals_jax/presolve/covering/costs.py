"""A covering problem as one bipartite `Graph`, with the sets first.

A set's weight is its cost, which is positive, and an element's is 0. A cover is a mask over both.
"""

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Graph


def costs(graph: Graph) -> NDArray[np.int64]:
    assert graph.weights is not None
    return graph.weights


def count_sets(graph: Graph) -> int:
    return int(np.count_nonzero(costs(graph)))
