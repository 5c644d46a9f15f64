"""Holding an engine's GPU kernel to its definition, on the device where it is about to run."""

from __future__ import annotations

import json
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, cast

import jax
import numpy as np

from grals_jax.backends import devices
from grals_jax.backends.bank import first_states
from grals_jax.backends.base import BackendError, Runner, Start
from grals_jax.engines.base import Engine, P, S, is_built_in, program_of, typed
from grals_jax.graph import Graph
from grals_jax.machine import Scalar, form
from grals_jax.machine.cpp import source_of
from grals_jax.machine.machine import Program
from grals_jax.system import caches

if TYPE_CHECKING:
    import warp as wp

Starter = Callable[[Engine[P, S], Sequence[Start], P], Runner[P, S]]

# A check ends at whichever of these comes first.
MOST_STEPS = 3_000
SECONDS = 0.25
SIDE = 60  # the vertices on each side of the graph
LANES_ON_A_CPU = 2
LANES_ON_A_GPU = 256
LEAST_SPEED = 0.1  # of all lanes together, as a share of the definition's on one core
LAUNCH_SECONDS = 0.02  # a chunk that ends sooner shows the cost of a launch, not of its steps


class Passed(NamedTuple):
    """A self-check that was passed."""

    steps: int  # after which the states were identical
    speed: float  # the steps a second of all lanes, over those of the definition


def check(
    engine: Engine[P, S],
    routine: form.Routine,
    device: wp.Device,
    start: Starter[P, S],
    afresh: bool,
) -> Passed:
    """Compare lanes from `start` with the definition, and raise `BackendError` if they fail.

    A pass is remembered on the disk. A failure is not, since the device may only have been busy.
    """
    from grals_jax.machine.building import fingerprint

    def run() -> bytes:
        lanes = LANES_ON_A_CPU if device.is_cpu else LANES_ON_A_GPU
        return json.dumps(_compare(engine, routine, start, lanes)).encode()

    key = fingerprint(source_of(routine), device), caches.source_digest()
    return Passed(*json.loads(run() if afresh else caches.on_disk("selfchecks", key, run)))


def _compare(
    engine: Engine[P, S], routine: form.Routine, start: Starter[P, S], lanes: int
) -> Passed:
    """Advance both forms in ever longer chunks. The last lane is the one that is compared."""
    graph = _sample()
    params = typed(engine.Params())
    if is_built_in(engine):  # shorten the long periods, so that a brief run meets every mode
        params = jax.tree.map(lambda x: x // 100 if x >= 1000 else x, params)
    starts = [Start(graph, np.arange(2 * SIDE) < SIDE, seed) for seed in range(lanes)]
    runner = start(engine, starts, params)
    host = devices.host_device()
    graph, state = jax.device_put((graph, first_states(engine, starts[-1:], params)[0]), host)
    traced = jax.jit(partial(Scalar.execute, cast(Program, program_of(engine))))
    # Compiling the definition is most of the check's cost, and optimising it would add half again.
    quickly = cast(dict[str, str | bool], {"xla_backend_optimization_level": 0})
    define = traced.lower(graph, state, params, 0).compile(quickly)
    done = 0
    timings = list[tuple[float, float]]()
    while done < MOST_STEPS and (len(timings) < 3 or np.sum(timings) < SECONDS):
        steps = min(done + 1, MOST_STEPS - done)
        began = time.perf_counter()
        state = jax.block_until_ready(define(graph, state, params, steps))
        between = time.perf_counter()
        runner.advance([params] * lanes, np.full(lanes, steps))
        timings.append((between - began, time.perf_counter() - between))
        done += steps
    fields = [slot.name for slot in routine.slots if slot.role == "state"]
    pairs = zip(
        fields, jax.tree.leaves(state), jax.tree.leaves(runner.state(lanes - 1)), strict=True
    )
    differing = [name for name, x, y in pairs if not np.array_equal(x, y, equal_nan=True)]
    used = {getattr(statement, "operation", "") for statement in form.statements_in(routine.body)}
    # A busy machine can spoil one timing, so the better of the last two counts.
    theirs, ours = max(timings[-2:], key=lambda pair: pair[0] / pair[1])
    # No two compilers agree on the last bit of an exp, so such a program has no one right state.
    if differing and not used & set(form.APPROXIMATE):
        fault = f"after {done} steps it differed from plain JAX in {', '.join(differing)}"
    elif ours > max(lanes * theirs / LEAST_SPEED, LAUNCH_SECONDS):
        fault = f"it ran {ours / lanes / theirs:,.0f} times slower than plain JAX on one core"
    else:
        return Passed(done, lanes * theirs / ours)
    raise BackendError(f"the GPU kernel failed its self-check: {fault}")


def _sample() -> Graph:
    """Return a bipartite graph with weights on its first side, which suits every engine."""
    random = np.random.default_rng(0)
    block = random.random((SIDE, SIDE)) < 0.06
    block |= np.eye(SIDE, dtype=bool) | np.eye(SIDE, k=1, dtype=bool)
    senders, neighbours = np.block([[block & False, block], [block.T, block & False]]).nonzero()
    offsets = np.searchsorted(senders, np.arange(2 * SIDE + 1)).astype(np.int32)
    weights = np.pad(random.integers(1, 20, SIDE), (0, SIDE))
    return Graph(offsets, neighbours.astype(np.int32), np.int32(2 * SIDE), weights=weights)
