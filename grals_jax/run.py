"""One graph's way from input to answer, as a thing that can be asked for its answer at any time."""

from typing import Any

import numpy as np

from grals_jax.errors import InputError
from grals_jax.graph import Graph, Mask
from grals_jax.instance import Instance
from grals_jax.io import labels_of, mask_of
from grals_jax.options import Options
from grals_jax.presolve.covers import uncovered_edge
from grals_jax.runtime.clock import now
from grals_jax.solution import Improvement, Solution


def initial_cover(graph: Graph, options: Options) -> Mask | None:
    """The user's solution, as a checked cover."""
    given: Any = options.initial
    if given is None:
        return None
    cover = mask_of(graph, given.vertices if isinstance(given, Solution) else given)
    if options.problem == "independent-set":
        cover = ~cover
    if (edge := uncovered_edge(graph, cover)) or not cover[graph.loops].all():
        ends = np.isin(np.arange(graph.capacity), edge or graph.loops[~cover[graph.loops]][0])
        raise InputError(f"the initial solution is invalid at the edge {labels_of(graph, ends)}")
    return cover


def solution_of(instance: Instance, interrupted: bool) -> Solution:
    options, cover, n = instance.options, instance.cover(), instance.graph.capacity
    covering, size, events = options.problem == "vertex-cover", int(cover.sum()), instance.events

    def measured(cover_size: int) -> int:
        return cover_size if covering else n - cover_size

    if size == instance.bound:
        stopped = "optimal"
    elif size <= instance.target:
        stopped = "target"
    elif interrupted:
        stopped = "interrupted"
    else:
        out_of_steps = not instance.budget.timed or instance.steps >= options.steps * len(
            instance.seeds
        )
        stopped = "max-steps" if out_of_steps else "time-limit"
    return Solution(
        graph=instance.graph,
        mask=cover if covering else ~cover,
        problem=options.problem,
        method=options.method,
        bound=measured(instance.bound),
        stopped=stopped,
        seconds=now() - instance.budget.started,
        search_seconds=instance.stopwatch.seconds,
        steps=instance.steps,
        seed_sizes=[measured(size) for size in instance.seed_sizes],
        ere_events=events["ere"],
        prr_events=events["prr"],
        history=[Improvement(at, seed, measured(size)) for at, seed, size in instance.history],
    )
