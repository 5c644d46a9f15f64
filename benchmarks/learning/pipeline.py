"""The measures of the pipeline, of a user's own network, and of the solver as a layer.

python -m benchmarks.learning.pipeline perfect
    first covers from the mask of the best cover
python -m benchmarks.learning.pipeline network
    the network of docs/training.md against the degrees
python -m benchmarks.learning.pipeline agreement
    traced first covers against the host's
python -m benchmarks.learning.pipeline speed
    steps a second against the back end `cores`
python -m benchmarks.learning.pipeline table
    a rule that reads scores against one that does not
python -m benchmarks.learning.pipeline layer
    the regret in the example of docs/research.md
python -m benchmarks.learning.pipeline many DATA
    one call for 8 seeds on each of learned/er-700-800

Pin `speed` and `table` to one core, as with `taskset -c 0`.
"""

import argparse
import re
import statistics
import sys
import time
from collections.abc import Callable
from contextlib import chdir
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar, cast

import jax
import numpy as np

import grals_jax
from benchmarks.learning.research import er_graphs
from grals_jax import pipeline
from grals_jax.differentiable import stack
from grals_jax.engines import grals
from grals_jax.graph import Graph
from grals_jax.learn.comparison import mean_of
from grals_jax.presolve.covers import is_cover
from grals_jax.prior import Checkpoint, Prior, construct_from_prior

T = TypeVar("T")

DOCS = Path(__file__).parents[2] / "docs"
FIRST_UNSEEN = 1000  # the seed of the first graph that nothing is trained on
BEST_SECONDS = 2.0  # for the search whose cover counts as the best
FAMILIES = {"er": 1000, "rb": 450, "mesh": 1000, "ba": 1000}


def unseen(family: str, count: int) -> list[Graph]:
    seeds = range(FIRST_UNSEEN, FIRST_UNSEEN + count)
    return [grals_jax.generate(family, FAMILIES[family], seed=seed) for seed in seeds]


def examples_of(page: str, heading: str) -> list[str]:
    """Return the Python examples of a page of the manual, from this heading on."""
    text = (DOCS / page).read_text("utf-8").split(f"## {heading}\n")[1]
    return re.findall(r"```python\n(.*?)```", text, re.DOTALL)


def timed(work: Callable[[], T]) -> tuple[T, float]:
    started = time.perf_counter()
    result = jax.block_until_ready(work())
    return result, time.perf_counter() - started


def traced_sizes(
    graphs: list[Graph], prior: Prior, steps: int, construction: str | None = None
) -> np.ndarray:
    """Return the size of the pipeline's cover of each graph, after checking that it is one."""
    solve = partial(pipeline.solve, steps=steps, prior=prior, construction=construction)
    covers = np.array(jax.jit(jax.vmap(solve))(stack(graphs), np.arange(len(graphs))))
    for graph, cover in zip(graphs, covers, strict=True):
        if not is_cover(graph, cover[: graph.capacity]):
            raise SystemExit("the pipeline left an edge uncovered")
    return covers.sum(axis=1)


def perfect(_: argparse.Namespace) -> None:
    for family in ("er", "rb"):
        rows = []
        for graph in unseen(family, 12):
            best = grals_jax.solve(graph, time_limit=BEST_SECONDS).mask
            first = partial(grals_jax.solve, graph, max_steps=0)
            rows.append(
                {
                    "best": int(best.sum()),
                    "solve": first(prior=best).size,
                    "grals, ordered": first(
                        prior=best, method="grals", construction="ordered"
                    ).size,
                    "pipeline": int(pipeline.first_cover(graph, best).sum()),
                    "grals, paper": first(prior=best, method="grals").size,
                    "degree": first(prior="degree", method="grals").size,
                }
            )
        print(family, *(f"{k}: {np.mean([row[k] for row in rows]):.2f}" for k in rows[0]), sep="; ")


def manuals_network() -> Checkpoint:
    """Run the two examples that define and train the manual's network."""
    definition, training, *_ = examples_of("training.md", "Your own network")
    names: dict[str, object] = {}
    with TemporaryDirectory() as folder, chdir(folder):
        Path("nets.py").write_text(definition)
        sys.path.insert(0, folder)
        exec(training, names)
    return cast(Checkpoint, names["mine"])


def network(_: argparse.Namespace) -> None:
    mine, seconds = timed(manuals_network)
    print(f"labelled and trained in {seconds:.0f} s")
    graphs = unseen("er", 256)
    few = graphs[:64]
    best = np.mean([grals_jax.solve(graph, time_limit=BEST_SECONDS).size for graph in few])
    ours, degree = (
        np.mean([grals_jax.solve(g, method="grals", prior=p, max_steps=0).size for g in few])
        for p in cast(list[Prior], [mine, "degree"])
    )
    closed = (degree - ours) / (degree - best)
    print(f"first covers: network {ours:.2f}, degree {degree:.2f}, best {best:.2f}: {closed:.0%}")
    for steps in (300, 30_000):
        sizes = [
            traced_sizes(graphs, prior, steps) for prior in cast(list[Prior], [mine, "degree"])
        ]
        difference = mean_of((sizes[0] - sizes[1]).tolist()).described(2)
        means = " against ".join(f"{each.mean():.2f}" for each in sizes)
        print(f"after {steps:,} steps: {means}, {difference}")


