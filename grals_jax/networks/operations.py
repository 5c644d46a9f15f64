"""The operations of a network in JAX, and the random numbers that some of its features need."""

from collections.abc import Callable
from numbers import Integral

import jax
import jax.numpy as jnp
import jraph
import numpy as np
from flax import nnx
from jax import Array
from jax.typing import ArrayLike

from grals_jax.engines.traced import as_key
from grals_jax.errors import InputError
from grals_jax.prior.architecture import LOG_DEGREE, PAPER_FEATURES


class ArrayOperations:
    """The `definitions.Operations` of `count` vertices, whose arcs may come in any order.

    A self-loop is no arc. Jraph pads a graph with self-loops, and so does `Graph.padded`.
    """

    xp = jnp

    def __init__(self, senders: ArrayLike, receivers: ArrayLike, count: int) -> None:
        # Padding arcs all meet at one vertex, and a GPU adds many floats to one place very slowly.
        # So they are pointed past the last vertex, where sums and their gradients both drop them.
        is_real = jnp.not_equal(senders, receivers)
        self.senders = jnp.where(is_real, senders, count)
        self.receivers = jnp.where(is_real, receivers, count)
        self.count = count
        self.degrees = self.sum_by_sender(jnp.ones((len(self.senders), 1), np.float32))
        self._scale: Array | float = 1.0

    @classmethod
    def of(cls, graph: jraph.GraphsTuple) -> "ArrayOperations":
        """Return the operations of a tuple whose nodes begin with the paper's features.

        In a piece that was cut from a larger graph, the degree is that in the whole graph, and the
        sum over the neighbours that remain is scaled up to it.
        """
        shape: tuple[int, ...] = getattr(graph.nodes, "shape", ())
        if len(shape) != 2 or shape[1] < len(PAPER_FEATURES):
            raise InputError(
                "the network needs the paper's four features as the first columns of `nodes`. "
                "Call it on `grals_jax.networks.inputs(graph)`."
            )
        operations = cls(graph.senders, graph.receivers, shape[0])
        whole_degrees = jnp.round(jnp.expm1(graph.nodes[:, LOG_DEGREE, None]))
        operations._scale = whole_degrees / jnp.maximum(operations.degrees, 1)
        operations.degrees = whole_degrees
        return operations

    def sum_by_sender(self, values: Array) -> Array:
        """Return, for each vertex, the sum of the values of the arcs that leave it."""
        return jraph.segment_sum(values, self.senders, self.count)

    def whole_sum(self, rows: Array) -> Array:
        """Like `sum_by_sender`, but scaled up in a piece that has lost some of a vertex's arcs."""
        return self._scale * self.sum_by_sender(rows)

    def at_senders(self, values: ArrayLike) -> Array:
        """Return the row of each arc's sender, and zeros for padding."""
        return jnp.asarray(values).at[self.senders].get(mode="fill", fill_value=0)

    def at_receivers(self, values: ArrayLike) -> Array:
        """Return the row of each arc's receiver, and zeros for padding."""
        return jnp.asarray(values).at[self.receivers].get(mode="fill", fill_value=0)

    def neighbour_sum(self, values: Array) -> Array:
        return self.whole_sum(self.at_receivers(values))

    def product(self, values: Array, kernel: Array) -> Array:
        # By default a GPU would round the factors to ten bits, which reorders close scores.
        return jnp.matmul(values, kernel, precision="highest")

    def row_by_row(self, function: Callable[..., Array], *arguments: Array) -> Array:
        return function(*arguments)


def weights_of(module: nnx.Module) -> dict[str, Array]:
    """Return a module's parameters, each under its path, such as "hidden/kernel"."""
    parameters = nnx.to_flat_state(nnx.state(module, nnx.Param))
    return {"/".join(map(str, path)): parameter[...] for path, parameter in parameters}


def uniform_noise(graph: jraph.GraphsTuple, seed: ArrayLike, draws: int) -> Array:
    """Return `draws` rows, each with a number in [0, 1) for each vertex.

    An integer that is not traced gives each graph of a batch the numbers that the solver draws on
    the host for that seed. Any other seed goes to `jax.random`.
    """
    count = len(graph.nodes)
    if not isinstance(seed, Integral):
        return jax.random.uniform(as_key(seed), (draws, count), np.float32)
    stream = np.random.default_rng(int(seed)).random(draws * count, np.float32)
    sizes = jnp.asarray(graph.n_node)
    size = jnp.repeat(sizes, sizes, total_repeat_length=count)
    first = jnp.repeat(jnp.cumsum(sizes) - sizes, sizes, total_repeat_length=count)
    places = jnp.arange(draws)[:, None] * size + (jnp.arange(count) - first)[None]
    return jnp.asarray(stream).at[places].get(mode="clip")
