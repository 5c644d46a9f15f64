"""What a network looks like, stated without Flax so that a checkpoint is cheap to check."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Weights = dict[str, Floats]
Note = Callable[[str], object]  # tells the user of something that was left out or replaced

PAPER_FEATURES = ("one", "log_degree", "density", "log_friendship")
REDUNDANCY_FEATURES = (
    *("one", "log_degree", "log_friendship"),
    *("outside", "critical", "log_loss", "log_release"),
    *("mean_overlap", "max_overlap"),
)
BELIEF_FEATURES = ("centred_log_degree", "log_friendship", "log_pressure", "noise")
BELIEF_OUTPUTS = 12  # four coefficients at three times
LOG_DEGREE = 1  # the column of log(1 + degree) in the first two sets

OWN = "own"  # the architecture of a user's network, whose code no file holds
WEIGHT_FEATURE = "weight"


def input_names(columns: int, is_weighted: bool) -> tuple[str, ...]:
    """Return the names of what a user's network reads, given so many `columns` of their own."""
    own = tuple(f"feature_{column}" for column in range(columns))
    return PAPER_FEATURES + own + ((WEIGHT_FEATURE,) if is_weighted else ())


def own_columns(names: tuple[str, ...]) -> int:
    """Return how many of the inputs with these names are the user's own features."""
    return sum(name.startswith("feature_") for name in names)


@dataclass(frozen=True)
class Architecture:
    name: str
    width: int  # of a vertex's hidden state
    depth: int  # rounds of message passing; a search may give the belief network more
    channels: int = 0  # of a message, in the deep network

    @property
    def features(self) -> tuple[str, ...]:
        others = {"gcn": PAPER_FEATURES, "belief": BELIEF_FEATURES}
        return others.get(self.name, REDUNDANCY_FEATURES)

    def weight_shapes(self) -> dict[str, tuple[int, ...]]:
        """The shape of each parameter, under its path in the network."""
        inputs = len(self.features)
        width = self.width
        if self.name == "gcn":
            return {"hidden/kernel": (inputs, width), "output/kernel": (width, 1)}
        if self.name == "belief":
            return {
                "hidden/kernel": (inputs, width),
                "hidden/bias": (width,),
                "length/kernel": (1, width),
                "change/kernel": (width, BELIEF_OUTPUTS),
                "change/bias": (BELIEF_OUTPUTS,),
            }
        layers = {"embed": (inputs, width), "output": (width, 1)}
        for index in range(self.depth):
            layers[f"rounds/{index}/send"] = (width, self.channels)
            layers[f"rounds/{index}/mix"] = (width + 2 * self.channels, width)
            layers[f"rounds/{index}/update"] = (width, width)
        kernels = {f"{layer}/kernel": shape for layer, shape in layers.items()}
        return kernels | {f"{layer}/bias": shape[1:] for layer, shape in layers.items()}

    def initial_weights(self, seed: int) -> Weights:
        """LeCun's normal initialisation. Residual updates start small, so depth does no harm.

        The belief network's changes start at zero, which makes it plain belief propagation.
        """
        rng = np.random.default_rng(seed)
        weights = {}
        for path, shape in self.weight_shapes().items():
            is_zero = path.endswith("bias") or path.startswith("change")
            gain = 0.0 if is_zero else 0.25 if "update" in path else 1.0
            weights[path] = rng.normal(0, gain / np.sqrt(shape[0]), shape).astype(np.float32)
        return weights


ARCHITECTURES = {  # those that learn by backpropagation
    "gcn": Architecture("gcn", width=64, depth=2),
    "deep": Architecture("deep", width=32, depth=8, channels=8),
}
MODELS = ARCHITECTURES | {"belief": Architecture("belief", width=8, depth=32)}
