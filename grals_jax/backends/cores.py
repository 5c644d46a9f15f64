"""The `cores` back end: each search runs as machine code, on the thread that advances it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Generic

import numpy as np
from numpy.typing import NDArray

from grals_jax.backends.base import Runner, Start
from grals_jax.backends.core_code import code_of
from grals_jax.engines.base import Engine, P, S, is_built_in, program_of
from grals_jax.graph import Graph
from grals_jax.machine.core_lane import Lane
from grals_jax.native.processor import usable_cores as usable_cores


class Cores:
    """The CPU's cores. Any number of threads may start and advance runners at the same time.

    With `checked`, the package's own engines check every index too, as all others always do.
    """

    kind = "cores"
    device = "cpu"

    def __init__(self, checked: bool = False) -> None:
        self.checked = checked
        cores = usable_cores()
        self.description = "1 CPU core" if cores == 1 else f"{cores} CPU cores"

    def lanes_for(self, engine: Engine[P, S], graph: Graph) -> int:
        """Return 1, since a runner occupies one core. Start a runner for each thread."""
        return 1

    def start(self, engine: Engine[P, S], starts: Sequence[Start], params: P) -> Runner[P, S]:
        """Return a runner with a lane for each start, after compiling `engine` if need be."""
        if program_of(engine) is not None and is_built_in(engine):
            code = code_of(engine, self.checked)
            return CoreRunner([Lane(code, x.graph, engine.init(*x, params)) for x in starts])

        # Only these other engines need JAX once their code has been compiled.
        from grals_jax.backends.jit import JitRunner, on_the_host
        from grals_jax.engines.recording import first_state

        if program_of(engine) is None:
            return JitRunner(engine, starts, params)
        with on_the_host():
            code = code_of(engine)
            return CoreRunner(
                [Lane(code, x.graph, first_state(engine, *x, params)) for x in starts]
            )


class CoreRunner(Generic[P, S]):
    """Lanes that take their steps one after another, without holding the interpreter lock."""

    def __init__(self, lanes: Sequence[Lane[P, S]]) -> None:
        self._lanes = lanes

    def advance(self, params: Sequence[P], steps: NDArray[np.int64]) -> None:
        for number, lane in enumerate(self._lanes):
            lane.advance(params[number], int(steps[number]))

    def state(self, lane: int) -> S:
        return self._lanes[lane].state()
