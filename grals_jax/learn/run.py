"""A training run: its settings, and the state that lets it resume."""

import math
from dataclasses import asdict, dataclass
from numbers import Real
from pathlib import Path
from typing import NamedTuple, cast

import jax
import optax

from grals_jax.catalog.parameters import whole_number
from grals_jax.errors import InputError
from grals_jax.prior.architecture import Weights
from grals_jax.prior.checkpoint import read_archive, write_archive

RUN_FORMAT = "grals-training-run"
LOSS_TOLERANCE = 1.02


@dataclass(frozen=True)
class Settings:
    """The options of `train` that decide the weights, besides the data and the first weights."""

    epochs: int
    seed: int
    learning_rate: float  # the peak of a warm-up and a cosine decay
    patience: int  # epochs without a better validation loss or cover before it stops
    batch_vertices: int
    batches_per_step: int

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if name == "learning_rate":
                if not (isinstance(value, Real) and 0 < float(value) < math.inf):
                    raise InputError(f"the learning rate must be above 0, not {value!r}")
                object.__setattr__(self, name, float(value))
            else:
                least = {"seed": 0, "batch_vertices": 16}.get(name, 1)
                object.__setattr__(self, name, whole_number(name, value, least))


class Epoch(NamedTuple):
    """The scores after a pass over the training graphs. Epoch 0 is before the first."""

    number: int
    training_loss: float | None
    validation_loss: float
    validation_cover: float  # the size or weight of the constructed covers of all validation graphs


@dataclass
class TrainingRun:
    """All that the next epoch depends on. Its order of graphs follows from the seed and number."""

    identity: str  # a digest of the data, the settings and the first weights
    weights: Weights
    moments: optax.OptState
    best_weights: Weights
    history: list[Epoch]

    @property
    def best(self) -> Epoch:
        """The epoch to keep: a smaller cover wins, among epochs whose loss is near the lowest.

        A cover's size is noisy enough that an untrained network could otherwise win by luck.
        """
        best = self.history[0]
        lowest = math.inf
        for epoch in self.history:
            lowest = min(lowest, epoch.validation_loss)
            tolerated = max(LOSS_TOLERANCE * lowest, lowest / LOSS_TOLERANCE)  # of either sign
            near = [e for e in (best, epoch) if e.validation_loss <= tolerated]
            best = min(near, key=lambda e: (e.validation_cover, e.validation_loss))
        return best

    @property
    def epochs_without_gain(self) -> int:
        lowest = min(self.history, key=lambda epoch: epoch.validation_loss)
        return self.history[-1].number - max(self.best.number, lowest.number)

    def save(self, path: Path) -> None:
        leaves = jax.device_get(jax.tree.leaves((self.weights, self.moments, self.best_weights)))
        arrays = {str(index): leaf for index, leaf in enumerate(leaves)}
        write_archive(
            path, RUN_FORMAT, {"identity": self.identity, "history": self.history}, arrays
        )

    def resume(self, path: Path) -> bool:
        """Take up the state at `path`, if it is this run's."""
        description, arrays = read_archive(path, RUN_FORMAT)
        if description.get("identity") != self.identity:
            return False
        blanks, structure = jax.tree.flatten((self.weights, self.moments, self.best_weights))
        leaves = [arrays[str(index)] for index in range(len(blanks))]
        self.weights, self.moments, self.best_weights = jax.tree.unflatten(structure, leaves)
        self.history = [Epoch(*epoch) for epoch in cast(list[list], description["history"])]
        return True
