"""Epochs of updates, each followed by validation."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import jax
import numpy as np

from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.learn.batches import batch_of, choose_room, cut, plan_steps, stacked_batches, whole
from grals_jax.learn.evolution import evolution_epoch
from grals_jax.learn.labels import Example
from grals_jax.learn.objective import Objective
from grals_jax.learn.run import Epoch, Settings, TrainingRun
from grals_jax.learn.step import Progress, shardings, train_step
from grals_jax.learn.unsupervised import expected_size
from grals_jax.networks.scoring import fitted
from grals_jax.prior import Checkpoint, construct_from_prior
from grals_jax.prior.architecture import Floats
from grals_jax.prior.batching import Room, stack_rows
from grals_jax.prior.features import input_features, vertex_features
from grals_jax.prior.scoring import host_scores
from grals_jax.weights import Weight, total


def validate(
    checkpoint: Checkpoint, examples: Sequence[Example], objective: Objective | None = None
) -> tuple[float, Weight]:
    """The mean loss, and the total size or weight of the constructed covers, on whole graphs."""
    loss = 0.0
    size: Weight = 0
    for example in examples:
        graph = example.graph
        scores = host_scores(graph, checkpoint, seed=0, note=_already_noted)
        cover = total(graph.weights, construct_from_prior(graph, checkpoint, scores=scores))
        if checkpoint.architecture.name == "belief":
            loss += cover
        elif objective is not None:
            loss += graph.capacity * _own_loss(objective, checkpoint, example, scores)
        elif example.labelled:
            losses = np.logaddexp(0, scores) - scores * example.labels
            loss += float(losses.sum(dtype=np.float64))
        else:
            loss += expected_size(graph, scores)
        size += cover
    if not math.isfinite(loss):
        raise InputError(f"the loss on the validation graphs is {loss}, which is not finite.")
    return loss / sum(example.graph.capacity for example in examples), size


def _own_loss(objective: Objective, network: Checkpoint, example: Example, scores: Floats) -> float:
    room = Room.of(example.graph)
    piece = whole(example.graph, _features(network, example.graph, seed=0), example.labels)
    return float(objective.on_one(stack_rows([scores], room.vertices), batch_of([piece], room)))


def _features(network: Checkpoint, graph: Graph, seed: int) -> Floats:
    if network.own is None:
        return vertex_features(graph, network.architecture, seed)
    return input_features(fitted(graph, network.own.features, _already_noted))


def _already_noted(note: str) -> None:
    """What the network ignores of a graph was said once, before the first epoch."""


def run_epochs(
    run: TrainingRun,
    start: Checkpoint,
    training: Sequence[Example],
    validation: Sequence[Example],
    settings: Settings,
    objective: Objective | None = None,
) -> Iterator[Epoch]:
    """Advance `run` an epoch at a time, until the last or until it has stopped gaining."""
    graphs = [example.graph for example in training]
    while len(run.history) <= settings.epochs and run.epochs_without_gain < settings.patience:
        number = len(run.history)
        rng = np.random.default_rng([settings.seed, number])
        if start.architecture.name == "belief":
            weights, moments, losses = evolution_epoch(run, graphs, settings, rng)
        else:
            weights, moments, losses = _gradient_epoch(
                run, start, training, settings, objective, rng
            )
        if not all(np.isfinite(array).all() for array in (np.array(losses), *weights.values())):
            raise InputError(f"training diverged in epoch {number}. Lower the learning rate.")
        scores = validate(replace(start, weights=weights), validation, objective)
        epoch = Epoch(number, float(np.mean(losses)), *scores)
        run.weights, run.moments, run.history = weights, moments, [*run.history, epoch]
        if run.best is epoch:
            run.best_weights = weights
        yield epoch


def _gradient_epoch(
    run: TrainingRun,
    start: Checkpoint,
    training: Sequence[Example],
    settings: Settings,
    objective: Objective | None,
    rng: np.random.Generator,
) -> Progress:
    room = choose_room([example.graph for example in training], settings.batch_vertices)
    everywhere, shared_out = shardings(settings.batches_per_step)
    network = start.own or start.architecture
    step = partial(train_step, network, supervised=training[0].labelled, objective=objective)
    # Features are drawn afresh, so that the network cannot learn one set of greedy covers.
    seed = int(rng.integers(1 << 31))
    pieces = [
        piece
        for _, graph, labels, _ in training
        for piece in cut(graph, _features(start, graph, seed), labels, room)
    ]
    order = rng.permutation(len(pieces)).tolist()
    steps = plan_steps(pieces, order, room, settings.batches_per_step)
    losses = []
    weights, moments = jax.device_put((run.weights, run.moments), everywhere)
    for index, batches in enumerate(stacked_batches(pieces, steps, room)):
        progress = (len(run.history) - 1 + index / len(steps)) / settings.epochs
        if start.own is not None:
            seeds = rng.integers(2**32, size=settings.batches_per_step, dtype=np.uint32)
            batches = batches._replace(seed=seeds)
        batches = jax.device_put(batches, shared_out)
        weights, moments, loss = step(weights, moments, batches, settings.learning_rate, progress)
        losses.append(float(loss))
    return jax.device_get(weights), moments, losses
