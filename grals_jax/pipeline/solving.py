"""The two public functions of the pipeline: their arguments, and the order of their stages."""

from collections.abc import Mapping

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from grals_jax.catalog.parameters import GRALS_PARAMS, check_params, whole_number
from grals_jax.engines import grals
from grals_jax.engines.traced import (
    as_key,
    check_graph,
    per_vertex,
    real_vertices,
    searchable,
    without,
)
from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.io.objects.graphs import as_graph
from grals_jax.machine.routing import chosen_form
from grals_jax.networks.scoring import traced_scores
from grals_jax.options import check_construction
from grals_jax.pipeline import ordered, paper, searching
from grals_jax.pipeline.pruning import pruned_in_order
from grals_jax.prior.belief import order_keys
from grals_jax.prior.first_cover import usual_construction
from grals_jax.prior.ranking import by_cost
from grals_jax.prior.scoring import log_note
from grals_jax.prior.sources import Prior, Resolved, as_scores, kind_of, resolve_prior
from grals_jax.system.deferred import is_traced

MOST_STEPS = 2**29

_gcn_init_vc = jax.jit(paper.gcn_init_vc, static_argnums=0)
_construct_by_ranks = jax.jit(ordered.construct_by_ranks, static_argnums=0)
_smaller_cover = jax.jit(searching.smaller_cover, static_argnums=0)
_lighter_cover = jax.jit(searching.lighter_cover, static_argnums=0)


def first_cover(
    graph: Graph,
    scores: ArrayLike,
    construction: str = "ordered",
    *,
    weights: ArrayLike | None = None,
    form: str = "auto",
) -> Array:
    """Return the mask of a minimal cover that `scores` guide. Padding is never in it.

    There is a score for each vertex, higher where it is more likely to be in a small cover, and
    only their order matters. The `construction` is "ordered", in which the scores decide, or
    "paper", which is Algorithm 1. `weights` and `form` are as for `solve`.
    """
    if not is_traced(scores):
        scores = as_scores(scores, "the scores")
    return _Problem(graph, weights, form).solved(scores, 0, construction)


def solve(
    graph: Graph,
    key: ArrayLike,
    steps: ArrayLike,
    prior: Prior = "gcn",
    construction: str | None = None,
    params: grals.Params | Mapping[str, int] | None = None,
    weights: ArrayLike | None = None,
    *,
    form: str = "auto",
) -> Array:
    """Score the vertices, build a first cover and search, for one seed. Return the best cover.

    The result is the mask of a minimal cover, in which padding is False. Nothing is reduced first,
    and no gradient passes through. Every array argument may be traced and mapped.

    Args:
        graph: a `Graph`, padded or not, a `jraph.GraphsTuple`, or anything that `as_graph` takes.
        key: a `jax.random.key`, or an integer seed.
        steps: how many steps GRALS takes, from 0 to 2^29.
        prior: anything that `score_vertices` takes, such as a Flax module or scores.
        construction: "paper" or "ordered". The default is "paper" for the priors "gcn", "degree"
            and "random" without weights, and otherwise "ordered".
        params: a `grals.Params`, or some of its fields by name.
        weights: a weight for each vertex, by default the graph's own. An annealer then minimises
            the cover's weight, with about the work of `steps` steps of GRALS.
        form: how the loops run. "cores" is machine code, and the default on a CPU. "kernel" is the
            GPU kernel, and the default on a GPU. "lockstep" is the `lax.while_loop` itself.
    """
    problem = _Problem(graph, weights, form)
    if not is_traced(steps):
        whole_number(
            "steps", np.asarray(steps).item() if np.ndim(steps) == 0 else steps, 0, MOST_STEPS
        )
    elif jnp.ndim(steps) or not jnp.issubdtype(jnp.result_type(steps), np.integer):
        raise InputError("steps is one whole number. For several, use jax.vmap.")
    if params is not None and problem.costs is not None:
        raise InputError("the parameters of GRALS have no effect under weights. Leave them out.")
    for_prior, for_search = jax.random.split(as_key(key))
    search = for_search, jnp.clip(steps, 0, MOST_STEPS).astype(np.int32), _checked(params)
    return problem.solved(prior, for_prior, construction, search)


