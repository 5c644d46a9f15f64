"""Gradients through the real search, which is discrete, by the score function."""

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from grals_jax.differentiable.decoding import log_probability, round_cover, sample_set
from grals_jax.engines import grals
from grals_jax.engines.traced import costs_of, per_vertex, real_vertices, searchable
from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.machine.routing import chosen_form
from grals_jax.pipeline.searching import lighter_cover


def score_function_mean(costs: ArrayLike, log_probabilities: ArrayLike) -> Array:
    """The mean of independent samples' costs, with a gradient that estimates its expectation's.

    That gradient is the mean of ∇cost + (cost - baseline) · ∇log probability. A sample's baseline
    is the mean cost of the others: as it does not depend on that sample, it adds no bias.
    """
    costs = jnp.asarray(costs)
    log_probabilities = jnp.asarray(log_probabilities)
    if costs.ndim != 1 or len(costs) < 2 or log_probabilities.shape != costs.shape:
        raise InputError(
            "the baseline needs two samples or more, each with a cost and a log-probability, but "
            f"their shapes are {costs.shape} and {log_probabilities.shape}."
        )
    count = len(costs)
    mean = costs.mean()
    advantages = lax.stop_gradient(costs - mean) * count / (count - 1)
    return mean + (advantages * (log_probabilities - lax.stop_gradient(log_probabilities))).mean()


def search_episode(
    graph: Graph,
    logits: ArrayLike,
    key: Array,
    steps: ArrayLike,
    *,
    rule: grals.Rule | None = None,
    params: grals.Params | None = None,
    weights: ArrayLike | None = None,
) -> tuple[Array, Array]:
    """One seed: draw a first cover from sigmoid(logits), and run GRALS from it for `steps`.

    Returns the best cover, and the log-probability of the draw and of the rule's choices. Under
    weights, the annealer of `pipeline.solve` searches in place of GRALS, which counts vertices.
    A `rule` or `params` then let GRALS go first, and the lighter cover is annealed.
    """
    logits = per_vertex(graph, logits, "logits", padding=0)
    for_set, for_search = jax.random.split(key)
    members = sample_set(graph, jax.nn.sigmoid(logits), for_set)
    of_draw = log_probability(graph, logits, members)
    # The decoder sees the draw alone. If it saw the logits, the estimate would be biased.
    first = round_cover(graph, members, weights=weights)
    costs = lax.stop_gradient(costs_of(graph, weights))
    cover = first
    of_choices = jnp.float32(0)
    if costs is None or rule is not None or params is not None:
        params = grals.Params() if params is None else params
        state = grals.init(graph, first, for_search, params)
        state, of_choices = grals.run_with(rule or grals.Rule(), graph, state, params, steps)
        cover = grals.best_cover(state)
    if costs is not None and graph.capacity:
        cover = jnp.where(costs @ cover < costs @ first, cover, first)
        form = chosen_form("auto", on_cpu="cores")
        costs = jnp.where(real_vertices(graph), costs, 0).astype(jnp.float32)
        cover = lighter_cover(form, searchable(graph), cover, for_search, steps, costs)
    return cover, of_draw + of_choices


def searched_cover_size(
    graph: Graph,
    logits: ArrayLike,
    key: Array,
    steps: ArrayLike,
    *,
    seeds: int = 32,
    rule: grals.Rule | None = None,
    params: grals.Params | None = None,
    weights: ArrayLike | None = None,
) -> Array:
    """The mean size that `seeds` episodes reach, or with weights the mean weight.

    Its gradient in `logits` and in the rule's weights is an unbiased estimate of the gradient of
    the expected size.
    """
    covers, log_probabilities = jax.vmap(
        lambda key: search_episode(
            graph, logits, key, steps, rule=rule, params=params, weights=weights
        )
    )(jax.random.split(key, seeds))
    costs = costs_of(graph, weights)
    sizes = (covers if costs is None else covers * costs).sum(axis=1)
    return score_function_mean(sizes, log_probabilities)
