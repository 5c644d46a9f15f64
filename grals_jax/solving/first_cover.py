"""From a graph to its kernel, and to a first cover of that."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from grals_jax import presolve
from grals_jax.graph import Graph, Mask, from_pairs
from grals_jax.greedy import greedy_cover
from grals_jax.options import Options
from grals_jax.presolve.calling import Halt
from grals_jax.presolve.covers import prune
from grals_jax.presolve.merge import merge_covers
from grals_jax.prior import (
    Checkpoint,
    construct_from_prior,
    resolve_prior,
    score_graphs,
    score_vertices,
)

DEFAULT_PRIOR = "gcn"  # at equal time `deep` costs large graphs more than it gains
HUGE_EDGES = 8_000_000  # above this, GCNInitVC takes seconds that the search uses better
SHUFFLED_ARCS, MOST_SHUFFLES = 1_000_000, 12


class HeadStart(NamedTuple):
    """What a batch has done for a graph already."""

    reduction: presolve.Reduction
    scores: Any = None  # the prior's, for the kernel


def prior_of(options: Options) -> Any:
    return resolve_prior(DEFAULT_PRIOR if options.prior is None else options.prior)


def scored_together(reductions: Sequence[presolve.Reduction], options: Options) -> list[HeadStart]:
    """Score the kernels in padded batches, if the prior is a network."""
    prior, kernels = prior_of(options), [r.kernel for r in reductions if r.kernel.capacity]
    if not isinstance(prior, Checkpoint):
        return [HeadStart(reduction) for reduction in reductions]
    scores = iter(score_graphs(kernels, prior, options.seed))
    return [HeadStart(r, next(scores) if r.kernel.capacity else None) for r in reductions]


def kernel_of(graph: Graph, options: Options, halt: Halt) -> presolve.Reduction:
    """The reduction of what is left once the vertices with loops are in the cover."""
    looped = np.zeros(graph.capacity, bool)
    looped[graph.loops] = True
    first = presolve.Reduction(graph).deciding(looped, looped)
    reduce = presolve.reduce_by_paper_rules if options.method == "grals" else presolve.reduce
    rest = reduce(first.kernel, halt=halt)
    return presolve.Reduction(rest.kernel, first.offset + rest.offset, first.stages + rest.stages)


def first_cover(
    graph: Graph, reduction: presolve.Reduction, options: Options, halt: Halt, scores: Any = None
) -> Mask:
    """GCNInitVC's cover of the kernel. Other methods than the paper's add greedy covers to it."""
    kernel = reduction.kernel
    prior = prior_of(options)
    if isinstance(prior, np.ndarray):
        prior = score_vertices(graph, prior)[reduction.origin]
    if halt[0] or not kernel.capacity:
        return greedy_cover(kernel)
    if options.method == "grals":
        return construct_from_prior(kernel, prior, seed=options.seed, scores=scores, halt=halt)
    if options.prior is None and kernel.num_edges > HUGE_EDGES:
        cover = greedy_cover(kernel)
    else:
        cover = construct_from_prior(kernel, prior, seed=options.seed, scores=scores, halt=halt)
    others = _greedy_covers(graph, reduction, options.seed)
    while not halt[0] and (other := next(others, None)) is not None:
        cover = merge_covers(kernel, cover, other, halt=halt)
    return prune(kernel, cover)


def _greedy_covers(graph: Graph, reduction: presolve.Reduction, seed: int) -> Iterator[Mask]:
    """Covers of the kernel. On a small one the luck of the ties matters, so it is drawn anew."""
    kernel, whole = reduction.kernel, greedy_cover(graph)
    whole[graph.loops] = True
    yield reduction.project(whole)
    if kernel.num_edges <= HUGE_EDGES:
        yield greedy_cover(kernel)
    random = np.random.default_rng(seed)
    shuffles = min(SHUFFLED_ARCS // (len(kernel.neighbours) + 1), MOST_SHUFFLES)
    first, second = kernel.edges().T if shuffles else ([], [])
    for _ in range(shuffles):
        name = random.permutation(kernel.capacity).astype(np.int32)
        yield greedy_cover(from_pairs(kernel.capacity, name[first], name[second]))[name]
