"""One engine's states for all the lanes of a wave, which stay on the devices between chunks."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.sharding import Mesh, NamedSharding
from jax.sharding import PartitionSpec as Spec

from grals_jax.graph import Graph
from grals_jax.runtime import store
from grals_jax.runtime.clock import Budget, now
from grals_jax.runtime.jobs import Advance, Pace, View, settle, steps_due
from grals_jax.runtime.sizes import Room, typed

AXIS = "lanes"
ROWS = 4  # lanes that cross singly before all cross at once, and lanes that one upload replaces


class Shape(NamedTuple):
    """All that the code of a bank depends on."""

    engine: Any
    room: Room
    lanes: int  # on all the devices together
    devices: tuple[Any, ...]
    shared: bool  # whether all lanes read one copy of one graph


class Code:
    """A bank's programs. Each device runs its own lanes, so no predicate needs a collective."""

    def __init__(self, shape: Shape) -> None:
        mesh = Mesh(np.array(shape.devices), (AXIS,))
        graph_spec = Spec() if shape.shared else Spec(AXIS)
        self.by_lane, self.copied = NamedSharding(mesh, Spec(AXIS)), NamedSharding(mesh, Spec())
        graph, *rest = shape.room.shapes(shape.engine)

        def stand_in(tree: Any, axes: tuple[int, ...], sharding: NamedSharding) -> Any:
            return jax.tree.map(
                lambda x: jax.ShapeDtypeStruct(axes + x.shape, x.dtype, sharding=sharding), tree
            )

        def spread(function: Callable[..., Any], *specs: Spec) -> Any:
            return jax.shard_map(
                function, mesh=mesh, in_specs=specs, out_specs=Spec(AXIS), check_vma=False
            )

        lanes = (shape.lanes,), self.by_lane
        arguments = stand_in(graph, *(((), self.copied) if shape.shared else lanes))
        run = jax.vmap(shape.engine.run, (None if shape.shared else 0, 0, 0, 0))
        run = jax.jit(spread(run, graph_spec, *[Spec(AXIS)] * 3), donate_argnums=1)
        arguments = (arguments, *stand_in(rest, *lanes))
        engine = shape.engine.__name__.rpartition(".")[2]
        name = "-".join(
            map(str, [engine, *shape.room, shape.lanes, "shared" if shape.shared else "own"])
        )
        self.run = store.on_disk(
            name, arguments, lambda: run.lower(*arguments).compile(), arguments[1], shape.devices
        )
        self.replace = jax.jit(spread(_replace, Spec(AXIS), Spec(), Spec()), donate_argnums=0)


def _replace(tree: Any, lanes: jax.Array, rows: Any) -> Any:
    def put(array: jax.Array, new: jax.Array) -> jax.Array:
        local = lanes - lax.axis_index(AXIS) * len(array)
        return array.at[jnp.where(local < 0, len(array), local)].set(new, mode="drop")

    return jax.tree.map(put, tree, rows)


def code_for(shape: Shape) -> Code:
    return store.once(("lanes", shape.engine.__name__, *shape[1:]), lambda: Code(shape))


class Seat:
    """Where a job's state is: in its lane, or on the host while another job has the lane."""

    def __init__(self, bank: Bank, lane: int) -> None:
        self.bank, self.lane = bank, lane
        self.parked: Any = None

    def fetch(self, name: str) -> Any:
        return getattr(self.parked, name) if self.parked else self.bank.fetch(name, self.lane)


