"""The `vmap` back end: an engine's own `run`, with the lanes in lockstep under `jax.vmap`."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache
from typing import Generic, NamedTuple, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec
from numpy.typing import NDArray

from grals_jax.backends import devices
from grals_jax.backends.bank import Array, LaneState, Reader, columns, first_states
from grals_jax.backends.base import Runner, Start
from grals_jax.backends.sizes import SizeClass
from grals_jax.engines.base import Engine, P, S
from grals_jax.graph import Graph
from grals_jax.machine import routing

# Each count is a compilation of its own, so there are few. All of these are for one device.
LANE_COUNTS = (1, 2, 4, 8, 16, *(4**k for k in range(3, 12)))
LANES_ON_A_CPU = 8
LANES_ON_AN_ACCELERATOR = 256
BUSY_ARCS = 2**24  # lanes that hold this many arcs together keep a device busy
# A lane's graph, its state and the temporaries of a step, with room to spare.
BYTES_PER_VERTEX = 256
BYTES_PER_ARC = 96
BY_LANE = PartitionSpec("lanes")
COPIED = PartitionSpec()


class Shape(NamedTuple):
    """How the lanes are laid out, which compiled code depends on."""

    lanes: int  # on all the devices together
    mesh: Mesh
    shared: bool  # whether all lanes read one copy of one graph


@lru_cache(maxsize=64)
def _compiled(run: Callable[..., object], *shapes: Hashable) -> dict[Shape, jax.stages.Compiled]:
    """Return the place for the code of one engine and one size class."""
    return {}


class Vmap:
    """Runs any engine on all of JAX's local devices, each of which advances its own lanes."""

    kind = "vmap"

    def __init__(self) -> None:
        self._devices = devices.local_devices()
        first = self._devices[0]
        count = len(self._devices)
        self.device = str(first.platform)
        name = "CPU" if self.device == "cpu" else first.device_kind
        noun = "devices" if count > 1 else "device"
        self.description = f"{count} {name} {noun}, seeds in lockstep"

    def lanes_for(self, engine: Engine[P, S], graph: Graph) -> int:
        size = SizeClass.for_lanes(graph)
        wanted = LANES_ON_A_CPU if self.device == "cpu" else LANES_ON_AN_ACCELERATOR
        most = min(wanted, max(BUSY_ARCS // size.arcs, 1), self._fitting(size))
        return len(self._devices) * max((n for n in LANE_COUNTS if n <= most), default=0)

    def _fitting(self, size: SizeClass) -> int:
        """Return how many lanes the memory of each device has room for."""
        with devices.guarded(self.kind):
            free = min(map(devices.free_bytes, self._devices))
        return free // (BYTES_PER_VERTEX * size.vertices + BYTES_PER_ARC * size.arcs)

    def start(self, engine: Engine[P, S], starts: Sequence[Start], params: P) -> Runner[P, S]:
        with devices.guarded(self.kind):
            graphs = dict.fromkeys(start.graph for start in starts)
            size = SizeClass.for_lanes(*graphs)
            padded = {graph: graph.padded(*size) for graph in graphs}
            states = first_states(
                engine, [s._replace(graph=padded[s.graph]) for s in starts], params
            )
            leaves, tree = jax.tree.flatten(states[0])
            known = _compiled(engine.run, size, tree, *map(jax.typeof, leaves))
            shape = self._shape(known, size, len(starts), shared=len(graphs) == 1)
            lanes = _Lanes[P, S](shape, [padded[start.graph] for start in starts], states)
            if shape not in known:
                known[shape] = lanes.compile(engine, params)
            lanes.code = known[shape]
            return lanes

    def _shape(
        self, known: dict[Shape, jax.stages.Compiled], size: SizeClass, count: int, shared: bool
    ) -> Shape:
        """Choose a shape for `count` lanes. A few idle lanes cost less than a compilation."""
        used = self._devices[:count]
        lanes = len(used) * next(n for n in LANE_COUNTS if n * len(used) >= count)
        spare = min(max(4 * lanes, LANES_ON_A_CPU), len(self._devices) * self._fitting(size))
        usable = [s for s in known if lanes <= s.lanes <= max(lanes, spare) and s.shared <= shared]
        fresh = Shape(lanes, Mesh(np.array(used), ("lanes",)), shared)
        return min(usable, key=lambda s: (s.lanes, not s.shared), default=fresh)


class _Lanes(Generic[P, S]):
    """The graphs and states, which stay on the devices. Spare lanes are idle copies of lane 0."""

    code: jax.stages.Compiled

    def __init__(self, shape: Shape, graphs: Sequence[Graph], states: Sequence[S]) -> None:
        self._shape = shape
        self._spare = shape.lanes - len(states)
        self._by_lane = NamedSharding(shape.mesh, BY_LANE)
        if shape.shared:
            self._graph = jax.device_put(graphs[0], NamedSharding(shape.mesh, COPIED))
        else:
            self._graph = self._upload(graphs)
        self._states = self._upload(states)
        self._reader = Reader(cast(NamedTuple, states[0]), len(states), self._fetch)

    def _upload(self, rows: Sequence[object]) -> object:
        filled = [*rows, *[rows[0]] * self._spare]
        stacked = jax.tree.map(lambda *x: (jnp if _is_key(x[0]) else np).stack(x), *filled)
        return jax.device_put(stacked, self._by_lane, may_alias=False)

    def _arguments(self, params: Sequence[P], steps: NDArray[np.int64]) -> tuple[object, ...]:
        orders = columns([*params, *[params[0]] * self._spare]), np.pad(steps, (0, self._spare))
        orders = orders[0], orders[1].astype(np.int32)
        return self._graph, self._states, *jax.device_put(orders, self._by_lane)

    def compile(self, engine: Engine[P, S], params: P) -> jax.stages.Compiled:
        """Each device loops over its own lanes, so no predicate needs a collective operation."""
        shared = self._shape.shared
        count = self._shape.lanes - self._spare
        run = jax.shard_map(
            jax.vmap(engine.run, (None if shared else 0, 0, 0, 0)),
            mesh=self._shape.mesh,
            in_specs=(COPIED if shared else BY_LANE, BY_LANE, BY_LANE, BY_LANE),
            out_specs=BY_LANE,
            check_vma=False,
        )
        arguments = self._arguments([params] * count, np.zeros(count, np.int64))
        with routing.in_lockstep():
            return jax.jit(run, donate_argnums=1).lower(*arguments).compile()

    def advance(self, params: Sequence[P], steps: NDArray[np.int64]) -> None:
        self._reader.forget()
        with devices.guarded(Vmap.kind):
            self._states = jax.block_until_ready(self.code(*self._arguments(params, steps)))

    def state(self, lane: int) -> S:
        return cast(S, LaneState(self._reader, lane))

    def _fetch(self, leaf: int, lane: int | None) -> Sequence[Array]:
        array = jax.tree.leaves(self._states)[leaf]
        with devices.guarded(Vmap.kind):
            if _is_key(array):
                return cast(Sequence[Array], array if lane is None else [array[lane]])
            if lane is None:
                return cast(Sequence[Array], np.array(array))
            device, row = divmod(lane, self._shape.lanes // self._shape.mesh.size)
            part = array.addressable_data(device)
            # Indexing costs a compilation, which an array in the host's memory can do without.
            rows = np.from_dlpack(part) if part.device.platform == "cpu" else part
            return [np.array(rows[row])]


def _is_key(leaf: object) -> bool:
    """Say whether this is one of JAX's random keys, which NumPy cannot hold."""
    return isinstance(leaf, jax.Array) and jnp.issubdtype(leaf.dtype, jax.dtypes.prng_key)
