"""The research toolkit's four measures.

python -m benchmarks.learning.research relax [DATA] [--seconds S] [--first N] [--against weighting]
python -m benchmarks.learning.research schedule [--family F]
python -m benchmarks.learning.research prior [--family F]
python -m benchmarks.learning.research rule [--family F] [--vertices N] [--degree D] [--output FILE]

DATA holds learned/er-700-800. Without it, graphs of that family are generated.
"""

import argparse
import math
import time
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import optax
from numpy.typing import ArrayLike
from scipy import stats

import grals_jax
from benchmarks.learning import rule_training
from benchmarks.tools.driving import searched
from grals_jax import differentiable
from grals_jax.catalog.methods import METHODS
from grals_jax.differentiable import Schedule
from grals_jax.engines import grals
from grals_jax.engines.base import Engine
from grals_jax.generators import FAMILIES
from grals_jax.graph import Graph
from grals_jax.prior import Prior, construct_from_prior
from grals_jax.runtime.budget import Budget

RULE_GRAPHS = 512  # the gain is a fraction of a vertex, which fewer could not tell from chance
UNSEEN = range(1000, 1032)  # seeds of graphs that nothing is trained on


def er_graphs(data: Path | None, first: int | None) -> Iterator[Graph]:
    if data is None:
        for seed in UNSEEN[: first or 8]:
            n = int(np.random.default_rng(seed).integers(700, 801))
            yield grals_jax.generate("er", n, degree=0.15 * (n - 1), seed=seed)
        return
    if not (paths := sorted((data / "learned" / "er-700-800").glob("ER_*"))):
        raise SystemExit(f"{data} has no graphs in learned/er-700-800")
    yield from map(grals_jax.read_graph, paths[:first])


def independent_set(graph: Graph, method: str, seconds: float, steps: float) -> int:
    """What one seed of `method` finds from the empty set, with no other part of the solver."""
    everything = np.ones(graph.capacity, bool)
    seed = searched(graph, everything, method, Budget(steps, time.monotonic() + seconds))
    if not seed.cover[graph.edges()].any(axis=1).all():
        raise SystemExit(f"{method} left an edge uncovered")
    return graph.capacity - seed.size


def relax(arguments: argparse.Namespace) -> None:
    limits = (math.inf, arguments.steps) if arguments.steps else (arguments.seconds, math.inf)
    rows = []
    for number, graph in enumerate(er_graphs(arguments.data, arguments.first)):
        wall, cpu = time.monotonic(), time.process_time()
        independent_set(graph, "relax", math.inf, 1)  # compiles, if the cache lacks the code
        row = [independent_set(graph, "relax", *limits), time.monotonic() - wall]
        row.append(time.process_time() - cpu)
        if arguments.against:
            other = grals_jax.solve(graph, method=arguments.against, max_steps=500_000)
            row.append(graph.capacity - other.size)
        rows.append(row)
        print(number, *(f"{value:g}" for value in np.round(row, 2)), sep="\t", flush=True)
    size, wall, cpu, *other_sizes = np.mean(rows, axis=0)
    print(f"relax: mean independent set {size:.2f} on {len(rows)} graphs")
    print(f"for each, compilation included: {wall:.2f} s, of which {cpu:.2f} s on the CPU")
    for other_size in other_sizes:
        print(f"{arguments.against}, 500,000 steps: {other_size:.2f}")


def print_sizes(sizes: Mapping[str, ArrayLike]) -> None:
    """The first is compared with each of the others, graph by graph."""
    (name, ours), *others = ((name, np.asarray(each)) for name, each in sizes.items())
    print(f"{name}: mean cover {np.mean(ours):.2f}")
    for other, theirs in others:
        gains = np.subtract(theirs, ours)
        wins, losses = np.count_nonzero(gains > 0), np.count_nonzero(gains < 0)
        margin = stats.t.ppf(0.975, len(gains) - 1) * stats.sem(gains)
        print(
            f"{other}: {np.mean(theirs):.2f}; {name} wins {wins} and loses {losses} of "
            f"{len(gains)}, and gains {gains.mean():.2f} ± {margin:.2f} (95% interval)"
        )


