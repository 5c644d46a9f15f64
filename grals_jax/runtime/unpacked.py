"""One job on one CPU core, for an engine of whole-array steps: a plain `jax.jit` of its `run`."""

from typing import Any

import jax
import numpy as np

from grals_jax.runtime import store
from grals_jax.runtime.jobs import Job, View
from grals_jax.runtime.sizes import room_for_whole_arrays, typed


def executable(job: Job) -> Any:
    engine, room = job.engine, room_for_whole_arrays(job.graph)

    def build() -> Any:
        sharding = jax.sharding.SingleDeviceSharding(jax.local_devices(backend="cpu")[0])
        arguments = jax.tree.map(
            lambda x: jax.ShapeDtypeStruct(x.shape, x.dtype, sharding=sharding), room.shapes(engine)
        )
        jitted = jax.jit(engine.run, donate_argnums=1)
        name = f"{engine.__name__.rpartition('.')[2]}-{room.vertices}-{room.arcs}"
        return store.on_disk(
            name, arguments, lambda: jitted.lower(*arguments).compile(), result=arguments[1]
        )

    return store.once(("unpacked", engine.__name__, room), build)


class Resident:
    """A state beside its padded graph."""

    def __init__(self, compiled: Any, job: Job, params: Any) -> None:
        graph = job.graph.padded(*room_for_whole_arrays(job.graph))
        cover = np.pad(job.cover, (0, graph.capacity - len(job.cover)))
        both = graph, job.engine.init(graph, cover, job.seed, params)
        core = jax.local_devices(backend="cpu")[0]
        self._graph, self._state = jax.device_put(both, core, may_alias=False)
        self._compiled = compiled

    def advance(self, params: Any, steps: int) -> None:
        state = self._compiled(self._graph, self._state, typed(params), np.int32(steps))
        self._state = jax.block_until_ready(state)

    @property
    def state(self) -> View:
        return View(lambda name: np.array(getattr(self._state, name)))
