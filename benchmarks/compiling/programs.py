"""Every program that XLA compiles for an accelerator, with stand-ins for its arguments."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

import jax
import numpy as np

from grals_jax.backends.sizes import SizeClass
from grals_jax.engines import anneal, covering, grals, relax, weighted, weighting
from grals_jax.engines.base import Engine, P, S, typed
from grals_jax.graph import Graph, from_pairs
from grals_jax.prior.architecture import ARCHITECTURES, Architecture, Weights

T = TypeVar("T")

ENGINES = {
    "grals": grals,
    "weighting": weighting,
    "anneal": anneal,
    "relax": relax,
    "covering": covering,
    "weighted": weighted,
}


class Program(NamedTuple):
    function: jax.stages.Wrapped
    arguments: tuple[object, ...]


def stand_ins(tree: T, *axes: int, sharding: jax.sharding.Sharding | None = None) -> T:
    """Shapes and types for the arrays of `tree`, with `axes` put in front."""
    return jax.tree.map(
        lambda x: jax.ShapeDtypeStruct((*axes, *x.shape), x.dtype, sharding=sharding), tree
    )


def in_lanes(engine: Engine[P, S], shared_graph: bool) -> jax.stages.Wrapped:
    """`engine.run` with a state, parameters and a number of steps for each lane."""
    return jax.jit(jax.vmap(engine.run, (None if shared_graph else 0, 0, 0, 0)), donate_argnums=1)


def shapes(engine: Engine[P, S], size: SizeClass) -> tuple[Graph, S, P, np.int32]:
    """Stand-ins for one seed's graph, state, parameters and number of steps."""
    word = np.int32(0)
    graph = Graph(stand_ins(word, size.vertices + 1), stand_ins(word, size.arcs), stand_ins(word))
    cover, params = jax.ShapeDtypeStruct(size[:1], bool), typed(engine.Params())
    state = jax.eval_shape(engine.init, graph, cover, np.uint32(0), params)
    return graph, state, params, np.int32(0)


def search(engine: Engine[P, S], size: SizeClass, lanes: int, shared_graph: bool) -> Program:
    graph, *rest = shapes(engine, size)
    graph = graph if shared_graph else stand_ins(graph, lanes)
    return Program(in_lanes(engine, shared_graph), (graph, *stand_ins(rest, lanes)))


def _network_inputs(network: str, size: SizeClass) -> tuple[Architecture, Weights, object]:
    architecture, none = ARCHITECTURES[network], np.zeros(0, np.int32)
    features = np.zeros((size.vertices, len(architecture.features)), np.float32)
    graph = from_pairs(0, none, none).padded(*size).to_jraph(features)
    return architecture, stand_ins(architecture.initial_weights(0)), stand_ins(graph)


def inference(network: str, size: SizeClass) -> Program:
    from grals_jax.networks.shipped import on_features

    architecture, *arguments = _network_inputs(network, size)
    return Program(jax.jit(partial(on_features, architecture)), tuple(arguments))


def training(network: str, size: SizeClass) -> Program:
    from grals_jax.learn.batches import Batch
    from grals_jax.learn.step import OPTIMISER, train_step

    architecture, weights, graph = _network_inputs(network, size)
    moments, number = jax.eval_shape(OPTIMISER.init, weights), np.float32(0)
    per_vertex = np.zeros(size.vertices, np.float32)
    batches = stand_ins(Batch(graph, per_vertex, per_vertex), 1)
    step = jax.jit(partial(train_step, architecture))
    return Program(step, (weights, moments, batches, number, number))


NETWORK_TASKS: dict[str, Callable[[str, SizeClass], Program]] = {
    "inference": inference,
    "training": training,
}
