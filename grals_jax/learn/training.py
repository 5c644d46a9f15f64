"""`train`: from graphs to a checkpoint."""

import hashlib
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import jax
import numpy as np

from grals_jax.errors import InputError
from grals_jax.io import check_writable, is_stream, printable
from grals_jax.io.atomic import PathLike
from grals_jax.learn.curves import plot_curves
from grals_jax.learn.labels import Example, Labeller, default_cache, fingerprint
from grals_jax.learn.loop import run_epochs, validate
from grals_jax.learn.run import Epoch, Run, Settings
from grals_jax.learn.sources import Source, read_sources, with_covers
from grals_jax.learn.step import OPTIMISER
from grals_jax.options import whole_number
from grals_jax.plots import check_picture
from grals_jax.prior import Checkpoint, construct_from_prior, load_checkpoint
from grals_jax.prior.architecture import ARCHITECTURES
from grals_jax.prior.checkpoint import is_checkpoint
from grals_jax.prior.scoring import BASELINES

Report = Callable[[str], None]

VALIDATION_SHARE = 0.2
LOSSES = {"supervised": "binary cross-entropy", "unsupervised": "expected cover size per vertex"}


def train(
    graphs: Any,
    output: PathLike | None = None,
    *,
    objective: str = "supervised",
    covers: Any = None,
    validation: Any = None,
    model: str | None = None,
    init: PathLike | Checkpoint | None = None,
    epochs: int = 60,
    seed: int = 0,
    learning_rate: float | None = None,
    patience: int = 20,
    batch_vertices: int = 4096,
    batches_per_step: int | None = None,
    label_runs: int = 4,
    label_sweeps: int = 1000,
    cache: PathLike | bool = True,
    plot: PathLike | None = None,
    progress: Report | None = None,
    read_options: Mapping[str, Any] | None = None,
) -> Checkpoint:
    """Train a prior on `graphs`, and return the epoch whose validation covers were smallest.

    `graphs` and `validation` are a file, a folder, or a list or dictionary of those and of graph
    objects. `covers` is a folder, or a list with a cover or None for each graph; the solver labels
    the rest. The "unsupervised" `objective` needs no labels. `init` is a checkpoint to fine-tune.
    With an `output`, the same call takes up a run that was killed. `progress` is called with each
    line of news. docs/training.md has the rest.
    """
    report = progress or (lambda _: None)
    if not isinstance(objective, str) or objective not in LOSSES:
        raise InputError(f"unknown objective {objective!r}. Choose from {', '.join(LOSSES)}.")
    supervised = objective == "supervised"
    if covers is not None and not supervised:
        raise InputError("the unsupervised objective uses no covers. Leave them out.")
    if learning_rate is None:
        learning_rate = 0.01 if init is None else 0.002
    if batches_per_step is None:
        batches_per_step = jax.local_device_count()
    settings = Settings(epochs, seed, learning_rate, patience, batch_vertices, batches_per_step)
    start = _starting_point(model, init, settings.seed)
    labeller = Labeller(
        whole_number("label_runs", label_runs, 1),
        whole_number("label_sweeps", label_sweeps, 1),
        (default_cache() if cache else None) if isinstance(cache, bool) else Path(cache),
        report,
        supervised,
    )
    if output is not None:
        _check_output(Path(output))
    if plot is not None:
        check_picture(plot)

    skip = [Path(path) for path in (output, init) if isinstance(path, str | os.PathLike)]
    sources = list(read_sources(graphs, read_options or {}, skip))
    held_out = (
        [] if validation is None else list(read_sources(validation, read_options or {}, skip))
    )
    if supervised:
        sources, held_out = with_covers(sources, covers), with_covers(held_out, None)
    parts = split_by_graph(sources, held_out, settings.seed, report)
    training, validating = _label(*parts, labeller)

    record = {
        **asdict(settings),
        "objective": objective,
        "fine_tuned_from": None if init is None else start.training,
        "label_runs": labeller.runs,
        "label_sweeps": labeller.sweeps,
        "training_graphs": [_describe(example) for example in training],
        "validation_graphs": [_describe(example) for example in validating],
    }
    references = _reference_covers(validating)
    report("validation covers: " + ", ".join(f"{name} {n}" for name, n in references.items()))
    first = Epoch(0, None, *validate(start, validating))
    identity = _identity(start, [*training, *validating], len(training), settings)
    run = Run(identity, start.weights, OPTIMISER.init(start.weights), start.weights, [first])
    state = None if output is None else Path(f"{os.fspath(output)}.resume")
    if state is not None and state.exists():
        _resume(run, state, report)
    for epoch in run_epochs(run, start.architecture, training, validating, settings):
        if state is not None:
            run.save(state)
        report(
            f"epoch {epoch.number}/{settings.epochs}: loss {epoch.training_loss:.4f}, validation "
            f"loss {epoch.validation_loss:.4f}, cover {epoch.validation_cover}"
            + (" (best)" if epoch is run.best else "")
        )
    if len(run.history) <= settings.epochs:
        report(f"stopped early: no gain in the last {settings.patience} epochs")

    record["scores"] = {**run.best._asdict(), "reference_covers": references}
    record["history"] = [epoch._asdict() for epoch in run.history]
    checkpoint = Checkpoint(start.architecture, run.best_weights, record)
    if output is not None and state is not None:
        checkpoint.save(output)
        state.unlink(missing_ok=True)
    if plot is not None:
        plot_curves(Path(plot), run.history, run.best.number, references, LOSSES[objective])
    return checkpoint