class Bank:
    """It lives for as long as one of its jobs does. A lane without a request takes no steps."""

    def __init__(self, shape: Shape, code: Code) -> None:
        self.shape, self.code, self.pace = shape, code, Pace()
        self.graph: Any = None
        self.state: Any = None
        self._seats: WeakValueDictionary[int, Seat] = WeakValueDictionary()
        self._params = jax.tree.map(lambda x: np.full(shape.lanes, x), typed(shape.engine.Params()))
        self._given: dict[int, Any] = {}
        self._lock = threading.Lock()
        self._fetched: dict[str, Any] = {}
        self._askers: dict[str, set[int]] = {}

    def load(self, requests: dict[int, Advance], each: Callable[..., Any] = map) -> None:
        """Upload the jobs that are not in their lanes yet. `each` maps over them."""
        fresh = {
            lane: request
            for lane, request in requests.items()
            if request.job.resident is None or request.job.resident.parked
        }
        if not fresh:
            return
        for seat in filter(None, map(self._seats.get, fresh)):
            seat.parked = self.state._make(map(seat.fetch, self.state._fields))
        graphs = dict.fromkeys(request.job.graph for request in fresh.values())
        padded = {graph: graph.padded(*self.shape.room) for graph in graphs}
        states = each(lambda r: self._first_state(padded[r.job.graph], r), fresh.values())
        own = [() if self.shape.shared else padded[r.job.graph] for r in fresh.values()]
        self._upload(list(fresh), list(zip(own, states, strict=True)))
        if self.shape.shared and self.graph is None:
            self.graph = jax.device_put(padded.popitem()[1], self.code.copied)
        for lane, request in fresh.items():
            self._seats[lane] = seat = request.job.resident or Seat(self, lane)
            request.job.resident, request.job.state, seat.parked = seat, View(seat.fetch), None

    def _first_state(self, padded: Graph, request: Advance) -> Any:
        job = request.job
        if job.resident:
            return job.resident.parked
        cover = np.zeros(padded.capacity, bool)
        cover[: len(job.cover)] = job.cover
        return job.engine.init(padded, cover, job.seed, request.params)

    def _upload(self, lanes: list[int], rows: list[Any]) -> None:
        if set(self._seats) <= set(lanes):
            self.state = None  # so that the device never holds both
            both = _stacked(rows, lanes, self.shape.lanes)
            both = jax.device_put(both, self.code.by_lane, may_alias=False)
        else:
            both = () if self.shape.shared else self.graph, self.state
            width = min(ROWS, self.shape.lanes // len(self.shape.devices))
            for at in range(0, len(lanes), width):
                some = rows[at : at + width]
                places = np.array([*lanes[at : at + width], *[-1] * (width - len(some))], np.int32)
                both = self.code.replace(both, places, _stacked(some, range(len(some)), width))
        self.graph, self.state = self.graph if self.shape.shared else both[0], both[1]
        self._forget()

    def advance(self, requests: dict[int, Advance], span: Budget) -> list[int]:
        """Run chunks until `span` is over or no lane has steps left. Returns who is served."""
        due = np.zeros(self.shape.lanes, np.int64)
        for lane, request in requests.items():
            due[lane] = steps_due(request, 2**50)
            if self._given.get(lane) is not request.params:
                self._given[lane] = request.params
                for column, value in zip(self._params, typed(request.params), strict=True):
                    column[lane] = value
        params, left = jax.device_put(self._params, self.code.by_lane, may_alias=False), due.copy()
        self._forget()
        while True:
            steps = np.minimum(left, self.pace.chunk(span.seconds_left)).astype(np.int32)
            started = now()
            self.pace.timed(int(steps.max()), partial(self._run, params, steps))
            left -= steps
            if not left.any() or span.halt[0] or span.seconds_left <= (now() - started) / 2:
                break
        return [lane for lane, r in requests.items() if settle(r, int(due[lane] - left[lane]))]

    def _run(self, params: Any, steps: Any) -> None:
        self.state = jax.block_until_ready(self.code.run(self.graph, self.state, params, steps))

    def _forget(self) -> None:
        self._fetched, self._askers = {}, {}

    def fetch(self, name: str, lane: int) -> Any:
        """One lane's field. A scalar crosses for all lanes at once, as does what many ask for."""
        array, each = getattr(self.state, name), self.shape.lanes // len(self.shape.devices)
        with self._lock:
            if name not in self._fetched:
                askers = self._askers.setdefault(name, set())
                askers.add(lane)
                if array.ndim > 1 and len(askers) <= max(ROWS, self.shape.lanes // 16):
                    return to_host(array.addressable_data(lane // each), lane % each)
                self._fetched[name] = to_host(array)
            return self._fetched[name][lane].copy()


def to_host(array: Any, row: int | None = None) -> Any:
    """A copy of `array`, or of one row. This is the only way by which a state leaves its device."""
    if row is None:
        return np.array(array)
    if array.device.platform == "cpu":  # already in the host's memory, so nothing need be compiled
        return np.from_dlpack(array)[row].copy()
    return np.array(array[row])


def _stacked(rows: Sequence[Any], places: Sequence[int], count: int) -> Any:
    def stack(*leaves: Any) -> Any:
        array = np.zeros((count, *np.shape(leaves[0])), leaves[0].dtype)
        for place, leaf in zip(places, leaves, strict=True):
            array[place] = leaf
        return array

    return jax.tree.map(stack, *rows)
