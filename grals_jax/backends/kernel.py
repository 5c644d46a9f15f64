"""The `kernel` back end: a chunk of steps of all lanes is one launch, with a thread for each."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Generic, NamedTuple, cast

import jax
import numpy as np
from numpy.typing import NDArray

from grals_jax.backends import devices, selfcheck
from grals_jax.backends.bank import Array, LaneState, Reader, columns, first_states
from grals_jax.backends.base import BackendError, Runner, Start
from grals_jax.backends.vmap import Vmap
from grals_jax.engines.base import Engine, P, S, program_of, typed
from grals_jax.engines.recording import routine_of
from grals_jax.graph import Graph
from grals_jax.machine.form import Routine
from grals_jax.machine.packing import rows_of
from grals_jax.system.caches import Once

if TYPE_CHECKING:
    from grals_jax.machine.launching import DeviceLanes

LANES_ON_A_CPU = 8  # there they run one after another, so more lanes only make each slower
LANES_PER_MULTIPROCESSOR = 32
USUAL_BYTES = 2**30  # of states on one device. Preparing more would take seconds of the time limit
MOST_BYTES = 2**32  # of one lane and its graph

_routines: Once[Routine] = Once()


class Kernel:
    """Runs an engine's program on all local GPUs, or else on Warp's CPU device.

    An engine without a program goes to the `vmap` back end, on the same devices.
    """

    kind = "kernel"

    def __init__(self) -> None:
        try:
            import_module("warp")
        except ImportError as error:
            advice = "the kernel back end needs NVIDIA Warp. Run: pip install 'grals-jax[cuda]'"
            raise BackendError(advice) from error
        from grals_jax.machine.building import device_named

        self._vmap = Vmap()
        self.device = self._vmap.device
        with devices.guarded(self.kind):
            names = [f"cuda:{gpu.local_hardware_id}" for gpu in devices.local_devices()]
            self.devices = list(map(device_named, ["cpu"] if self.device == "cpu" else names))
        name = "CPU" if self.device == "cpu" else self.devices[0].name
        count = len(self.devices)
        noun = "devices" if count > 1 else "device"
        self.description = f"{count} {name} {noun}, a thread for each seed"

    def lanes_for(self, engine: Engine[P, S], graph: Graph) -> int:
        if program_of(engine) is None:
            return self._vmap.lanes_for(engine, graph)
        with devices.guarded(self.kind):
            # In a batch each lane has a graph of its own, so it is counted for each.
            lane = state_bytes(engine, graph) + graph.offsets.nbytes + graph.neighbours.nbytes
            free = self._free_bytes() // 2  # the rest is for another engine's lanes
        if lane > min(free, MOST_BYTES):
            return 0
        on_a_gpu = LANES_PER_MULTIPROCESSOR * self.devices[0].sm_count
        wanted = LANES_ON_A_CPU if self.device == "cpu" else on_a_gpu
        return len(self.devices) * max(min(wanted, min(free, USUAL_BYTES) // lane), 1)

    def _free_bytes(self) -> int:
        if self.device == "cpu":
            return devices.free_bytes(devices.local_devices()[0])
        # At its first array, JAX takes most of a GPU for itself. Warp can have what that leaves.
        jax.block_until_ready([jax.device_put(0, gpu) for gpu in devices.local_devices()])
        return int(min(device.free_memory for device in self.devices))

    def start(self, engine: Engine[P, S], starts: Sequence[Start], params: P) -> Runner[P, S]:
        if program_of(engine) is None:
            return self._vmap.start(engine, starts, params)
        with devices.guarded(self.kind):
            self.check(engine)
            return self._start(engine, starts, params)

    def check(self, engine: Engine[P, S], afresh: bool = False) -> selfcheck.Passed:
        """Hold the engine's GPU kernel to its definition, or raise `BackendError`."""
        with devices.guarded(self.kind):
            return selfcheck.check(engine, recorded(engine), self.devices[0], self._start, afresh)

    def _start(self, engine: Engine[P, S], starts: Sequence[Start], params: P) -> Runner[P, S]:
        """Start the lanes of an engine with a program, in equal shares on the devices."""
        from grals_jax.machine.launching import DeviceLanes

        routine = recorded(engine)
        states = first_states(engine, starts, params)
        graphs = [start.graph for start in starts]
        share = -(-len(starts) // len(self.devices))
        trial = _orders([params] * len(starts), np.zeros(len(starts), np.int64))
        parts = [
            DeviceLanes(
                routine, device, graphs[at:][:share], states[at:][:share], trial[at:][:share]
            )
            for device, at in zip(self.devices, range(0, len(starts), share), strict=False)
        ]
        return _Lanes[P, S](parts, states[0])


def recorded(engine: Engine[P, S]) -> Routine:
    return _routines.get((program_of(engine), engine.init), lambda: routine_of(engine))


def state_bytes(engine: Engine[P, S], graph: Graph) -> int:
    """Return the size of one lane's state."""
    cover = np.ones(graph.capacity, bool)
    params = typed(engine.Params())
    if len(graph.neighbours) < 2**18:  # then making a state is quicker than tracing `init`
        state = first_states(engine, [Start(graph, cover, 0)], params)[0]
    else:
        state = jax.eval_shape(engine.init, graph, cover, np.uint32(0), params)
    return sum(leaf.size * leaf.dtype.itemsize for leaf in map(jax.typeof, jax.tree.leaves(state)))


def _orders(params: Sequence[P], steps: NDArray[np.int64]) -> Array:
    return cast(Array, rows_of([*jax.tree.leaves(columns(params)), steps.astype(np.int32)]))


class _Lanes(Generic[P, S]):
    """The lanes of all devices. Each device but the last holds as many as the first."""

    def __init__(self, parts: Sequence[DeviceLanes], like: S) -> None:
        self._parts = parts
        self._share = parts[0].count
        self._reader = Reader(cast(NamedTuple, like), self._share * len(parts), self._fetch)

    def advance(self, params: Sequence[P], steps: NDArray[np.int64]) -> None:
        self._reader.forget()
        orders = _orders(params, steps)
        with devices.guarded(Kernel.kind):
            for number, part in enumerate(self._parts):
                part.launch(orders[number * self._share :][: part.count])
            for part in self._parts:
                part.wait()

    def state(self, lane: int) -> S:
        return cast(S, LaneState(self._reader, lane))

    def _fetch(self, leaf: int, lane: int | None) -> Sequence[Array]:
        with devices.guarded(Kernel.kind):
            if lane is None:
                return [row for part in self._parts for row in part.fetch(leaf, None)]
            return self._parts[lane // self._share].fetch(leaf, lane % self._share)
