"""The paper's graph convolutional network."""

import jax
import jraph
from flax import nnx
from jax import Array

from grals_jax.networks.operations import ArrayOperations, weights_of
from grals_jax.prior import definitions
from grals_jax.prior.architecture import MODELS, PAPER_FEATURES


class GCN(nnx.Module):
    """The paper's model: prob = sigmoid(Â ReLU(Â X W₀) W₁), with Â = D̃^-½ (A + I) D̃^-½.

    `rngs` draws the first weights, and `width` is that of the hidden layer. X is the first
    `features` columns of the nodes. With more than four, the network also reads features of your
    own, or the vertex weights.
    """

    def __init__(
        self,
        rngs: nnx.Rngs | None = None,
        *,
        width: int = MODELS["gcn"].width,
        features: int = len(PAPER_FEATURES),
    ) -> None:
        rngs = nnx.Rngs(0) if rngs is None else rngs
        self.hidden = nnx.Linear(features, width, use_bias=False, rngs=rngs)
        self.output = nnx.Linear(width, 1, use_bias=False, rngs=rngs)

    def __call__(self, graph: jraph.GraphsTuple) -> Array:
        """Return each vertex's log-odds of being in the cover."""
        return _log_odds(weights_of(self), graph)


@jax.jit
def _log_odds(weights: dict[str, Array], graph: jraph.GraphsTuple) -> Array:
    operations = ArrayOperations.of(graph)
    columns = len(weights["hidden/kernel"])
    return definitions.gcn(operations, weights, graph.nodes[:, :columns])