def _starting_point(model: str | None, init: PathLike | Checkpoint | None, seed: int) -> Checkpoint:
    if model not in (None, *ARCHITECTURES):
        raise InputError(f"unknown model {model!r}. Choose from {', '.join(ARCHITECTURES)}.")
    if init is None:
        architecture = ARCHITECTURES[model or "deep"]
        return Checkpoint(architecture, architecture.initial_weights(seed))
    start = init if isinstance(init, Checkpoint) else load_checkpoint(init)
    if model not in (None, start.architecture.name):
        raise InputError(
            f"the checkpoint to fine-tune is a {start.architecture.name} network, not {model}. "
            "Leave the model out."
        )
    return start


def _check_output(output: Path) -> None:
    check_writable(output)
    if is_stream(output):
        raise InputError(f"{output}: a checkpoint must go to a file.")
    if output.exists() and output.stat().st_size and not is_checkpoint(output):
        raise InputError(
            f"{output}: the file exists and is not a checkpoint. Remove it, or name another."
        )


def split_by_graph(
    sources: Sequence[Source], held_out: Sequence[Source], seed: int, report: Report
) -> tuple[list[Source], list[Source]]:
    """Training and validation graphs. No graph is in both, unless there is only one."""
    seen: dict[str, str] = {}
    validating: list[Source] = []
    training: list[Source] = []
    for group, kept in ((held_out, validating), (sources, training)):
        for source in group:
            name, key = printable(source.name), fingerprint(source.graph)
            if not source.graph.num_edges:
                report(f"note: {name} has no edges, and is left out")
            elif key in seen:
                report(f"note: {name} is the same graph as {seen[key]}, and is left out")
            else:
                seen[key] = name
                kept.append(source)
    if not training:
        raise InputError("there is no graph to train on. Give at least one that has edges.")
    if validating:
        return training, validating
    if len(training) == 1:
        report("note: with one graph, validation is on the training graph. Give more if you can")
        return training, training
    order = np.random.default_rng(seed).permutation(len(training))
    count = max(1, round(VALIDATION_SHARE * len(training)))
    return [training[i] for i in sorted(order[count:])], [
        training[i] for i in sorted(order[:count])
    ]


def _label(
    training: list[Source], validating: list[Source], labeller: Labeller
) -> tuple[list[Example], list[Example]]:
    sources, examples = training if training is validating else training + validating, []
    for number, source in enumerate(sources, 1):
        examples.append(example := labeller.example(source))
        if example.labelled:
            labeller.report(
                f"labels {number}/{len(sources)}: {printable(source.name)}, "
                f"{example.graph.capacity} vertices, {example.labelled_by}"
            )
    return examples[: len(training)], examples[-len(validating) :]


def _describe(example: Example) -> dict[str, Any]:
    return {
        "name": os.path.basename(example.name),  # a shared checkpoint reveals no folders
        "vertices": example.graph.capacity,
        "edges": example.graph.num_edges,
        "labelled_by": example.labelled_by,
    }


def _reference_covers(examples: Sequence[Example]) -> dict[str, int]:
    sizes = {
        prior: sum(int(construct_from_prior(example.graph, prior).sum()) for example in examples)
        for prior in BASELINES
    }
    labels = sum(float(example.labels.sum(dtype=np.float64)) for example in examples)
    return sizes | ({"labels": round(labels)} if examples[0].labelled else {})


def _identity(start: Checkpoint, examples: Sequence[Example], *choices: object) -> str:
    digest = hashlib.sha256(repr((start.architecture, choices)).encode())
    for name in sorted(start.weights):
        digest.update(start.weights[name].tobytes())
    for example in examples:
        digest.update(fingerprint(example.graph).encode() + example.labels.tobytes())
    return digest.hexdigest()


def _resume(run: Run, state: Path, report: Report) -> None:
    try:
        resumed = run.resume(state)
    except InputError as error:
        raise InputError(f"{error} To start afresh, delete {state}.") from error
    if not resumed:
        raise InputError(
            f"{state} holds an unfinished run with other graphs or settings. Repeat that run's "
            "command to finish it, or delete the file to start afresh."
        )
    report(f"resuming after epoch {run.history[-1].number}")
