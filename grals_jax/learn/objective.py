"""A user's own loss: which arguments it asks for, and its value on a batch."""

import inspect
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.learn.batches import Batch

_SCORES = ("scores", "logits", "log_odds")
_OTHERS = ("graph", "labels", "weights", "mask", "inputs")


class Objective:
    """A function of the network's log-odds, and of what else it names among its parameters.

    `graph` is the batch as one padded `Graph`, and `inputs` is the tuple that the network got.
    `labels`, `weights` and `mask` have an entry for each vertex, and are 0 on padding. The function
    returns one number, or one for each vertex.
    """

    def __init__(self, function: Callable[..., Array]) -> None:
        self._function = function
        self.name = str(getattr(function, "__name__", type(function).__name__))
        self._roles = _roles_of(function)
        self.needs_labels = "labels" in self._roles.values()
        self.on_one = jax.jit(self._on_one)

    def mean(self, scores: Array, batches: Batch) -> Array:
        """Return the mean loss of stacked batches. The first is never empty, but others may be."""
        sizes = batches.importance.sum(axis=1)
        stand_in = jnp.where(sizes > 0, jnp.arange(len(sizes)), 0)  # a mean of nothing is NaN
        filled = jax.tree.map(lambda leaf: leaf[stand_in], (scores, batches))
        return jnp.average(jax.vmap(self._on_one)(*filled), weights=sizes)

    def _on_one(self, scores: Array, batch: Batch) -> Array:
        mask = batch.importance > 0
        offered = {
            "scores": jnp.where(mask, scores, 0),
            "graph": _graph_of(batch),
            "labels": batch.labels,
            "weights": mask.astype(np.float32) if batch.costs is None else batch.costs,
            "mask": mask,
            "inputs": batch.graph,
        }
        loss = jnp.asarray(self._function(**{k: offered[role] for k, role in self._roles.items()}))
        if loss.shape == scores.shape:
            return jnp.average(jnp.where(mask, loss, 0), weights=batch.importance)
        if loss.shape:
            raise InputError(
                f"the objective gave the shape {loss.shape} for {len(scores)} vertices. It must "
                "give one number, or one for each vertex."
            )
        return loss


def _roles_of(function: Callable[..., Array]) -> dict[str, str]:
    """Return what each parameter is given. The scores go to the first that has no other meaning."""
    roles: dict[str, str] = {}
    for name, parameter in inspect.signature(function).parameters.items():
        is_plain = parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
        is_required = parameter.default is parameter.empty
        if is_plain and name in _OTHERS:
            roles[name] = name
        elif is_plain and "scores" not in roles.values() and (is_required or name in _SCORES):
            roles[name] = "scores"
        elif is_required and parameter.kind not in (
            parameter.VAR_POSITIONAL,
            parameter.VAR_KEYWORD,
        ):
            raise _bad_signature(f"has the parameter {name!r}")
    if "scores" not in roles.values():
        raise _bad_signature("has no parameter for the scores")
    return roles


def _bad_signature(fault: str) -> InputError:
    return InputError(
        f"the objective {fault}. It takes the network's `scores`, and by these names any of "
        f"{', '.join(_OTHERS)}."
    )


def _graph_of(batch: Batch) -> Graph:
    senders = batch.graph.senders
    receivers = batch.graph.receivers
    starts = jnp.searchsorted(senders, jnp.arange(len(batch.labels) + 1, dtype=np.int32))
    offsets = jnp.minimum(starts, (senders != receivers).sum()).astype(np.int32)
    return Graph(offsets, receivers, (batch.importance > 0).sum(dtype=np.int32))
