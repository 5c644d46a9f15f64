"""The learning-curve plot."""

import io
from collections.abc import Sequence
from pathlib import Path

from grals_jax.io import write_atomically
from grals_jax.learn.run import Epoch


def plot_curves(
    path: Path, history: Sequence[Epoch], kept: int, covers: dict[str, int], loss: str
) -> None:
    """Draw the losses, and the validation covers beside the other `covers`."""
    from matplotlib.figure import Figure

    numbers, training_losses, validation_losses, sizes = zip(*history, strict=True)
    figure = Figure(figsize=(10, 4), layout="constrained")
    losses, constructed = figure.subplots(1, 2)
    losses.plot(numbers[1:], training_losses[1:], label="training")
    losses.plot(numbers, validation_losses, label="validation")
    losses.set(xlabel="epoch", ylabel=loss)
    constructed.plot(numbers, sizes, label="this prior")
    for index, (name, size) in enumerate(covers.items(), 1):
        constructed.axhline(size, color=f"C{index}", linestyle="--", label=name)
    constructed.set(xlabel="epoch", ylabel="vertices in the validation covers")
    for axes in (losses, constructed):
        axes.axvline(kept, color="grey", linestyle=":", label="kept")
        axes.legend()
    buffer = io.BytesIO()
    figure.savefig(buffer, format=path.suffix[1:].lower())
    write_atomically(path, buffer.getvalue())
