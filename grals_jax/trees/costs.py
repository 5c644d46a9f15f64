"""A covering problem as one bipartite `Graph`, with the sets first.

A set's weight is its cost, which is positive, and an element's is 0. A cover is a mask over both.
"""

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Graph

Costs = NDArray[np.int64]

ROUNDING = 1e-9  # far more than the relative error of any sum of prices


def costs(graph: Graph) -> Costs:
    """Return each node's cost, which is positive for a set and 0 for an element."""
    assert graph.weights is not None
    return graph.weights


def count_sets(graph: Graph) -> int:
    """Return the number of sets, which is also the number of the first element."""
    return int(np.count_nonzero(costs(graph)))
