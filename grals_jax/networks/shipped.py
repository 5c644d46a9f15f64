"""The module of one of the package's architectures, around given weights."""

from collections.abc import Mapping
from functools import cache

import jax.numpy as jnp
import jraph
from flax import nnx
from jax import Array
from jax.typing import ArrayLike

from grals_jax.networks.belief import BeliefNetwork
from grals_jax.networks.deep import DeepNetwork
from grals_jax.networks.gcn import GCN
from grals_jax.prior.architecture import Architecture

Shipped = GCN | DeepNetwork | BeliefNetwork


def module_of(architecture: Architecture, weights: Mapping[str, ArrayLike]) -> Shipped:
    """Return the Flax module that holds `weights`, which may be traced."""
    definition, shapes = _skeleton(architecture)

    def filled(path: tuple[object, ...], parameter: nnx.Param) -> nnx.Variable:
        return parameter.replace(jnp.asarray(weights["/".join(map(str, path))]))

    return nnx.merge(definition, nnx.map_state(filled, shapes))


def log_odds(
    architecture: Architecture,
    weights: Mapping[str, ArrayLike],
    graph: jraph.GraphsTuple,
    seed: ArrayLike,
) -> Array:
    """Return the log-odds for a tuple from `inputs`. `seed` draws the features that are random."""
    module = module_of(architecture, weights)
    return module(graph) if isinstance(module, GCN) else module(graph, seed)


def on_features(
    architecture: Architecture, weights: Mapping[str, ArrayLike], graph: jraph.GraphsTuple
) -> Array:
    """Return the log-odds of `gcn` or `deep`, for nodes that `vertex_features` has computed."""
    module = module_of(architecture, weights)
    return module.on_features(graph) if isinstance(module, DeepNetwork) else module(graph)


@cache
def _skeleton(architecture: Architecture) -> tuple[nnx.GraphDef, nnx.State]:
    def build() -> Shipped:
        if architecture.name == "gcn":
            return GCN(width=architecture.width)
        if architecture.name == "belief":
            return BeliefNetwork(width=architecture.width, rounds=architecture.depth)
        return DeepNetwork(
            width=architecture.width, depth=architecture.depth, channels=architecture.channels
        )

    return nnx.split(nnx.eval_shape(build))
