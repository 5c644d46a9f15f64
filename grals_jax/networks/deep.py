"""The `deep` network: rounds of message passing over features of redundancy and overlap."""

from functools import partial

import jax
import jraph
from flax import nnx
from jax import Array
from jax.typing import ArrayLike

from grals_jax.networks.operations import ArrayOperations, uniform_noise, weights_of
from grals_jax.networks.redundancy import deep_features
from grals_jax.prior import definitions
from grals_jax.prior.architecture import MODELS, REDUNDANCY_FEATURES
from grals_jax.prior.features import GREEDY_COVERS

_SHIPPED = MODELS["deep"]


class Round(nnx.Module):
    """The layers of one residual round of message passing."""

    def __init__(self, width: int, channels: int, rngs: nnx.Rngs) -> None:
        self.send = nnx.Linear(width, channels, rngs=rngs)
        self.mix = nnx.Linear(width + 2 * channels, width, rngs=rngs)
        self.update = nnx.Linear(width, width, rngs=rngs)


class DeepNetwork(nnx.Module):
    """Rounds of message passing over what random greedy covers and shared neighbours tell.

    `rngs` draws the first weights. Each of `depth` rounds sends `channels` numbers along every
    arc, and updates a state of `width` numbers in every vertex.
    """

    def __init__(
        self,
        rngs: nnx.Rngs | None = None,
        *,
        width: int = _SHIPPED.width,
        depth: int = _SHIPPED.depth,
        channels: int = _SHIPPED.channels,
    ) -> None:
        rngs = nnx.Rngs(0) if rngs is None else rngs
        self.embed = nnx.Linear(len(REDUNDANCY_FEATURES), width, rngs=rngs)
        self.rounds = nnx.List([Round(width, channels, rngs) for _ in range(depth)])
        self.output = nnx.Linear(width, 1, rngs=rngs)

    def __call__(self, graph: jraph.GraphsTuple, seed: ArrayLike = 0) -> Array:
        """Return each vertex's log-odds of being in the cover.

        The network derives its own features, and `seed`, an integer or a key, draws their covers.
        """
        nodes = deep_features(graph, uniform_noise(graph, seed, GREEDY_COVERS))
        return self.on_features(graph._replace(nodes=nodes))

    def on_features(self, graph: jraph.GraphsTuple) -> Array:
        """Return the log-odds for nodes that already are the network's nine features."""
        return _log_odds(weights_of(self), graph, len(self.rounds))


@partial(jax.jit, static_argnums=2)
def _log_odds(weights: dict[str, Array], graph: jraph.GraphsTuple, depth: int) -> Array:
    return definitions.deep_network(ArrayOperations.of(graph), weights, graph.nodes, depth)
