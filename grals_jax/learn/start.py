"""The network that training starts from, and the graphs as that network is to see them."""

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.io import printable
from grals_jax.io.atomic import PathLike
from grals_jax.learn.examples import Report
from grals_jax.learn.sources import Source
from grals_jax.networks.own import own_network
from grals_jax.networks.scoring import fitted
from grals_jax.prior import Checkpoint, load_checkpoint
from grals_jax.prior.architecture import MODELS, input_names
from grals_jax.prior.checkpoint import OWN_ARCHITECTURE
from grals_jax.prior.sources import built_module


def given_network(model: object, init: PathLike | Checkpoint | None, seed: int) -> object:
    """Return the checkpoint to start from, or a user's module, whose inputs the graphs decide."""
    if isinstance(model, str) and model not in MODELS and ":" not in model:
        raise InputError(
            f"unknown model {model!r}. Choose from {', '.join(MODELS)}, or give a Flax module of "
            "your own, as in package.module:function."
        )
    name = model if isinstance(model, str) and model in MODELS else None
    module = None if model is None or name else built_module(model)
    if init is None:
        if module is not None:
            own_network(module, input_names(0, False))  # a wrong one is refused before any work
            return module
        architecture = MODELS[name or "deep"]
        return Checkpoint(architecture, architecture.initial_weights(seed))
    start = load_checkpoint(init, module) if isinstance(init, str | os.PathLike) else init
    if not isinstance(start, Checkpoint):
        raise InputError(f"init is a checkpoint or its path, not a {type(start).__name__}.")
    if name not in (None, start.architecture.name) or (module is not None and not start.own):
        raise InputError(
            f"the checkpoint to fine-tune is a {start.architecture.name} network, not "
            f"{name or 'your own'}. Leave the model out."
        )
    return start


def starting_point(network: object, sources: Sequence[Source], seed: int) -> Checkpoint:
    """Return what `given_network` gave as a checkpoint. A module reads all that the graphs have."""
    if isinstance(network, Checkpoint):
        return network
    graphs = [source.graph for source in sources]
    columns = max((g.features.shape[1] for g in graphs if g.features is not None), default=0)
    is_weighted = any(graph.weights is not None for graph in graphs)
    own = own_network(network, input_names(columns, is_weighted))
    weights = own.first_weights(seed)
    if not weights:
        raise InputError("the module has no parameters, so there is nothing to train.")
    return Checkpoint(OWN_ARCHITECTURE, weights, own=own)


def shown_to(start: Checkpoint, sources: Sequence[Source], note: Report) -> list[Source]:
    """Return the sources with what the network reads of each graph, and note what it does not."""
    shown = []
    for source in sources:
        try:
            shown.append(source._replace(graph=_shown(start, source.graph, note)))
        except InputError as error:
            raise InputError(f"{printable(source.name)}: {error}") from None
    return shown


def _shown(start: Checkpoint, graph: Graph, note: Report) -> Graph:
    if start.own is not None:
        features = fitted(graph, start.own.features, note).features
        return replace(graph, features=features, places=np.arange(graph.capacity, dtype=np.int32))
    if graph.weights is not None:
        raise InputError(
            "the package's own priors are for unweighted covers. Read it without its weights, or "
            "train a network of your own, such as `networks.GCN(features=5)`."
        )
    if graph.features is not None:
        note(f"The {start.architecture.name} network ignores the features of the vertices.")
    return graph.bare()
