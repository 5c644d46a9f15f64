"""Lanes in the memory of one of Warp's devices, and the launch that advances them all."""

from __future__ import annotations

import time
from collections.abc import Sequence
from itertools import pairwise
from typing import cast

import jax
import numpy as np
import warp as wp
from numpy.typing import NDArray

from grals_jax.graph import Graph
from grals_jax.machine import building, packing
from grals_jax.machine.cpp import source_of
from grals_jax.machine.form import Routine
from grals_jax.machine.packing import Ragged

Array = NDArray[np.generic]
GRAPH_FIELDS = 3  # they come before those of the state
SCHEDULERS = 4  # of a multiprocessor. Up to so many warps, none waits for another
TRIAL_SECONDS = 0.002  # for each number of lanes in a warp

_spreads: dict[tuple[object, ...], int] = {}  # what the trials have found


class DeviceLanes:
    """The graphs and states of some lanes, without padding. Lanes of one graph share its arrays."""

    def __init__(
        self,
        routine: Routine,
        device: wp.Device,
        graphs: Sequence[Graph],
        states: Sequence[object],
        trial: Array,
    ) -> None:
        """`trial` holds the orders of a trial run, whose steps are chosen here and then undone."""
        self.device = device
        self.count = len(states)
        self._has_warps = device.sm_count > 0
        self._kernel = building.loaded(source_of(routine), device.alias)
        numbers = {graph: number for number, graph in enumerate(dict.fromkeys(graphs))}
        owners = np.array([numbers[graph] for graph in graphs])
        own = zip(*map(jax.tree.leaves, states), strict=True)
        fields: list[Ragged | packing.Array] = [
            _ragged([graph.offsets for graph in numbers], "int32", owners),
            _ragged([graph.neighbours for graph in numbers], "int32", owners),
            np.array([graph.num_vertices for graph in graphs], np.int32),
        ]
        for slot, values in zip(routine.slots[GRAPH_FIELDS:], own, strict=False):
            fields.append(
                _ragged(values, slot.type, np.arange(self.count))
                if slot.is_array
                else np.array(values, slot.type)
            )
        table, memory, self._places = packing.pack(fields)
        self._table = self._upload(table)
        self._memory = self._upload(memory)
        self._known_table: Array | None = None
        self.spread = building.WARP if self._has_warps else 1  # threads for each lane
        if self._has_warps and self.count > SCHEDULERS * device.sm_count:
            like = (
                self._kernel,
                self.count.bit_length(),
                len(graphs[0].neighbours).bit_length() // 2,
            )
            if like not in _spreads:
                _spreads[like] = self._best_spread(trial.copy())
                self._table.assign(table)
                self._memory.assign(memory)
                self._known_table = None
            self.spread = _spreads[like]

    def _best_spread(self, orders: Array) -> int:
        """Return the threads for each lane with which a short trial ran fastest.

        Lanes in one warp wait for each other where they branch, but fewer in a warp need more warps
        than a GPU runs at once. The balance depends on the device, the engine and the graph.
        """

        def seconds(spread: int, steps: int) -> float:
            self.spread, orders[:, -1], started = spread, steps, time.perf_counter()
            self.launch(orders)
            self.wait()
            return time.perf_counter() - started

        steps = 1
        seconds(8, 0)  # the first launch is slower
        while (took := seconds(8, steps)) < TRIAL_SECONDS and steps < 2**16:
            steps *= 4
        if took > 25 * TRIAL_SECONDS:  # a step is a long sweep, and a trial would cost too much
            return 8
        return min((32, 16, 8, 4, 2, 1), key=lambda spread: seconds(spread, steps))

    def _upload(self, words: packing.Array) -> wp.array:
        return wp.array(words, dtype=wp.int32, device=self.device, copy=self._has_warps)

    def launch(self, orders: Array) -> None:
        """Start a chunk, for each lane's row of `orders`. A GPU works on until `wait`."""
        self._known_table, self._orders = None, self._upload(orders)
        wp.launch(
            self._kernel,
            self.count * self.spread,
            [self._orders, self.spread, self._table, self._memory],
            device=self.device,
            block_dim=1 if self.device.is_cpu else building.WARP,
            record_tape=False,
        )

    def wait(self) -> None:
        """Wait for the chunk, by fetching the scalars of all lanes, which are read after most."""
        self._known_table = self._table.numpy().copy()

    def fetch(self, leaf: int, lane: int | None) -> Sequence[Array]:
        """Copy a leaf of the state to the host, for one lane, or for all if `lane` is None."""
        if self._known_table is None:
            self.wait()
        dtype, column, words = self._places[GRAPH_FIELDS + leaf]
        rows = cast(Array, self._known_table)[slice(None) if lane is None else [lane]]
        if words is None:
            return cast(Sequence[Array], packing.scalars_of(rows[:, column], dtype))
        starts, lengths = rows[:, column : column + 2].astype(np.int64).T
        ends = np.cumsum([0, *lengths])
        if not ends[-1]:
            return [np.empty(0, dtype)] * len(rows)
        per_word = 4 // dtype.itemsize
        first, skipped = divmod(int(starts[lengths > 0][0]), per_word)
        last = first + -(-(skipped + int(ends[-1])) // per_word)
        copied = np.array(packing.entries_of(self._memory[first:last].numpy(), dtype))[skipped:]
        return [copied[start:end] for start, end in pairwise(ends)]


def _ragged(arrays: Sequence[Array], dtype: str, owners: NDArray[np.int64]) -> Ragged:
    """Join `arrays`, of which lane i has number `owners[i]`."""
    lengths = np.array([len(array) for array in arrays], np.int64)
    entries = np.concatenate(arrays, dtype=dtype, casting="unsafe")
    return Ragged(entries, (np.cumsum(lengths) - lengths)[owners], lengths[owners])