def schedule(arguments: argparse.Namespace) -> None:
    generate = partial(grals_jax.generate, arguments.family, 300)
    seen, unseen = (differentiable.stack(generate(seed=s) for s in r) for r in (range(8), UNSEEN))

    def probabilities(logs: Schedule, graph: Graph) -> jax.Array:
        logits = differentiable.unroll(
            graph, jnp.zeros(graph.capacity), jax.tree.map(jnp.exp, logs)
        )
        return jax.nn.sigmoid(logits)

    def loss(logs: Schedule) -> jax.Array:
        sizes = jax.vmap(lambda g: differentiable.expected_cover_size(g, probabilities(logs, g)))
        return sizes(seen).mean()

    @jax.jit
    def update(logs: Schedule, moments: optax.OptState) -> tuple[Schedule, optax.OptState]:
        changes, moments = optimiser.update(jax.grad(loss)(logs), moments)
        return optax.apply_updates(logs, changes), moments

    @jax.jit
    def covers(logs: Schedule) -> jax.Array:
        return jax.vmap(lambda g: differentiable.round_cover(g, probabilities(logs, g)))(unseen)

    optimiser = optax.chain(optax.clip_by_global_norm(1.0), optax.adam(0.03))
    start = logs = jax.tree.map(jnp.log, differentiable.cooling_schedule(20))
    moments = optimiser.init(logs)
    for _ in range(200):
        logs, moments = update(logs, moments)
    print_sizes({"learned": covers(logs).sum(axis=1), "start": covers(start).sum(axis=1)})


def prior(arguments: argparse.Namespace) -> None:
    generate = partial(grals_jax.generate, arguments.family, 500)
    graphs = [generate(seed=seed) for seed in range(20)]
    trained = grals_jax.train(graphs, objective="unsupervised", epochs=40, batch_vertices=1024)
    # The last has the trained prior's construction, so it shows what the network itself adds.
    flat = {name: 0 * weights for name, weights in trained.weights.items()}
    priors: dict[str, Prior] = {
        "label-free": trained,
        "degree": "degree",
        "random": "random",
        "equal scores": type(trained)(trained.architecture, flat),
    }
    unseen = [generate(seed=seed) for seed in UNSEEN]
    print_sizes({k: [construct_from_prior(g, p).sum() for g in unseen] for k, p in priors.items()})


def rule(arguments: argparse.Namespace) -> None:
    generate = partial(
        grals_jax.generate, arguments.family, arguments.vertices, degree=arguments.degree
    )
    learned = rule_training.trained([generate(seed=seed) for seed in range(8)])
    print("weights:", np.asarray(learned.weights, float).round(2).tolist())
    if arguments.output:
        grals.save_rule(learned, arguments.output)
    unseen = [generate(seed=UNSEEN[0] + i) for i in range(RULE_GRAPHS)]
    engines: dict[str, Engine] = {"learned": grals.engine_with(learned), "paper": grals}
    for steps in (rule_training.STEPS, 10_000):
        print(f"after {steps:,} steps")
        print_sizes({k: rule_training.reached(k, e, unseen, steps) for k, e in engines.items()})


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    measures = parser.add_subparsers(required=True)
    for measure in (schedule, prior, rule, relax):
        command = measures.add_parser(measure.__name__)
        command.set_defaults(measure=measure)
        if measure is not relax:
            command.add_argument("--family", choices=FAMILIES, default="er")
        if measure is rule:
            command.add_argument("--vertices", type=int, default=500)
            command.add_argument("--degree", type=float, help="the mean, if the family takes one")
            command.add_argument("--output", type=Path, help="save the learned rule here")
    command.add_argument("data", nargs="?", type=Path, metavar="DATA")
    command.add_argument("--seconds", type=float, default=2, help="of search (default: 2)")
    command.add_argument("--steps", type=int, help="for each graph, in place of the clock")
    command.add_argument("--first", type=int, metavar="N", help="only so many graphs")
    command.add_argument("--against", choices=METHODS, help="solve with this method too")
    arguments = parser.parse_args()
    arguments.measure(arguments)


if __name__ == "__main__":
    main()
