"""One job on one CPU core: an engine's packed executable, and the array that it works in."""

from typing import Any

import jax
import numpy as np
from jax import lax

from grals_jax.graph import Graph
from grals_jax.runtime import store, xla
from grals_jax.runtime.jobs import View
from grals_jax.runtime.layout import Layout, as_words
from grals_jax.runtime.packed import packed
from grals_jax.runtime.sizes import Room, typed


class Executable:
    def __init__(self, engine: Any, room: Room) -> None:
        self.engine = engine
        self.layout = layout = Layout(room.shapes(engine), engine.TOGETHER)
        self.device = jax.local_devices(backend="cpu")[0]
        settings = len(engine.Params._fields) + 1  # they and the steps are the layout's last leaves
        sharding = jax.sharding.SingleDeviceSharding(self.device)
        arguments = tuple(
            jax.ShapeDtypeStruct((size,), np.int32, sharding=sharding)
            for size in (layout.size, settings)
        )

        def advance(memory: jax.Array, words: jax.Array) -> jax.Array:
            memory = lax.dynamic_update_slice(memory, words, [len(layout.regions) - settings])
            return packed(engine.program, layout)(memory)

        jitted = jax.jit(advance, donate_argnums=0, compiler_options=xla.PACKED_OPTIONS)
        name = f"{engine.__name__.rpartition('.')[2]}-{room.vertices}-{room.arcs}"
        self.compiled = store.on_disk(name, arguments, lambda: jitted.lower(*arguments).compile())


def executable(engine: Any, room: Room) -> Executable:
    return store.once(("core", engine.__name__, room), lambda: Executable(engine, room))


class Resident:
    """A state, packed with its graph."""

    def __init__(self, executable: Executable, graph: Graph, state: Any) -> None:
        self.executable = executable
        self.shapes = {name: np.shape(leaf) for name, leaf in state._asdict().items()}
        memory = executable.layout.pack((graph, state, executable.engine.Params(), 0))
        self.memory = jax.device_put(memory, executable.device, may_alias=False)

    def advance(self, params: Any, steps: int) -> None:
        words = np.array([*(as_words(x, x.dtype) for x in typed(params)), steps], np.int32)
        self.memory = self.executable.compiled(self.memory, words).block_until_ready()

    @property
    def state(self) -> View:
        return View(self._fetch)

    def _fetch(self, name: str) -> Any:
        # `numpy.asarray` would keep its view on the array, and XLA would then copy, not reuse it.
        return self.executable.layout.field(np.from_dlpack(self.memory), name, self.shapes[name])