def agreement(_: argparse.Namespace) -> None:
    for family in FAMILIES:
        graphs, differences = unseen(family, 32), []
        for prior, construction in (
            ("gcn", "paper"),
            ("gcn", "ordered"),
            ("degree", "paper"),
            ("deep", None),
            ("belief", None),
        ):
            host = [construct_from_prior(g, prior, construction=construction).sum() for g in graphs]
            ratio = traced_sizes(graphs, prior, 0, construction).sum() / sum(host)
            differences.append(f"{prior}, {construction or 'usual'}: {100 * (ratio - 1):+.3f}%")
        print(family, *differences, sep="; ", flush=True)


def speed(arguments: argparse.Namespace) -> None:
    seeds = np.arange(8)
    for degree in (10, 110):
        graph = grals_jax.generate("er", 1000, degree=degree)
        traced = jax.jit(jax.vmap(pipeline.solve, (None, 0, None)))
        for steps in (10_000, 100_000, 1_000_000):
            ratios = []
            for _ in range(1 + arguments.repeats):
                seconds = timed(partial(traced, graph, seeds, steps))[1]
                found = grals_jax.solve(
                    graph, method="grals", backend="cores", seeds=len(seeds), max_steps=steps
                )
                rate = found.steps / found.search_seconds
                ratios.append(len(seeds) * steps / seconds / rate)
            print(
                f"degree {degree}, {steps:,} steps: {statistics.median(ratios[1:]):.2f} of "
                f"{rate / 1e6:.1f} million steps a second",
                flush=True,
            )


def table(arguments: argparse.Namespace) -> None:
    def plain(_: jax.Array, seen: grals.Candidates) -> jax.Array:
        return seen.age - 10 * seen.degree - 1e4 * seen.loss

    def reading(scores: jax.Array, seen: grals.Candidates) -> jax.Array:
        return seen.age - 10 * scores[seen.vertex] - 1e4 * seen.loss

    for vertices in (1000, 100_000):
        graph = grals_jax.generate("er", vertices)
        degrees = graph.degrees.astype(np.float32)  # so that both rules make about the same moves
        rules = grals.Rule(remove=plain, greedy=True), grals.Rule(degrees, reading, greedy=True)
        ratios = []
        for _ in range(arguments.repeats):
            runs = [grals_jax.solve(graph, rule=rule, max_steps=2_000_000) for rule in rules]
            ratios.append(runs[1].search_seconds / runs[0].search_seconds)
        print(f"{vertices:,} vertices: {statistics.median(ratios):.2f} times the time")


def layer(_: argparse.Namespace) -> None:
    names: dict[str, object] = {}
    example = examples_of("research.md", "The solver as a layer")[0]
    for gradient in ("perturbation", "interpolation"):
        code = example.replace("each, key))", f"each, key, gradient={gradient!r}))")
        print(f"{gradient}, in {timed(partial(exec, code, names))[1]:.0f} s")


def many(arguments: argparse.Namespace) -> None:
    graphs = list(er_graphs(arguments.data, None))
    stacked, keys = stack(graphs), jax.random.split(jax.random.key(0), 8)
    solve = jax.jit(jax.vmap(jax.vmap(pipeline.solve, (None, 0, None)), (0, None, None)))
    call, seconds = timed(lambda: solve.lower(stacked, keys, 0).compile())
    print(f"{len(graphs)} graphs, compiled in {seconds:.1f} s")
    for steps in (0, 10_000, 100_000):
        covers, seconds = timed(partial(call, stacked, keys, steps))
        for graph, rows in zip(graphs, np.array(covers), strict=True):
            if not all(is_cover(graph, row[: graph.capacity]) for row in rows):
                raise SystemExit("the pipeline left an edge uncovered")
        sets = np.asarray(stacked.num_vertices[:, None] - covers.sum(axis=2))
        print(
            f"{steps:,} steps in {seconds:.1f} s: mean independent set {sets.mean():.2f}, and "
            f"{sets.max(axis=1).mean():.2f} for the best of 8 seeds",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    measures = parser.add_subparsers(required=True)
    for measure in (perfect, network, agreement, speed, table, layer, many):
        command = measures.add_parser(measure.__name__)
        command.set_defaults(measure=measure)
        if measure in (speed, table):
            command.add_argument("--repeats", type=int, default=5, help="(default: 5)")
        if measure is many:
            command.add_argument("data", nargs="?", type=Path, metavar="DATA")
    arguments = parser.parse_args()
    arguments.measure(arguments)


if __name__ == "__main__":
    main()
