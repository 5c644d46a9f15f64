"""`train`: from graphs to a checkpoint."""

import functools
import hashlib
import logging
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path

import jax
import numpy as np

from grals_jax.catalog.parameters import whole_number
from grals_jax.errors import InputError
from grals_jax.io import check_writable, is_stream
from grals_jax.io.atomic import PathLike
from grals_jax.io.plots import check_picture
from grals_jax.learn.curves import plot_curves
from grals_jax.learn.examples import Report, label_all, split_by_graph, tree_like_only
from grals_jax.learn.labels import Example, Labeller, default_cache, fingerprint
from grals_jax.learn.loop import run_epochs, validate
from grals_jax.learn.objective import Objective
from grals_jax.learn.run import Epoch, Settings, TrainingRun
from grals_jax.learn.sources import Covers, read_sources, with_covers
from grals_jax.learn.start import given_network, shown_to, starting_point
from grals_jax.learn.step import OPTIMISER
from grals_jax.learn.verdict import compare_with_degree
from grals_jax.presolve import reduce, reduce_by_paper_rules
from grals_jax.prior import Checkpoint, construct_from_prior
from grals_jax.prior.checkpoint import is_checkpoint
from grals_jax.prior.sources import BASELINES
from grals_jax.weights import total

LOSSES = {"supervised": "binary cross-entropy", "unsupervised": "expected cover size per vertex"}


