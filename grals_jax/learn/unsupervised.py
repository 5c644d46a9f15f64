"""The loss that needs no labels: the expected cover size, less a reward for entropy."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import optax

from grals_jax.graph import Graph
from grals_jax.learn.batches import Batch, relative_costs
from grals_jax.learn.forward import Network, log_odds
from grals_jax.networks.operations import ArrayOperations
from grals_jax.prior.architecture import Floats, Weights
from grals_jax.prior.host import HostOperations

# Without the entropy, a network settles early on the first rule that it finds. The temperature
# stays above 0 because the construction gains from knowing which vertices are in doubt.
HOT = 0.3
COLD = 0.1


def free_energy(
    network: Network, weights: Weights, batches: Batch, temperature: float
) -> jax.Array:
    """Per vertex. Each has half of its edges, which in a piece stand in for those cut off.

    Under weights, an edge that is left uncovered costs as much as its cheaper end.
    """

    def losses(batch: Batch) -> jax.Array:
        scores = log_odds(network, weights, batch)
        outside = jax.nn.sigmoid(-scores)
        entropy = optax.sigmoid_binary_cross_entropy(scores, 1 - outside)
        graph = ArrayOperations.of(batch.graph)
        if batch.costs is None:
            conflicts = graph.neighbour_sum(outside[:, None])[:, 0]
            return 1 - outside + outside * conflicts / 2 - temperature * entropy
        prices = jnp.minimum(graph.at_senders(batch.costs), graph.at_receivers(batch.costs))
        conflicts = graph.whole_sum((prices * graph.at_receivers(outside))[:, None])[:, 0]
        return batch.costs * (1 - outside - temperature * entropy) + outside * conflicts / 2

    return jnp.average(jax.vmap(losses)(batches), weights=batches.importance)


def loss_at(progress: float) -> partial[jax.Array]:
    return partial(free_energy, temperature=HOT + (COLD - HOT) * progress)


def expected_size(graph: Graph, scores: Floats) -> float:
    """`differentiable.expected_cover_size` on the host, where a new shape compiles nothing."""
    outside = 0.5 - 0.5 * np.tanh(0.5 * scores)
    if (costs := relative_costs(graph)) is not None:
        first, second = graph.edges().T
        conflicts = np.minimum(costs[first], costs[second]) * outside[first] * outside[second]
        return float(costs @ (1 - outside) + conflicts.sum(dtype=np.float64))
    shares = 1 - outside + outside * HostOperations(graph).neighbour_sum(outside[:, None])[:, 0] / 2
    return float(shares.sum(dtype=np.float64))