def _checked(params: object) -> grals.Params:
    if params is None or isinstance(params, grals.Params):
        return params or grals.Params()
    if not isinstance(params, Mapping):
        raise InputError(f"params is a grals.Params or a mapping from its fields, not {params!r}")
    ranges = {**GRALS_PARAMS, "ere": (False, True), "prr": (False, True)}
    # Nothing is known of a traced value, so the least one stands in for it.
    known = {k: ranges.get(k, (0,))[0] if is_traced(v) else v for k, v in params.items()}
    check_params(known, ranges)
    return grals.Params(**params)


class _Problem:
    """A checked graph and its costs. Vertices with a loop or a negative weight are set aside."""

    def __init__(self, graph: Graph, weights: ArrayLike | None, form: str) -> None:
        if not isinstance(graph, Graph):
            graph = as_graph(graph)
        check_graph(graph)
        self.graph = graph
        self.form = chosen_form(form, on_cpu="cores")
        self.weights = _checked_weights(graph, graph.weights if weights is None else weights)
        self.costs = None
        self.forced = None
        if len(graph.loops):
            self.forced = jnp.zeros(graph.capacity, bool).at[graph.loops].set(True)
        if self.weights is not None:
            self.costs = jnp.maximum(self.weights, 0)
            is_negative = self.weights < 0
            self.forced = is_negative if self.forced is None else self.forced | is_negative

    def solved(
        self,
        prior: Prior,
        seed: ArrayLike,
        construction: str | None,
        search: tuple[Array, Array, grals.Params] | None = None,
    ) -> Array:
        """Return the first cover, or the best after a `search` with its key, steps and params."""
        source = resolve_prior(prior)
        if construction is not None:
            check_construction(construction)
        if not self.graph.capacity:
            return jnp.zeros(0, bool)
        rest = searchable(self.graph)
        if self.forced is not None:
            rest = without(rest, self.forced)
        cover = self._first_cover(rest, source, seed, construction)
        if search is not None:
            key, steps, params = search
            if self.costs is None:
                cover = _smaller_cover(self.form, rest, cover, key, steps, params)
            else:
                cover = _lighter_cover(self.form, rest, cover, key, steps, self.costs)
        return cover if self.forced is None else cover | self.forced

    def _first_cover(
        self, rest: Graph, source: Resolved, seed: ArrayLike, construction: str | None
    ) -> Array:
        def scores_of(graph: Graph) -> Array:
            return lax.stop_gradient(traced_scores(graph, source, seed, self.weights, log_note))

        kind = kind_of(source)
        if (construction or usual_construction(source, self.costs is not None)) == "paper":
            return _gcn_init_vc(self.form, rest, scores_of(self.graph))
        if self.costs is not None and kind == "degree":
            return _construct_by_ranks(
                self.form, rest, by_cost(rest.degrees, self.costs), self.costs
            )
        if self.costs is not None or kind not in ("deep", "belief"):
            return _construct_by_ranks(self.form, rest, scores_of(self.graph), self.costs)
        if kind == "deep":
            return ordered.construct_in_order(self.form, rest, scores_of)
        order = jnp.argsort(order_keys(scores_of(self.graph)), stable=True)
        cover = pruned_in_order(self.form, rest, real_vertices(rest), order)
        if construction:
            return cover
        # Short cycles mislead a belief network, and the degrees then do better.
        by_degree = _gcn_init_vc(self.form, rest, rest.degrees.astype(np.float32))
        return jnp.where(by_degree.sum() < cover.sum(), by_degree, cover)


def _checked_weights(graph: Graph, weights: ArrayLike | None) -> Array | None:
    """Return the weights as float32, with 0 for padding."""
    if weights is None:
        return None
    if not is_traced(weights):
        weights = np.asarray(weights, float)  # JAX would cut 64-bit integers short
        if not is_traced(graph.num_vertices) and weights.shape == (int(graph.num_vertices),):
            weights = np.pad(weights, (0, graph.capacity - len(weights)))
    checked = per_vertex(graph, weights, "weights", padding=0).astype(np.float32)
    is_finite = jnp.isfinite(checked).all()
    if not is_traced(is_finite) and not is_finite:
        raise InputError("the weights must be finite float32 numbers.")
    return lax.stop_gradient(checked)