def train(
    graphs: object,
    output: PathLike | None = None,
    *,
    objective: str | Callable[..., jax.Array] = "supervised",
    covers: Covers = None,
    validation: object = None,
    model: object = None,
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
    read_options: Mapping[str, object] | None = None,
) -> Checkpoint:
    """Train a prior on `graphs`, and return the epoch whose validation covers were smallest.

    `graphs` and `validation` are a file, a folder, or a list or dictionary of those and of graph
    objects. `covers` is a folder, or a list with a cover or None for each graph; the solver labels
    the rest. The "unsupervised" `objective` needs no labels, and nor does the "belief" `model`,
    which learns from the size of its own covers.

    The `model` may also be a Flax module of your own, NNX or Linen, which is called on padded
    batches of `networks.inputs(graph)`. It then reads the graphs' features and vertex weights too.
    The `objective` may be a function of the `scores`, and of any of `graph`, `labels`, `weights`,
    `mask` and `inputs` that it names.

    `init` is a checkpoint to fine-tune. With an `output`, the same call takes up a run that was
    killed. `progress` is called with each line of news. If the result is not better than the
    degree prior on the validation graphs, a warning goes to the logger "grals_jax".
    docs/training.md has the rest.
    """
    report = progress or (lambda _: None)
    own_loss = Objective(objective) if callable(objective) else None
    if own_loss is None and not (isinstance(objective, str) and objective in LOSSES):
        raise InputError(
            f"unknown objective {objective!r}. Choose from {', '.join(LOSSES)}, or give a function."
        )
    supervised = own_loss.needs_labels if own_loss else objective == "supervised"
    objective = f"own: {own_loss.name}" if own_loss else str(objective)
    if covers is not None and not supervised:
        raise InputError("the unsupervised objective uses no covers. Leave them out.")
    if learning_rate is None:
        learning_rate = 0.01 if init is None else 0.002
    if batches_per_step is None:
        batches_per_step = jax.local_device_count()
    settings = Settings(epochs, seed, learning_rate, patience, batch_vertices, batches_per_step)
    network = given_network(model, init, settings.seed)
    if is_belief := isinstance(network, Checkpoint) and network.architecture.name == "belief":
        if own_loss is not None:
            raise InputError(
                "a belief network learns from its own covers. Leave the objective out."
            )
        if covers is not None:
            raise InputError("a belief network learns from its own covers. Leave the covers out.")
        objective = "cover size"
        supervised = False
    labeller = Labeller(
        whole_number("label_runs", label_runs, 1),
        whole_number("label_sweeps", label_sweeps, 1),
        (default_cache() if cache else None) if isinstance(cache, bool) else Path(cache),
        report,
        supervised,
        reduce if is_belief else reduce_by_paper_rules,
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
    start = starting_point(network, sources + held_out, settings.seed)
    warn_once = functools.cache(logging.getLogger("grals_jax").warning)
    sources, held_out = (shown_to(start, part, warn_once) for part in (sources, held_out))
    if supervised:
        sources = with_covers(sources, covers)
        held_out = with_covers(held_out, None)
    parts = split_by_graph(sources, held_out, settings.seed, report)
    training, validating = label_all(*parts, labeller)
    if is_belief:
        training = tree_like_only(training, report)

    record: dict[str, object] = {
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
    first = Epoch(0, None, *validate(start, validating, own_loss))
    choices = len(training), settings, *([objective] if own_loss else [])
    identity = _identity(start, [*training, *validating], *choices)
    run = TrainingRun(
        identity, start.weights, OPTIMISER.init(start.weights), start.weights, [first]
    )
    state = None if output is None else Path(f"{os.fspath(output)}.resume")
    if state is not None and state.exists():
        _resume(run, state, report)
    for epoch in run_epochs(run, start, training, validating, settings, own_loss):
        if state is not None:
            run.save(state)
        report(
            f"epoch {epoch.number}/{settings.epochs}: loss {epoch.training_loss:.4f}, validation "
            f"loss {epoch.validation_loss:.4f}, cover {epoch.validation_cover}"
            + (" (best)" if epoch is run.best else "")
        )
    if len(run.history) <= settings.epochs:
        report(f"stopped early: no gain in the last {settings.patience} epochs")

    kept = replace(start, weights=run.best_weights)
    difference = compare_with_degree(kept, [example.graph for example in validating])
    record["scores"] = {
        **run.best._asdict(),
        "reference_covers": references,
        "against_degree": {**difference._asdict(), "verdict": difference.verdict},
    }
    record["history"] = [epoch._asdict() for epoch in run.history]
    checkpoint = replace(kept, training=record)
    if output is not None and state is not None:
        checkpoint.save(output)
        state.unlink(missing_ok=True)
    if plot is not None:
        loss = objective if own_loss else LOSSES.get(objective, "cover size per vertex")
        plot_curves(Path(plot), run.history, run.best.number, references, loss)
    return checkpoint


def _check_output(output: Path) -> None:
    check_writable(output)
    if is_stream(output):
        raise InputError(f"{output}: a checkpoint must go to a file.")
    if output.exists() and output.stat().st_size and not is_checkpoint(output):
        raise InputError(
            f"{output}: the file exists and is not a checkpoint. Remove it, or name another."
        )


def _describe(example: Example) -> dict[str, object]:
    return {
        "name": os.path.basename(example.name),  # a shared checkpoint reveals no folders
        "vertices": example.graph.capacity,
        "edges": example.graph.num_edges,
        "labelled_by": example.labelled_by,
    }


def _reference_covers(examples: Sequence[Example]) -> dict[str, float]:
    graphs = [example.graph for example in examples]
    sizes: dict[str, float] = {
        prior: sum(total(graph.weights, construct_from_prior(graph, prior)) for graph in graphs)
        for prior in BASELINES
    }
    if examples[0].labelled:
        shares = (
            x.labels if x.graph.weights is None else x.labels * x.graph.weights for x in examples
        )
        labels = sum(float(share.sum(dtype=np.float64)) for share in shares)
        sizes["labels"] = round(labels) if isinstance(sizes["degree"], int) else labels
    return sizes


def _identity(start: Checkpoint, examples: Sequence[Example], *choices: object) -> str:
    digest = hashlib.sha256(repr((start.architecture, choices)).encode())
    for name in sorted(start.weights):
        digest.update(start.weights[name].tobytes())
    for example in examples:
        digest.update(fingerprint(example.graph).encode() + example.labels.tobytes())
    return digest.hexdigest()


def _resume(run: TrainingRun, state: Path, report: Report) -> None:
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
