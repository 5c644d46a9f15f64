"""The `belief` network on whole arrays. `prior.belief` explains it, and defines a round."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import jraph
import numpy as np
from flax import nnx
from jax import Array, lax
from jax.typing import ArrayLike

from grals_jax.networks.operations import ArrayOperations, uniform_noise, weights_of
from grals_jax.prior import belief, definitions
from grals_jax.prior.architecture import BELIEF_FEATURES, BELIEF_OUTPUTS, MODELS
from grals_jax.prior.belief import CLAIMS, ECHO, KEPT, REWARD

_SHIPPED = MODELS["belief"]

# The Python source of the functions that the host compiles.
_blend, _bulge, _claim_of, _field_of = (
    vars(function)["py_func"]
    for function in (belief.blend, belief.bulge, belief.claim_of, belief.field_of)
)


class BeliefNetwork(nnx.Module):
    """Belief propagation for `rounds` rounds, whose coefficients a small perceptron sets.

    `rngs` draws the perceptron's first weights, and `width` is that of its hidden layer. Untrained,
    the network is plain belief propagation with reinforcement. A gradient passes through the last
    round alone, so `train` fits the shipped network by trying random changes.
    """

    def __init__(
        self,
        rngs: nnx.Rngs | None = None,
        *,
        width: int = _SHIPPED.width,
        rounds: int = _SHIPPED.depth,
    ) -> None:
        rngs = nnx.Rngs(0) if rngs is None else rngs
        self.hidden = nnx.Linear(len(BELIEF_FEATURES), width, rngs=rngs)
        self.length = nnx.Linear(1, width, use_bias=False, rngs=rngs)
        self.change = nnx.Linear(
            width, BELIEF_OUTPUTS, kernel_init=nnx.initializers.zeros, rngs=rngs
        )
        self.rounds = rounds

    def __call__(self, graph: jraph.GraphsTuple, seed: ArrayLike = 0) -> Array:
        """Return each vertex's log-odds of being in the cover.

        `seed`, an integer or a key, draws the noise by which like vertices decide differently.
        """
        return _log_odds(weights_of(self), graph, uniform_noise(graph, seed, 1)[0], self.rounds)


class _Beliefs(NamedTuple):
    rounds_done: Array  # by each vertex
    fields: Array
    claims: Array  # the factor by which each arc last lowered its sender's odds
    odds: Array
    old_fields: Array  # those before each vertex's last visit
    log_claims: Array  # the logarithm of all claims on each vertex in its last visit


@partial(jax.jit, static_argnums=3)
def _log_odds(
    weights: dict[str, Array], graph: jraph.GraphsTuple, uniform: Array, rounds: int
) -> Array:
    operations = ArrayOperations.of(graph)
    features = definitions.belief_features(operations, uniform)
    table = definitions.belief_coefficients(operations, weights, features, rounds)

    zeros = jnp.zeros(operations.count, np.float32)
    start = _Beliefs(
        rounds_done=jnp.zeros(operations.count, np.int32),
        fields=zeros,
        claims=jnp.ones(len(operations.senders), np.float32),
        odds=zeros + belief.FIRST_ODDS,
        old_fields=zeros,
        log_claims=zeros,
    )
    visit = partial(_visit_the_ready, operations, lax.stop_gradient(table), rounds)
    end = lax.while_loop(lambda beliefs: (beliefs.rounds_done < rounds).any(), visit, start)
    # The last visit is made once more, outside the loop, where it has a derivative.
    return _new_fields(table[:, -1], end.old_fields, end.log_claims) * np.float32(-np.log(2))


def _visit_the_ready(graph: ArrayOperations, table: Array, rounds: int, old: _Beliefs) -> _Beliefs:
    """Visit all vertices whose turn has come, with the result of visiting one after another.

    A vertex is ready once its lower neighbours have finished its round, and its higher neighbours
    the round before. So no two neighbours are ever ready together.
    """
    due = graph.at_senders(old.rounds_done) + (graph.receivers < graph.senders).astype(np.int32)
    is_behind = graph.at_receivers(old.rounds_done) < due
    is_ready = (graph.sum_by_sender(is_behind.astype(np.int32)) == 0) & (old.rounds_done < rounds)

    progress = ((old.rounds_done + 1).astype(np.float32) / rounds)[:, None]
    coefficients = _blend(table[:, 0], table[:, 1], table[:, 2], progress)
    own_odds = graph.at_senders(old.odds * coefficients[:, ECHO])
    claims = _claim_of(graph.at_receivers(old.odds), own_odds, old.claims)
    claims = jnp.minimum(claims, belief.HIGHEST_CLAIM)
    log_claims = _as_on_the_host(graph.sum_by_sender(jnp.log2(claims)))
    fields = _new_fields(coefficients, old.fields, log_claims)
    return _Beliefs(
        rounds_done=jnp.where(is_ready, old.rounds_done + 1, old.rounds_done),
        fields=jnp.where(is_ready, fields, old.fields),
        claims=jnp.where(graph.at_senders(is_ready), claims, old.claims),
        odds=jnp.where(is_ready, _quick_exp2(fields), old.odds),
        old_fields=jnp.where(is_ready, old.fields, old.old_fields),
        log_claims=jnp.where(is_ready, log_claims, old.log_claims),
    )


def _new_fields(coefficients: Array, fields: Array, log_claims: Array) -> Array:
    reward, kept, weight = (coefficients[:, kind] for kind in (REWARD, KEPT, CLAIMS))
    fields = _field_of(reward, kept, fields, weight, log_claims)
    return jnp.clip(fields, belief.LOWEST_FIELD, belief.HIGHEST_FIELD)


def _as_on_the_host(log2: Array) -> Array:
    """Return what the host's quick logarithm gives where the true one is `log2`."""
    exponent = jnp.floor(log2)
    fraction = jnp.exp2(log2 - exponent) - 1
    return exponent + fraction + _bulge(belief.LOG_BEND, fraction)


def _quick_exp2(value: Array) -> Array:
    exponent = jnp.floor(value)
    fraction = value - exponent
    return jnp.exp2(exponent) * (1 + fraction - _bulge(belief.EXP_BEND, fraction))
