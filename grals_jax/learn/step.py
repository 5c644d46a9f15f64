"""The Optax step, on batches that are shared out over the devices."""

from functools import partial

import jax
import jax.numpy as jnp
import optax
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from grals_jax.learn import unsupervised
from grals_jax.learn.batches import Batch
from grals_jax.learn.forward import Network, log_odds
from grals_jax.learn.objective import Objective
from grals_jax.prior.architecture import Weights

OPTIMISER = optax.chain(optax.clip_by_global_norm(1.0), optax.scale_by_adam())
WARM_UP = 0.03  # the share of training over which the rate rises
SCHEDULE = optax.warmup_cosine_decay_schedule(0.1, 1.0, WARM_UP, 1.0, end_value=0.02)

Progress = tuple[Weights, optax.OptState, list[float]]  # after an epoch, with each step's loss


def shardings(lanes: int) -> tuple[NamedSharding, NamedSharding]:
    """How to place the weights (on each device) and `lanes` stacked batches (shared out)."""
    devices = jax.local_devices()
    used = max(count for count in range(1, len(devices) + 1) if lanes % count == 0)
    mesh = Mesh(devices[:used], ("batches",))
    return NamedSharding(mesh, PartitionSpec()), NamedSharding(mesh, PartitionSpec("batches"))


def mean_loss(network: Network, weights: Weights, batches: Batch) -> jax.Array:
    scores = jax.vmap(partial(log_odds, network, weights))(batches)
    losses = optax.sigmoid_binary_cross_entropy(scores, batches.labels)
    return jnp.average(losses, weights=batches.importance)


@partial(jax.jit, static_argnums=0, static_argnames=("supervised", "objective"))
def train_step(
    network: Network,
    weights: Weights,
    moments: optax.OptState,
    batches: Batch,
    peak_rate: float,
    progress: float,
    supervised: bool = True,
    objective: Objective | None = None,
) -> tuple[Weights, optax.OptState, jax.Array]:
    """One update, at `progress` (0 to 1) of the schedule. XLA sums gradients across devices."""

    def loss_of(weights: Weights) -> jax.Array:
        if objective is not None:
            return objective.mean(jax.vmap(partial(log_odds, network, weights))(batches), batches)
        built_in = mean_loss if supervised else unsupervised.loss_at(progress)
        return built_in(network, weights, batches)

    loss, gradients = jax.value_and_grad(loss_of)(weights)
    return *apply_gradients(weights, moments, gradients, peak_rate, progress), loss


@jax.jit
def apply_gradients(
    weights: Weights, moments: optax.OptState, gradients: Weights, peak_rate: float, progress: float
) -> tuple[Weights, optax.OptState]:
    directions, moments = OPTIMISER.update(gradients, moments)
    updates = optax.tree.scale(-peak_rate * SCHEDULE(progress), directions)
    return optax.apply_updates(weights, updates), moments
