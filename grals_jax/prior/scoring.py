"""From whatever the user gave as a prior to a score for each vertex."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from grals_jax.deferred import jax
from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.prior import belief, host
from grals_jax.prior.architecture import Floats
from grals_jax.prior.checkpoint import SHIPPED, Checkpoint, load_checkpoint
from grals_jax.prior.features import paper_features, vertex_features

Prior = str | os.PathLike[str] | Checkpoint | ArrayLike | Callable[..., object]

BASELINES = ("degree", "random")


def resolve_prior(prior: Prior) -> str | Checkpoint | Floats | Callable[..., object]:
    """A baseline's name, a loaded checkpoint, an array of scores or a module.

    A prior that is of no use on any graph raises `InputError`.
    """
    if isinstance(prior, Checkpoint) or (isinstance(prior, str) and prior in BASELINES):
        return prior
    if isinstance(prior, str | os.PathLike):
        if prior not in SHIPPED and not os.path.exists(prior):
            raise InputError(
                f"the prior {str(Path(prior))!r} is neither a file nor one of "
                f"{', '.join(SHIPPED + BASELINES)}. `grals train` writes checkpoint files."
            )
        return load_checkpoint(prior)
    if isinstance(prior, type) or getattr(prior, "scope", True) is None:
        raise InputError(
            "the prior is a module without parameters. Pass an instance of an NNX module, or "
            "`module.bind(variables)` for a Linen one."
        )
    return prior if callable(prior) else _as_scores(prior, "the prior")


def score_vertices(graph: Graph, prior: Prior, *, seed: int = 0) -> Floats:
    """A score for each vertex, higher where it is more likely to be in a small cover.

    `prior` is "degree", "random", the name of a shipped network, a checkpoint or its path, an
    array of scores, or a Flax module. A module is called with a `jraph.GraphsTuple` whose nodes
    are the paper's four features. A network's scores are log-odds: they rank vertices as its
    probabilities do, without the ties where a sigmoid rounds to 1.

    Only a Flax module of your own runs on a JAX device. A checkpoint is evaluated on the host.
    """
    if not isinstance(graph, Graph):
        raise InputError(
            f"score_vertices takes a Graph first, not a {type(graph).__name__}. "
            "`read_graph` reads a Graph from a file, and `as_graph` makes one from an object."
        )
    try:
        random = np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed is a whole number from 0, not {seed!r}") from None
    graph, source = on_host(graph), resolve_prior(prior)
    if isinstance(source, str):
        if source == "degree":
            return graph.degrees.astype(np.float32)
        return random.random(graph.capacity, np.float32)
    if network := belief_network(source):
        return belief.log_odds(
            network.weights, graph, belief.features_of(graph, seed), network.architecture.depth
        )
    if isinstance(source, Checkpoint):
        nodes = vertex_features(graph, source.architecture, seed)
        return host.log_odds(source.architecture, source.weights, graph, nodes)
    scores = _call_module(source, graph) if callable(source) else source
    if len(scores) != graph.capacity:
        raise InputError(
            f"the prior has {len(scores)} scores, and the graph has {graph.capacity} vertices. "
            "Give one score for each vertex."
        )
    return scores


def belief_network(prior: Prior) -> Checkpoint | None:
    """Return the checkpoint that `prior` stands for, if that is a belief network."""
    source = resolve_prior(prior)
    is_belief = isinstance(source, Checkpoint) and source.architecture.name == "belief"
    return cast(Checkpoint, source) if is_belief else None


def on_host(graph: Graph) -> Graph:
    """`graph` in NumPy arrays, without padding."""
    n = int(graph.num_vertices)
    if isinstance(graph.offsets, np.ndarray) and n == graph.capacity:
        return graph
    offsets = np.array(graph.offsets)[: n + 1]
    return Graph(offsets, np.array(graph.neighbours)[: offsets[-1]], n)


def _call_module(module: Callable[..., object], graph: Graph) -> Floats:
    if graph.capacity == 0:
        return np.empty(0, np.float32)
    with jax.transfer_guard("allow"):  # the graph must cross to the module, and the scores back
        output = module(jax.device_put(graph.to_jraph(paper_features(graph))))
        return _as_scores(getattr(output, "nodes", output), "the output of the prior's module")


def _as_scores(values: object, name: str) -> Floats:
    expected = "Give a number for each vertex, higher where it is more likely to be in the cover."
    try:
        with np.errstate(over="ignore"):  # beyond float32 is infinite, and still ranks
            scores = np.array(values, np.float32, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not an array of numbers. {expected}") from error
    if scores.ndim == 0 or scores.shape[1:] not in ((), (1,)):
        raise InputError(f"{name} has the shape {scores.shape}. {expected}")
    if np.isnan(scores).any():
        raise InputError(f"{name} has NaN at index {np.isnan(scores).argmax()}. {expected}")
    return scores.reshape(-1)
