"""The log-odds of a batch, by one of the package's architectures or by a user's network."""

import jax

from grals_jax.learn.batches import Batch
from grals_jax.networks.own import OwnNetwork
from grals_jax.networks.shipped import on_features
from grals_jax.prior.architecture import Architecture, Weights

Network = Architecture | OwnNetwork


def log_odds(network: Network, weights: Weights, batch: Batch) -> jax.Array:
    """Return the log-odds in training, in which a user's network may drop units out."""
    if isinstance(network, Architecture):
        return on_features(network, weights, batch.graph)
    assert batch.seed is not None
    return network.log_odds(weights, batch.graph, batch.origin, jax.random.key(batch.seed))
