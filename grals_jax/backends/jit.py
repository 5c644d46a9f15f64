"""Engines without a `program` on a core: a plain `jax.jit` of their `run`, on a padded graph."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Generic

import jax
import numpy as np
from numpy.typing import NDArray

from grals_jax.backends.base import Start
from grals_jax.backends.devices import guarded, host_device
from grals_jax.backends.sizes import SizeClass
from grals_jax.engines.base import Engine, P, S, typed
from grals_jax.engines.recording import first_state
from grals_jax.machine.core_lane import LONGEST_CALL
from grals_jax.machine.recorder import standard_settings

# JAX keeps the code of each size class with the jitted function, so there is one for each `run`.
_jitted = lru_cache(maxsize=16)(jax.jit)


@contextmanager
def on_the_host() -> Iterator[None]:
    """Let JAX work on the CPU, whatever its default device and the caller's settings are."""
    with guarded("cores"), standard_settings(), jax.default_device(host_device()):
        yield


class JitRunner(Generic[P, S]):
    """Lanes that take their steps one after another."""

    def __init__(self, engine: Engine[P, S], starts: Sequence[Start], params: P) -> None:
        self._run = _jitted(engine.run)
        self._graphs = []
        self._states = []
        with on_the_host():
            shared = {}
            for graph, cover, seed in starts:
                if graph not in shared:
                    padded = graph.padded(*SizeClass.for_whole_arrays(graph))
                    shared[graph] = padded, jax.device_put(padded, host_device())
                padded, resident = shared[graph]
                mask = np.pad(cover, (0, padded.capacity - len(cover)))
                state = jax.device_put(
                    first_state(engine, padded, mask, seed, params), host_device()
                )
                self._run.lower(resident, state, typed(params), np.int32(0)).compile()
                self._graphs.append(resident)
                self._states.append(state)

    def advance(self, params: Sequence[P], steps: NDArray[np.int64]) -> None:
        with on_the_host():
            for lane, graph in enumerate(self._graphs):
                for done in range(0, steps[lane], LONGEST_CALL):
                    now = np.int32(min(steps[lane] - done, LONGEST_CALL))
                    state = self._run(graph, self._states[lane], typed(params[lane]), now)
                    self._states[lane] = jax.block_until_ready(state)

    def state(self, lane: int) -> S:
        with standard_settings():
            return jax.tree.map(_on_host, self._states[lane])


def _on_host(leaf: jax.Array) -> object:
    """Return a NumPy view of an array. A random key has none, so it stays as it is."""
    return leaf if jax.dtypes.issubdtype(leaf.dtype, jax.dtypes.prng_key) else np.asarray(leaf)
