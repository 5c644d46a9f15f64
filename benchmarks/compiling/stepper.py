"""Takes an engine's steps on a core on request, so that two installations can take turns.

python stepper.py

It uses whichever `grals_jax` Python finds, which may be release 0.1.0. Each line of standard input
is a JSON object with `params` and `steps`; one that also has `engine` and `file` starts a search.
The answer is a line with the CPU seconds that the steps took, and the cost of the best cover.
"""

import json
import sys
import time
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

import numpy as np

from grals_jax.graph import Graph, Mask

Advance = Callable[[object, int], object]


def started(
    engine: ModuleType, graph: Graph, cover: Mask, params: object
) -> tuple[Advance, Callable[[], object]]:
    """Return a function that advances a new search, and one that gives its state."""
    if find_spec("grals_jax.runtime.core"):  # release 0.1.0
        core, sizes = (import_module(f"grals_jax.runtime.{name}") for name in ("core", "sizes"))
        code = core.executable(engine, sizes.room_on_a_core(graph))
        resident = core.Resident(code, graph, engine.init(graph, cover, 1, params))
        return resident.advance, lambda: resident.state

    from grals_jax.backends.base import Start
    from grals_jax.backends.cores import Cores

    runner = Cores().start(engine, [Start(graph, cover, 1)], params)
    return lambda params, steps: runner.advance([params], np.array([steps])), lambda: runner.state(
        0
    )


def main() -> None:
    for request in map(json.loads, sys.stdin):
        if "engine" in request:
            engine = import_module(f"grals_jax.engines.{request['engine']}")
            with np.load(request["file"]) as arrays:
                cover, weights = arrays["cover"], arrays["weights"]
                graph = Graph(arrays["offsets"], arrays["neighbours"], len(cover), weights=weights)
            advance, state = started(engine, graph, cover, engine.Params(**request["params"]))
        before = time.process_time()
        advance(engine.Params(**request["params"]), request["steps"])
        seconds = time.process_time() - before
        copy = engine.State(*(getattr(state(), name) for name in engine.State._fields))
        print(seconds, graph.weight_of(engine.best_cover(copy)[: len(cover)]), flush=True)


if __name__ == "__main__":
    main()
