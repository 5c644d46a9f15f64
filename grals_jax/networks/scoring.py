"""Scores that JAX computes: within a transformation, on a GPU, and for a user's own network."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from grals_jax.engines.traced import as_key, check_graph, real_vertices
from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.networks import shipped
from grals_jax.networks.own import called
from grals_jax.networks.tuples import inputs
from grals_jax.prior.architecture import WEIGHT_FEATURE, Floats, Note, own_columns
from grals_jax.prior.batching import Room, stack_rows
from grals_jax.prior.checkpoint import Checkpoint
from grals_jax.prior.features import input_features, vertex_features
from grals_jax.prior.sources import Module, Resolved, ScoreFile, check_count, check_shape
from grals_jax.system.deferred import is_traced


def traced_scores(
    graph: Graph, source: Resolved, seed: ArrayLike, weights: ArrayLike | None, note: Note
) -> Array:
    """Return a score for each vertex, and 0 for padding. Any argument may be traced."""
    check_graph(graph)
    if not graph.capacity:
        return jnp.zeros(0, np.float32)
    scores = jnp.asarray(_unchecked_scores(graph, source, seed, weights, note))
    check_shape(scores.shape, "the prior")
    if is_traced(graph.num_vertices) or len(scores) != graph.num_vertices:
        check_count(len(scores), graph.capacity)
    padded = jnp.pad(scores.reshape(-1).astype(np.float32), (0, graph.capacity - len(scores)))
    return jnp.where(real_vertices(graph), padded, 0)


def _unchecked_scores(
    graph: Graph, source: Resolved, seed: ArrayLike, weights: ArrayLike | None, note: Note
) -> ArrayLike:
    if isinstance(source, str):
        if source == "degree":
            return graph.degrees
        return jax.random.uniform(as_key(seed), (graph.capacity,), np.float32)
    if isinstance(source, ScoreFile):
        if is_traced(graph):
            raise InputError(f"{source.path}: a traced graph has no labels. Pass an array instead.")
        return source.read(graph)
    graph = replace(graph, weights=cast(np.ndarray | None, weights))  # which may be traced here
    if isinstance(source, Checkpoint) and source.own is not None:
        graph = fitted(graph, source.own.features, note)
        return source.own.log_odds(source.weights, inputs(graph), _origin(graph))
    if isinstance(source, Checkpoint):
        structure = inputs(replace(graph.bare(), weights=None))
        return shipped.log_odds(source.architecture, source.weights, structure, seed)
    if callable(source):
        return _call_as_it_fits(source, graph, note)
    return source


def own_scores(graph: Graph, source: Checkpoint | Module, note: Note) -> ArrayLike:
    """Return what a user's network gives for a graph on the host, which has no padding.

    A checkpoint was trained on padded batches, so it gets padding, and few shapes are compiled.
    """
    if not graph.capacity:
        return np.empty(0, np.float32)
    with jax.transfer_guard("allow"):  # the graph must cross to the module, and the scores back
        if not isinstance(source, Checkpoint):
            scores = _call_as_it_fits(source, graph, note)
            return scores.reshape(-1) if is_traced(scores) else jax.device_get(scores)
        assert source.own
        graph = fitted(graph, source.own.features, note)
        padded = graph.bare().padded(*Room.of(graph))
        structure = padded.to_jraph(stack_rows([input_features(graph)], padded.capacity))
        origin = np.pad(_origin(graph), (0, padded.capacity - graph.capacity))
        scores = source.own.log_odds(source.weights, structure, origin)
        return (scores if is_traced(scores) else np.asarray(scores))[: graph.capacity]


def scores_on_device(graph: Graph, network: Checkpoint, seed: int) -> Floats:
    """Return the scores of `gcn` or `deep`, from features of the host, by the Flax module."""
    with jax.transfer_guard("allow"):
        padded = graph.bare().padded(*Room.of(graph))
        nodes = stack_rows([vertex_features(graph, network.architecture, seed)], padded.capacity)
        scores = _on_features(network.architecture, network.weights, padded.to_jraph(nodes))
        return np.array(scores)[: graph.capacity]


_on_features = jax.jit(shipped.on_features, static_argnums=0)


def fitted(graph: Graph, features: tuple[str, ...], note: Note) -> Graph:
    """Return `graph` with just the features and weights that a network was trained to read."""
    wanted = own_columns(features)
    given = 0 if graph.features is None else graph.features.shape[1]
    if wanted and given != wanted:
        raise InputError(
            f"the network was trained with {wanted} features of your own for each vertex, and the "
            f"graph has {given}. Give them as `features=`, or with --features."
        )
    if given and not wanted:
        note("The network was trained without features of your own, so it ignores the graph's.")
        graph = replace(graph, features=None)
    if WEIGHT_FEATURE in features and graph.weights is None:
        return replace(graph, weights=np.ones(graph.capacity))
    if WEIGHT_FEATURE not in features and graph.weights is not None:
        note("The network was trained without vertex weights, so its scores ignore them.")
        return replace(graph, weights=None)
    return graph


def _call_as_it_fits(module: Module, graph: Graph, note: Note) -> Array:
    """Call a module on all columns. One that cannot take so many gets fewer, with a note."""
    call = partial(called, module, origin=jnp.asarray(_origin(graph)), is_training=False)
    errors = []
    for plainer, left_out in _ever_plainer(graph):
        try:
            scores = call(inputs(plainer))
        except Exception as error:  # each kind of layer has its own error for a wrong shape
            errors.append(error)
            continue
        if left_out:
            cause = str(errors[0]).partition("\n")[0][:200]
            note(f"The prior's module runs without {left_out}, on which it failed: {cause}")
        return scores  # type: ignore[return-value]  # the callers check what it is
    raise errors[0]


def _ever_plainer(graph: Graph) -> Iterator[tuple[Graph, str]]:
    """Yield the graph, and then graphs with fewer columns, each with the name of what it lacks."""
    yield graph, ""
    if graph.weights is not None:
        yield replace(graph, weights=None), "the vertex weights"
    if graph.features is not None:
        yield replace(graph, features=None, weights=None), "any but the paper's four features"


def _origin(graph: Graph) -> np.ndarray:
    return np.arange(graph.capacity, dtype=np.int32) if graph.places is None else graph.places
