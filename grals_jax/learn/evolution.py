"""Training the `belief` network on the size of its covers, by an evolution strategy.

A small change to the weights changes a long run of the network beyond recognition, so that
backpropagation would give noise. The gradient is estimated from pairs of opposite changes instead.
"""

from collections.abc import Sequence

import jax
import numpy as np

from grals_jax.graph import Graph
from grals_jax.learn.run import Settings, TrainingRun
from grals_jax.learn.step import Progress, apply_gradients
from grals_jax.prior import belief
from grals_jax.prior.architecture import Weights

PAIRS = 6  # of opposite changes that one step tries
SPREAD = 0.06  # their standard deviation
# The lengths of run that it trains for, and how often each is drawn.
ROUNDS = (32, 64, 128, 256)
SHARES = (0.35, 0.25, 0.2, 0.2)


def evolution_epoch(
    run: TrainingRun, graphs: Sequence[Graph], settings: Settings, rng: np.random.Generator
) -> Progress:
    """Take one step on each graph, whole. The losses are the shares of vertices in the covers."""
    weights = run.weights
    moments = run.moments
    losses = []
    for index, chosen in enumerate(rng.permutation(len(graphs))):
        loss, gradients = estimate_gradients(weights, graphs[chosen], rng)
        progress = (len(run.history) - 1 + index / len(graphs)) / settings.epochs
        weights, moments = jax.device_get(
            apply_gradients(weights, moments, gradients, settings.learning_rate, progress)
        )
        losses.append(loss)
    return weights, moments, losses


def estimate_gradients(
    weights: Weights, graph: Graph, rng: np.random.Generator
) -> tuple[float, Weights]:
    """Return the mean loss of some changed weights, and a direction in which it grows."""
    rounds = int(rng.choice(ROUNDS, p=SHARES))
    features = belief.features_of(graph, int(rng.integers(1 << 31)))
    changes = {
        name: rng.standard_normal((PAIRS, *weights[name].shape), np.float32)
        for name in sorted(weights)
    }

    def size(pair: int, step: float) -> int:
        changed = {name: weights[name] + step * changes[name][pair] for name in weights}
        scores = belief.log_odds(changed, graph, features, rounds)
        return int(np.count_nonzero(belief.cover_of(graph, scores)))

    sizes = np.array([[size(pair, SPREAD), size(pair, -SPREAD)] for pair in range(PAIRS)])
    slopes = (sizes[:, 0] - sizes[:, 1]).astype(np.float32)
    slopes /= np.sqrt(np.mean(slopes**2)) + 0.5  # so that no kind of graph drowns out the others
    gradients = {name: np.tensordot(slopes, change, 1) for name, change in changes.items()}
    return float(sizes.mean()) / graph.capacity, gradients
