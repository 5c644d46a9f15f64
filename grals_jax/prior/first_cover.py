"""The first cover: a prior's scores, and the construction that suits them."""

from functools import partial

from grals_jax.graph import Graph, Mask
from grals_jax.prior import belief
from grals_jax.prior.architecture import Floats, Note
from grals_jax.prior.construct import gcn_init_vc
from grals_jax.prior.cycles import is_tree_like
from grals_jax.prior.ordered import construct_by_ranks, construct_in_order
from grals_jax.prior.ranking import by_cost
from grals_jax.prior.scoring import host_scores, log_note
from grals_jax.prior.sources import Prior, Resolved, kind_of, resolve_prior
from grals_jax.trees.arguments import NEVER, Halt

RANDOM_KINDS = ("random", "deep", "belief")  # the priors whose scores depend on the seed


def usual_construction(source: Resolved, is_weighted: bool) -> str:
    """Return "paper" for the paper's own prior and its baselines, and otherwise "ordered"."""
    is_the_papers = kind_of(source) in ("gcn", "degree", "random")
    return "paper" if is_the_papers and not is_weighted else "ordered"


def construct_from_prior(
    graph: Graph,
    prior: Prior,
    *,
    seed: int = 0,
    scores: Floats | None = None,
    halt: Halt | None = None,
    construction: str | None = None,
    note: Note = log_note,
) -> Mask:
    """Return a minimal cover by the `construction`, or else by the one that is usual for the prior.

    The ordered construction minimises the graph's weights, if it has any. A belief network is
    misled by short cycles, so on a graph with many the degrees stand in for it, unless a
    construction is named. Pass `scores` if they have been computed already.
    """
    source = resolve_prior(prior)
    kind = kind_of(source)
    halt = NEVER if halt is None else halt
    if kind == "belief" and construction is None and not is_tree_like(graph):
        return construct_from_prior(graph, "degree", halt=halt)
    if scores is None:
        scores = host_scores(graph, source, seed, note, halt)
    if (construction or usual_construction(source, graph.weights is not None)) == "paper":
        return gcn_init_vc(graph, scores, halt=halt)
    if graph.weights is not None and kind == "degree":
        return construct_by_ranks(graph, by_cost(graph.degrees, graph.weights), halt=halt)
    if graph.weights is not None or kind not in ("deep", "belief"):
        return construct_by_ranks(graph, scores, halt=halt)
    if kind == "belief":
        return belief.cover_of(graph, scores)
    rescore = partial(host_scores, source=source, seed=seed)
    return construct_in_order(graph.bare(), scores, rescore, halt=halt)
