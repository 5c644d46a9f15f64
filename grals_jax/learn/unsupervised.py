"""The loss that needs no labels: the expected cover size, less a reward for entropy."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import optax

from grals_jax.graph import Graph
from grals_jax.learn.batches import Batch
from grals_jax.networks.operations import ArrayOperations
from grals_jax.networks.shipped import on_features as log_odds
from grals_jax.prior.architecture import Architecture, Floats, Weights
from grals_jax.prior.host import HostOperations

# Without the entropy, a network settles early on the first rule that it finds. The temperature
# stays above 0 because the construction gains from knowing which vertices are in doubt.
HOT, COLD = 0.3, 0.1


def free_energy(
    architecture: Architecture, weights: Weights, batches: Batch, temperature: float
) -> jax.Array:
    """Per vertex. Each has half of its edges, which in a piece stand in for those cut off."""

    def losses(batch: Batch) -> jax.Array:
        scores = log_odds(architecture, weights, batch.graph)
        outside, aggregate = jax.nn.sigmoid(-scores), ArrayOperations.of(batch.graph).neighbour_sum
        entropy = optax.sigmoid_binary_cross_entropy(scores, 1 - outside)
        return 1 - outside + outside * aggregate(outside[:, None])[:, 0] / 2 - temperature * entropy

    return jnp.average(jax.vmap(losses)(batches), weights=batches.importance)


def loss_at(progress: float) -> partial[jax.Array]:
    return partial(free_energy, temperature=HOT + (COLD - HOT) * progress)


def expected_size(graph: Graph, scores: Floats) -> float:
    """`differentiable.expected_cover_size` on the host, where a new shape compiles nothing."""
    outside = 0.5 - 0.5 * np.tanh(0.5 * scores)
    shares = 1 - outside + outside * HostOperations(graph).neighbour_sum(outside[:, None])[:, 0] / 2
    return float(shares.sum(dtype=np.float64))
