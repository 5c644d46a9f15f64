"""From the user's graphs to the examples that training and validation see."""

from collections.abc import Callable, Sequence

import numpy as np

from grals_jax.errors import InputError
from grals_jax.io import printable
from grals_jax.learn.labels import Example, Labeller, fingerprint
from grals_jax.learn.sources import Source
from grals_jax.prior.cycles import is_tree_like

Report = Callable[[str], None]

VALIDATION_SHARE = 0.2


def split_by_graph(
    sources: Sequence[Source], held_out: Sequence[Source], seed: int, report: Report
) -> tuple[list[Source], list[Source]]:
    """Training and validation graphs. No graph is in both, unless there is only one."""
    seen: dict[str, str] = {}
    validating: list[Source] = []
    training: list[Source] = []
    for group, kept in ((held_out, validating), (sources, training)):
        for source in group:
            name = printable(source.name)
            key = fingerprint(source.graph)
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


def label_all(
    training: list[Source], validating: list[Source], labeller: Labeller
) -> tuple[list[Example], list[Example]]:
    sources = training if training is validating else training + validating
    examples = []
    for number, source in enumerate(sources, 1):
        examples.append(example := labeller.example(source))
        if example.labelled:
            labeller.report(
                f"labels {number}/{len(sources)}: {printable(source.name)}, "
                f"{example.graph.capacity} vertices, {example.labelled_by}"
            )
    return examples[: len(training)], examples[-len(validating) :]


def tree_like_only(examples: Sequence[Example], report: Report) -> list[Example]:
    """Leave out the graphs on which the solver would not use a `belief` network."""
    kept = []
    for example in examples:
        if is_tree_like(example.graph):
            kept.append(example)
        else:
            report(f"note: {printable(example.name)} has many short cycles, and is left out")
    if not kept:
        raise InputError(
            "the training graphs all have many short cycles, as meshes do, and a belief network "
            "is of no use on such graphs. Train the model deep on them."
        )
    return kept
