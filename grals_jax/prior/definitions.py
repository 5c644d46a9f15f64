"""The networks and their features, each written once, for NumPy and for JAX.

The Flax modules of `grals_jax.networks` evaluate these functions on JAX arrays. The solver
evaluates the same functions with NumPy, because importing Flax and compiling would mostly take
longer than computing.
"""

from collections.abc import Callable, Mapping
from functools import partial
from types import ModuleType
from typing import Protocol, TypeVar

import numpy as np

from grals_jax.prior.architecture import Floats
from grals_jax.system.deferred import Array

Matrix = TypeVar("Matrix", Floats, Array)  # with a row for each vertex, unless it holds weights

SUM_FLOOR = 0.05  # keeps the logarithm of an empty neighbourhood's sum finite

# The coefficients of plain belief propagation at the start, the middle and the end of a run. The
# columns are the reward for staying outside, the share of the old field that is kept, the weight of
# the neighbours' claims, and the weight of the echo of the vertex's own claim.
PLAIN = np.array([[6, 0, 1, 1], [9, 0, 1, 1], [12, 0.4, 1, 1]], np.float32)
SCALES = np.array([3, 0.2, 0.1, 0.3], np.float32)  # of the perceptron's changes to those
TRAINED_ROUNDS = (32, 256)  # the perceptron is told of no length outside this range


class Operations(Protocol[Matrix]):
    """What a network does with one graph, in one library's arrays."""

    @property
    def xp(self) -> ModuleType:
        """`numpy` or `jax.numpy`."""

    @property
    def degrees(self) -> Matrix:
        """The degrees, as a column of floats."""

    def neighbour_sum(self, values: Matrix) -> Matrix:
        """Return, for each vertex, the sum of its neighbours' rows."""

    def product(self, values: Matrix, kernel: Matrix) -> Matrix:
        """Return the matrix product `values @ kernel`."""

    def row_by_row(self, function: Callable[..., Matrix], *arguments: Matrix) -> Matrix:
        """Return `function(*arguments)`, where the function treats each vertex by itself."""


def paper_features(graph: Operations[Matrix], density: np.float32 | Array) -> Matrix:
    """Return 1, log(1 + d(v)), the density, and the log of the neighbours' mean degree over d(v).

    The density is |E| / |V|². The logarithms let a network that was trained on small graphs
    survive hubs.
    """
    xp = graph.xp
    degrees = graph.degrees
    ones = xp.ones_like(degrees)
    friendship = graph.neighbour_sum(degrees) / xp.maximum(degrees, 1) ** 2
    log_friendship = xp.log(xp.where(degrees > 0, friendship, ones))
    return xp.hstack([ones, xp.log1p(degrees), density * ones, log_friendship])


def relative_weights(weights: Matrix, vertices: float | Array) -> Matrix:
    """Return, as a column, each weight over the mean size of the weights of `vertices` vertices."""
    total = abs(weights).sum()
    return weights[:, None] * (vertices / total.clip(min=np.finfo(np.float32).tiny * vertices))


def gcn(graph: Operations[Matrix], weights: Mapping[str, Matrix], nodes: Matrix) -> Matrix:
    """Return the paper's log-odds Â ReLU(Â X W₀) W₁, with Â = D̃^-½ (A + I) D̃^-½."""
    scale = 1 / graph.xp.sqrt(graph.degrees + 1)

    def convolve(values: Matrix) -> Matrix:
        values = scale * values
        values += graph.neighbour_sum(values)
        values *= scale
        return values

    def transform(values: Matrix) -> Matrix:
        hidden = graph.xp.maximum(graph.product(values, weights["hidden/kernel"]), 0)
        return graph.product(hidden, weights["output/kernel"])

    # Both products with Â are on the narrow side of their weights: 4 columns, and then 1.
    return convolve(graph.row_by_row(transform, convolve(nodes)))[:, 0]


def deep_network(
    graph: Operations[Matrix], weights: Mapping[str, Matrix], nodes: Matrix, depth: int
) -> Matrix:
    """Return the log-odds after `depth` residual rounds of message passing.

    Messages lie in (0, 1), so their sum can count, say, the neighbours that are likely to stay
    outside the cover. Its logarithm and its mean keep hubs in range.
    """
    xp = graph.xp

    def linear(layer: str, values: Matrix) -> Matrix:
        result = graph.product(values, weights[f"{layer}/kernel"])
        result += weights[f"{layer}/bias"]
        return result

    def send(name: str, state: Matrix) -> Matrix:
        # This is the sigmoid, in a form that cannot overflow.
        return 0.5 + 0.5 * xp.tanh(0.5 * linear(f"{name}/send", state))

    def update(name: str, state: Matrix, sums: Matrix, degrees: Matrix) -> Matrix:
        heard = xp.hstack([state, xp.log(sums + SUM_FLOOR), sums / xp.maximum(degrees, 1)])
        return state + linear(f"{name}/update", xp.maximum(linear(f"{name}/mix", heard), 0))

    state = linear("embed", nodes)
    for index in range(depth):
        name = f"rounds/{index}"
        sums = graph.neighbour_sum(graph.row_by_row(partial(send, name), state))
        state = graph.row_by_row(partial(update, name), state, sums, graph.degrees)
    return linear("output", state)[:, 0]


def belief_features(graph: Operations[Matrix], uniform: Matrix) -> Matrix:
    """Return the columns that `BELIEF_FEATURES` names, given a random number for each vertex.

    The pressure is the number of neighbours that a random greedy cover would leave out. The noise
    lets vertices that look alike decide differently.
    """
    xp = graph.xp
    sizes = 1 + graph.degrees[:, 0]
    sums = graph.neighbour_sum(xp.column_stack([sizes, 1 / sizes]))
    friendship = (sums[:, 0] + sizes) / sizes**2
    pressure = sums[:, 1] + 1 / sizes
    columns = [xp.log(sizes) - 2.5, xp.log(friendship), xp.log(pressure), uniform - 0.5]
    return xp.column_stack(columns)


def belief_coefficients(
    graph: Operations[Matrix], weights: Mapping[str, Matrix], features: Matrix, rounds: float
) -> Matrix:
    """Return the perceptron's coefficients for `rounds` rounds, by vertex, time and kind."""
    xp = graph.xp
    length = np.float32(np.log(np.clip(rounds, *TRAINED_ROUNDS) / 90))
    bias = weights["hidden/bias"] + length * weights["length/kernel"][0]

    def perceptron(rows: Matrix) -> Matrix:
        hidden = xp.tanh(graph.product(rows, weights["hidden/kernel"]) + bias)
        changes = graph.product(hidden, weights["change/kernel"]) + weights["change/bias"]
        return xp.maximum(PLAIN + SCALES * changes.reshape(-1, *PLAIN.shape), 0)

    return graph.row_by_row(perceptron, features)
