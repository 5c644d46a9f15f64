"""The learning-curve plot."""

from collections.abc import Sequence
from pathlib import Path

from grals_jax.io.plots import new_figure, saved
from grals_jax.learn.run import Epoch


def plot_curves(
    path: Path, history: Sequence[Epoch], kept: int, covers: dict[str, float], loss: str
) -> None:
    """Draw the losses, and the validation covers beside the other `covers`."""
    numbers, training_losses, validation_losses, sizes = zip(*history, strict=True)
    figure = new_figure((10, 4))
    losses, constructed = figure.subplots(1, 2)
    losses.plot(numbers[1:], training_losses[1:], label="training")
    losses.plot(numbers, validation_losses, label="validation")
    losses.set(xlabel="epoch", ylabel=loss)
    constructed.plot(numbers, sizes, label="this prior")
    for index, (name, size) in enumerate(covers.items(), 1):
        constructed.axhline(size, color=f"C{index}", linestyle="--", label=name)
    constructed.set(xlabel="epoch", ylabel="total of the validation covers")
    for axes in (losses, constructed):
        axes.axvline(kept, color="grey", linestyle=":", label="kept")
        axes.legend()
    saved(figure, path)
