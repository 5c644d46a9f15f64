"""The form of the layer for many seeds in lockstep.

If a loop's predicate differed between `vmap` lanes, JAX would select between the old and the new
value of every array in each iteration. So every predicate here is the same in all lanes, and a
lane with nothing to do writes out of bounds, where the write is dropped.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from grals_jax.engines.layer.machine import NONE, Block, Candidate, Cell, Key, Machine, Visit

TILE = 16
_EARLIER = np.tri(TILE, k=-1, dtype=bool)


@jax.custom_batching.custom_vmap
def most(value: Array) -> Array:
    """`value`, or under `vmap` its maximum over the lanes. Unlike `pmax`, it needs no axis name."""
    return value


@most.def_vmap
def _most_over_lanes(size: int, batched: list[bool], value: Array) -> tuple[Array, bool]:
    return most(value.max(axis=0) if batched[0] else value), False


def _rank(marked: Array) -> Array:
    """How many marked items of a tile precede each item. One kernel, which a cumsum is not."""
    return (marked & _EARLIER).sum(axis=1, dtype=jnp.int32)


class Tiled(Machine):
    """Masked writes, and a tile of items at a time."""

    def __init__(self) -> None:
        super().__init__()
        self.mask: Array = jnp.bool_(True)  # whose writes count: a scalar, or a tile

    def _masked(self, mask: Array, block: Callable[[], Any]) -> Any:
        outer, self.mask = self.mask, mask
        result = block()
        self.mask = outer
        return result

    def store(self, cell: Cell, index: Any, new: Array) -> None:
        if index is None:
            self.memory[cell.slot] = lax.select(self.mask, new, cell.value)
        else:
            self._scatter(lax.scatter, cell, index, new)

    def accumulate(self, cell: Cell, index: Any, amount: Array) -> None:
        self._scatter(lax.scatter_add, cell, index, amount)

    def _scatter(self, scatter: Any, cell: Cell, index: Any, new: Array) -> None:
        index = jnp.where(self.mask, index, len(cell.value))
        axes = lax.ScatterDimensionNumbers((), (0,), scatter_dims_to_operand_dims=(0,))
        new = jnp.broadcast_to(new, index.shape)
        self.memory[cell.slot] = scatter(cell.value, index[..., None], new, axes, mode="drop")

    def when(self, condition: Array) -> Callable[[Block], None]:
        return lambda block: self._masked(self.mask & condition, block)

    def rarely(self, condition: Array) -> Callable[[Block], None]:
        mask = self.mask & condition
        return lambda block: self._loop(
            most(mask), lambda due: due, lambda _: (self._masked(mask, block), False)[1]
        )

    def repeat_while(self, condition: Callable[[], Array]) -> Callable[[Block], None]:
        def iteration(block: Block, due: Array) -> Array:
            self._masked(due, block)
            return due & condition()

        first = self.mask & condition()
        return lambda block: self._loop(first, most, lambda due: iteration(block, due))

    def repeat(self, times: Array) -> Callable[[Block], None]:
        longest = most(times)
        return lambda block: self._loop(
            jnp.int32(0), lambda i: i < longest, lambda i: (self.when(i < times)(block), i + 1)[1]
        )

    def for_each(self, start: Any, stop: Any) -> Callable[[Visit], None]:
        length = jnp.where(self.mask, stop - start, 0)
        longest = most(length)

        def visit(block: Visit, done: Array) -> Array:
            tile = done + jnp.arange(TILE, dtype=jnp.int32)
            self._masked(tile < length, lambda: block(start + tile))
            return done + TILE

        return lambda block: self._loop(
            jnp.int32(0), lambda done: done < longest, lambda done: visit(block, done)
        )

    def best(self, count: Any, at_most: int, candidate: Candidate) -> Array:
        indices = jnp.arange(at_most, dtype=jnp.int32)
        items, eligible, keys = candidate(indices)
        columns = [jnp.where(eligible & (indices < count), keys[0], NONE), *keys[1:], -indices]

        def larger(a: tuple[Array, ...], b: tuple[Array, ...]) -> tuple[Array, ...]:
            wins = a[-2] > b[-2]
            for x, y in zip(a[-3::-1], b[-3::-1], strict=True):
                wins = (x > y) | ((x == y) & wins)
            return tuple(jnp.where(wins, x, y) for x, y in zip(a, b, strict=True))

        lowest = (np.int32(NONE - 1),) * (len(columns) + 1)
        top = lax.reduce((*columns, items), lowest, larger, (0,))
        return jnp.where(top[0] >= 0, top[-1], NONE)

    def least(self, cell: Cell, start: Array, count: Array, at_most: int, key: Key) -> Array:
        values = cell.value if len(cell.value) <= at_most else self.window(cell, start, at_most)
        return key(jnp.arange(len(values), dtype=jnp.int32), values).min()

    def claim(self, counter: Cell) -> Array:
        first = counter.value
        self.memory[counter.slot] = first + self.mask.sum(dtype=jnp.int32)
        return first + _rank(self.mask) if self.mask.ndim else first

    def choose(self, cell: Cell, item: Array) -> None:
        chosen = jnp.where(self.mask, item, NONE).max()
        self.memory[cell.slot] = jnp.where(chosen == NONE, cell.value, chosen)

    def distinct(self, item: Array) -> Callable[[Block], None]:
        if self.mask.ndim == 0:
            return self.when(jnp.bool_(True))
        return self.when(~((item[:, None] == item) & self.mask & _EARLIER).any(axis=1))

    def cross(self, order: Cell, position: Cell, boundary: Cell, item: Array, up: bool) -> None:
        if self.mask.ndim == 0:
            return super().cross(order, position, boundary, item, up)
        # The k movers take the k slots at the boundary. Whoever stood there and is no mover
        # goes to a slot that a mover from further away has left.
        moving, edge, direction = self.mask, boundary.value, -1 if up else 1
        count, tile = moving.sum(dtype=jnp.int32), jnp.arange(TILE, dtype=jnp.int32)
        nearest = edge - 1 if up else edge
        holes, standing = position[item], order[nearest + direction * tile]
        distance = (holes - nearest) * direction
        far = moving & (distance >= count)
        displaced = (tile < count) & ~((tile[:, None] == distance) & moving).any(axis=1)
        paired = (_rank(far)[:, None] == _rank(displaced)) & displaced
        items = jnp.concatenate([item, jnp.where(paired, standing, 0).max(axis=1)])
        slots = jnp.concatenate([nearest + direction * _rank(moving), holes])

        def place() -> None:
            order[slots], position[items] = items, slots

        self._masked(jnp.concatenate([moving, far]), place)
        self.memory[boundary.slot] = edge + direction * count
