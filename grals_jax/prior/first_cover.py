"""The first cover: a prior's scores, and the construction that suits them."""

from functools import partial

from grals_jax.graph import Graph, Mask
from grals_jax.presolve.calling import NEVER, Halt
from grals_jax.prior import belief
from grals_jax.prior.architecture import Floats
from grals_jax.prior.checkpoint import Checkpoint
from grals_jax.prior.construct import construct
from grals_jax.prior.cycles import is_tree_like
from grals_jax.prior.ordered import construct_in_order
from grals_jax.prior.scoring import Prior, belief_network, resolve_prior, score_vertices


def construct_from_prior(
    graph: Graph,
    prior: Prior,
    *,
    seed: int = 0,
    scores: Floats | None = None,
    halt: Halt | None = None,
) -> Mask:
    """A minimal cover: by the paper's Algorithm 1, or in the order that a larger network gives.

    A belief network is misled by short cycles, so on a graph with many the degrees stand in for it.
    Pass `scores` if `score_vertices` has computed them already.
    """
    source = resolve_prior(prior)
    if network := belief_network(source):
        if not is_tree_like(graph):
            return construct_from_prior(graph, "degree", halt=halt)
        if scores is None:
            scores = belief.log_odds(
                network.weights,
                graph,
                belief.features_of(graph, seed),
                network.architecture.depth,
                NEVER if halt is None else halt,
            )
        return belief.cover_of(graph, scores)
    if scores is None:
        scores = score_vertices(graph, source, seed=seed)
    if isinstance(source, Checkpoint) and source.architecture.name == "deep":
        rescore = partial(score_vertices, prior=source, seed=seed)
        return construct_in_order(graph, scores, rescore, halt=halt)
    return construct(graph, scores, halt=halt)
