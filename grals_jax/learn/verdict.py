"""The last step of training: is the new prior better than the degrees, which cost nothing?"""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from grals_jax.graph import Graph, from_pairs
from grals_jax.learn.comparison import Difference, overall
from grals_jax.prior import Checkpoint, construct_from_prior
from grals_jax.weights import total

SHUFFLES = 4


def compare_with_degree(checkpoint: Checkpoint, graphs: Sequence[Graph]) -> Difference:
    """Return the difference of the first covers in percent, and log a warning unless it is better.

    The vertices are numbered afresh for each run. That shows how much is luck in breaking ties,
    and takes away the luck for which the checkpoint's epoch was kept.
    """
    ours, theirs = np.zeros((2, len(graphs), SHUFFLES))
    for row, graph in enumerate(graphs):
        for seed in range(SHUFFLES):
            shuffled = _shuffled(graph, seed)
            for sizes, prior in ((ours, checkpoint), (theirs, "degree")):
                cover = construct_from_prior(shuffled, prior, seed=seed, note=lambda _: None)
                sizes[row, seed] = total(shuffled.weights, cover)
    difference = overall(ours.tolist(), theirs.tolist())
    if difference.verdict != "better":
        logging.getLogger("grals_jax").warning(
            "The trained prior is not better than the degree prior on the validation graphs. Its "
            "first covers differ by %s. Use the degree prior, or try more graphs or another model.",
            difference.described(3, "%"),
        )
    return difference


def _shuffled(graph: Graph, seed: int) -> Graph:
    new_numbers = np.random.default_rng(seed).permutation(graph.capacity).astype(np.int32)
    old_numbers = np.argsort(new_numbers)
    shuffled = from_pairs(graph.capacity, *new_numbers[graph.edges()].T)
    weights = None if graph.weights is None else graph.weights[old_numbers]
    return replace(shuffled, weights=weights).described_as(graph, old_numbers)
