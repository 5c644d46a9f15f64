"""What each part of `auto` contributes: how much larger the cover is without it.

python -m benchmarks.quality.ablation SECONDS FILE...

A part is switched off by replacing it inside the schedule, so the product has no flag for it.
"""

import argparse
import os
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

import grals_jax
from benchmarks.tools.command import row
from grals_jax import presolve
from grals_jax.engines import anneal
from grals_jax.search import annealing, auto, descent


def _idle(*_: object, **__: object) -> Iterator[Any]:
    return iter(())


def _best_replica(graph: Any, cover: Any, words: Any, **_: Any) -> Any:
    return anneal.best_cover(anneal.init(graph, cover, 0, anneal.Params())._replace(words=words))


def _whole(seed: Any, *_: Any) -> Any:
    return seed.trial(seed.cover)


WITHOUT: dict[str, list[tuple[Any, str, Any]]] = {
    "reductions": [(presolve, "reduce", lambda graph, **_: presolve.Reduction(graph))],
    "annealing": [(descent.Descent, "run", _idle)],
    "merging": [(annealing, "merge_replicas", _best_replica)],
    "cores": [(descent, "subproblem", _whole)],
    "GRALS": [(module, "merging_grals", _idle) for module in (auto, descent)],
    "weighting": [
        (descent, "local_search", _idle),
        (auto, "deep_regions", _idle),
    ],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seconds", type=float)
    parser.add_argument("files", nargs="+", type=Path)
    arguments = parser.parse_args()
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:1])
    row("graph", "auto", *(f"no {part}" for part in WITHOUT))
    for path in arguments.files:
        graph, sizes = grals_jax.read_graph(path), []
        grals_jax.solve(graph, max_steps=300_000)  # compiles
        for replacements in [[], *WITHOUT.values()]:
            with ExitStack() as stack:
                for replacement in replacements:
                    stack.enter_context(patch.object(*replacement))
                sizes.append(grals_jax.solve(graph, time_limit=arguments.seconds).size)
        row(path.name, sizes[0], *(f"{size - sizes[0]:+}" for size in sizes[1:]))


if __name__ == "__main__":
    main()
