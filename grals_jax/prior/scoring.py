"""From a prior to a score for each vertex."""

import logging
from dataclasses import replace
from typing import cast

import numpy as np

from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.prior import belief, host
from grals_jax.prior.architecture import Floats, Note
from grals_jax.prior.checkpoint import Checkpoint
from grals_jax.prior.features import vertex_features
from grals_jax.prior.sources import (
    Prior,
    Resolved,
    ScoreFile,
    as_scores,
    check_count,
    resolve_prior,
)
from grals_jax.system.deferred import ArrayLike, is_traced
from grals_jax.trees.arguments import NEVER, Halt

log_note: Note = logging.getLogger("grals_jax").warning


def score_vertices(graph: Graph, prior: Prior, *, seed: ArrayLike = 0) -> Floats:
    """Return a score for each vertex, higher where it is more likely to be in a small cover.

    `prior` is "degree", "random", the name of a shipped network, a checkpoint, scores, the path of
    either, or a Flax module, which is called on `networks.inputs(graph)`. A network's scores are
    log-odds: they rank vertices as its probabilities do, without the ties where a sigmoid rounds
    to 1.

    This works under `jit`, `vmap` and `grad`. The scores are then a JAX array with an entry for
    padding too, and `seed` may be a key. Otherwise they are a NumPy array, and a shipped network
    is evaluated on the host.
    """
    if not isinstance(graph, Graph):
        raise InputError(
            f"score_vertices takes a Graph first, not a {type(graph).__name__}. "
            "`read_graph` reads a Graph from a file, and `as_graph` makes one from an object."
        )
    source = resolve_prior(prior)
    held = source.weights if isinstance(source, Checkpoint) else source
    if is_traced(graph, graph.weights, seed, held) or _is_key(seed):
        from grals_jax.networks.scoring import traced_scores

        return cast(Floats, traced_scores(graph, source, seed, graph.weights, log_note))
    try:
        np.random.default_rng(number := _plain(seed))
    except (TypeError, ValueError):
        raise InputError(f"seed is a whole number from 0, not {seed!r}") from None
    return host_scores(on_host(graph), source, number)


def host_scores(
    graph: Graph, source: Resolved, seed: int, note: Note = log_note, halt: Halt = NEVER
) -> Floats:
    """Return the scores of a graph in NumPy arrays. Only a user's network runs on a JAX device."""
    if isinstance(source, str):
        if source == "degree":
            return graph.degrees.astype(np.float32)
        return np.random.default_rng(seed).random(graph.capacity, np.float32)
    if isinstance(source, ScoreFile):
        return source.read(graph)
    if isinstance(source, Checkpoint) and source.own is None:
        return _shipped_scores(graph, source, seed, halt)
    if isinstance(source, Checkpoint) or callable(source):
        from grals_jax.networks.scoring import own_scores

        output = own_scores(graph, source, note)
        if is_traced(output):  # the module closes over weights that are being traced
            return cast(Floats, output)
        source = as_scores(output, "the output of the prior's module")
    check_count(len(source), graph.capacity)
    return cast(Floats, source)


def on_host(graph: Graph) -> Graph:
    """Return `graph` in NumPy arrays, without padding."""
    n = int(graph.num_vertices)
    if isinstance(graph.offsets, np.ndarray) and n == graph.capacity:
        return graph
    offsets = np.array(graph.offsets)[: n + 1]
    return replace(
        graph,
        offsets=offsets,
        neighbours=np.array(graph.neighbours)[: offsets[-1]],
        num_vertices=n,
        weights=None if graph.weights is None else graph.weights[:n],
        features=None if graph.features is None else np.array(graph.features)[:n],
    )


def _shipped_scores(graph: Graph, network: Checkpoint, seed: int, halt: Halt) -> Floats:
    architecture = network.architecture
    if architecture.name == "belief":
        features = belief.features_of(graph, seed)
        return belief.log_odds(network.weights, graph, features, architecture.depth, halt)
    nodes = vertex_features(graph, architecture, seed)
    return host.log_odds(architecture, network.weights, graph, nodes)


def _is_key(seed: object) -> bool:
    return str(getattr(seed, "dtype", "")).startswith("key<")


def _plain(seed: object) -> int:
    """Return a scalar array as a Python number, and anything else as it is."""
    return cast(int, np.asarray(seed).item() if getattr(seed, "shape", None) == () else seed)
