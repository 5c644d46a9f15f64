"""Lightest covers of small graphs, with proof, by branching and reducing."""

import numpy as np

from grals_jax.graph import Graph, Mask
from grals_jax.presolve.calling import Halt
from grals_jax.presolve.layout import components
from grals_jax.presolve.weighted.bounds import clique_bound
from grals_jax.presolve.weighted.exact import solve_components
from grals_jax.presolve.weighted.kernel import reduce
from grals_jax.presolve.weighted.reduction import Reduction

_DENSE = 0.1  # from this density on, reducing gains less than it costs
_NODE_WORK, _NODE_WORK_PER_ARC = 150_000, 100
_NODE_EFFORT = 0.01


def solve_exactly(graph: Graph, work: float, upper: Mask, halt: Halt) -> tuple[Mask, bool]:
    """A cover no heavier than the cover `upper`, and whether it is proved lightest."""
    n = graph.capacity
    if len(graph.neighbours) >= _DENSE * n * n:
        solved, cover = solve_components(graph, components(graph), n, int(work), upper, halt)
        return cover, bool(solved.all())
    best, waiting = upper, [Reduction(graph)]
    while waiting and work > 0 and not halt[0]:
        node = waiting.pop()
        work -= _NODE_WORK + _NODE_WORK_PER_ARC * len(node.kernel.neighbours)
        node = node.then(reduce(node.kernel, halt=halt, effort=_NODE_EFFORT))
        kernel = node.kernel
        if node.offset + clique_bound(kernel, halt) >= graph.weight_of(best):
            continue
        if not kernel.capacity:
            best = node.lift(np.zeros(0, np.bool_))
            continue
        v = kernel.degrees.argmax()
        alone, around = np.arange(kernel.capacity) == v, np.zeros(kernel.capacity, np.bool_)
        around[kernel.neighbours[kernel.offsets[v] : kernel.offsets[v + 1]]] = True
        waiting += [node.deciding(alone, alone), node.deciding(alone | around, around)]
    return best, not waiting
