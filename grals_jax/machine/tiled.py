"""The form of the machine for many seeds in lockstep.

If a loop's predicate differed between `vmap` lanes, JAX would select between the old and the new
value of every array in each iteration. So every predicate here is the same in all lanes, and a
lane with nothing to do writes out of bounds, where the write is dropped.

XLA copies an array if a read of it might run after a write. Most writes are computed from the
reads before them; a loop or a scan whose result they do not need is tied to them by `_finish`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from grals_jax.machine.machine import NONE, Block, Candidate, Cell, Cursor, Key, Machine, Visit
from grals_jax.system.deferred import Array, ArrayLike, jax, jnp, lax, on_first_call

TILE = 32  # so a set of places in a tile is one word
_ONE = np.uint32(1)


def _most_over_lanes(size: int, batched: list[bool], value: Array) -> tuple[Array, bool]:
    return most(value.max(axis=0) if batched[0] else value), False


def _with_rule(function: Callable[[Array], Array]) -> object:
    mappable = jax.custom_batching.custom_vmap(function)
    mappable.def_vmap(_most_over_lanes)
    return mappable


@on_first_call(lambda: _with_rule)
def most(value: Array) -> Array:
    """Return `value`, or under `vmap` its maximum over the lanes. This needs no axis name."""
    return value


def _tile() -> Array:
    return lax.iota(jnp.int32, TILE)


def _word(marked: Array, places: Array) -> Array:
    """Return a word with a bit for each marked place. Places are distinct; over 31 are left out."""
    return jnp.where(marked, _ONE << places.astype(jnp.uint32), 0).sum()


def _size(word: Array) -> Array:
    return lax.population_count(word).astype(jnp.int32)


def _rank(word: Array, place: Array) -> Array:
    """Count the word's bits below `place`. Unlike a cumsum, this needs no kernel of its own."""
    return _size(word & (_ONE << place.astype(jnp.uint32)) - _ONE)


def _member(word: Array, rank: Array) -> Array:
    """Return the place of the set bit that has `rank` set bits below it."""
    place = jnp.zeros_like(rank)
    for step in (16, 8, 4, 2, 1):
        place = lax.select(_rank(word, place + step) <= rank, place + step, place)
    return place


class _Writes(NamedTuple):
    scatter: Callable[..., Array]
    entries: list[tuple[Array, Array]]  # indices and values


class _NotForTiles(Exception):
    """A block did what only one index at a time can: it ran a loop, or assigned to a scalar."""


class Tiled(Machine):
    """Masked writes, and a tile of items at a time."""

    def __init__(self) -> None:
        super().__init__()
        self.mask: Array = jnp.bool_(True)  # whose writes count: a scalar, or a tile
        self._finished: Array | bool = True  # see `_finish`
        # Each scatter is a kernel, so an array's writes are collected until it is next read.
        self._waiting: dict[int, _Writes] = {}

    def _masked(self, mask: Array, block: Block) -> None:
        outer = self.mask
        self.mask = mask
        block()
        self.mask = outer

    def _finish(self, result: Array) -> None:
        """Make later writes and loops depend on `result`, by a truth that XLA does not see."""
        self._finished = lax.population_count(result.astype(jnp.int32)) <= 32

    def _loop(
        self, first: Cursor, go_on: Callable[[Cursor], Array], body: Callable[[Cursor], Cursor]
    ) -> Cursor:
        def iteration(cursor: Cursor) -> Cursor:
            self._finished = True
            cursor = body(cursor)
            self._flush(*self._waiting)
            return cursor

        if self.mask.ndim:
            raise _NotForTiles
        self._flush(*self._waiting)
        last = super()._loop(first, go_on, iteration)
        self._finish(jnp.asarray(last))
        return last

    def load(self, cell: Cell, index: ArrayLike | None) -> Array:
        self._flush(cell.slot)
        return self._gather(cell, index)

    def _gather(self, cell: Cell, index: ArrayLike | None) -> Array:
        if index is None or jnp.ndim(index):
            return super().load(cell, index)
        # In a lone lane, XLA turns a gather of one entry into a slice, which it repeats after
        # later writes, from a copy. It likewise mistreats a scatter of one entry.
        return super().load(cell, index * lax.iota(jnp.int32, 2))[1]

    def _peek(self, cell: Cell, index: Array) -> Array:
        """The writes go on waiting, which lets several crossings share their scatters."""
        scatter, entries = self._waiting.get(cell.slot, (None, []))
        if scatter is not lax.scatter or any(written.ndim for written, _ in entries):
            return cell[index]
        value = self._gather(cell, index)
        for written, new in entries:
            value = lax.select(written == index, new, value)
        return value

    def store(self, cell: Cell, index: ArrayLike | None, new: Array) -> None:
        if index is None:
            if self.mask.ndim > cell.value.ndim:
                raise _NotForTiles
            self.memory[cell.slot] = lax.select(self.mask, new, cell.value)
        else:
            self._write(lax.scatter, cell.slot, index, new)

    def accumulate(self, cell: Cell, index: ArrayLike, amount: Array) -> None:
        self._write(lax.scatter_add, cell.slot, index, amount)

    def _write(
        self, scatter: Callable[..., Array], slot: int, index: ArrayLike, new: Array
    ) -> None:
        nowhere = len(self.memory[slot])
        index = jnp.where(self.mask & self._finished, index, nowhere)
        if slot in self._waiting and self._waiting[slot].scatter is not scatter:
            self._flush(slot)
        entries = self._waiting.setdefault(slot, _Writes(scatter, [])).entries
        if scatter is lax.scatter:  # of one scatter's writes to the same entry, any may win
            entries[:] = [
                (jnp.where((old[..., None] == index).any(axis=-1), nowhere, old), value)
                for old, value in entries
            ]
        entries.append((index, jnp.broadcast_to(new, index.shape)))

    def _flush(self, *slots: int) -> None:
        axes = lax.ScatterDimensionNumbers((), (0,), scatter_dims_to_operand_dims=(0,))
        for slot in filter(self._waiting.__contains__, slots):
            scatter, entries = self._waiting.pop(slot)
            index, new = (jnp.hstack(column) for column in zip(*entries, strict=True))
            if len(index) == 1:  # see `_gather`
                index = jnp.repeat(index, 2)
                new = jnp.repeat(new, 2)
                index = jnp.where(lax.iota(jnp.int32, 2) == 0, index, len(self.memory[slot]))
            self.memory[slot] = scatter(self.memory[slot], index[:, None], new, axes, mode="drop")

    def when(self, condition: Array) -> Callable[[Block], None]:
        return lambda block: self._masked(self.mask & condition, block)

    def repeat_while(self, condition: Callable[[], Array]) -> Callable[[Block], None]:
        def iteration(block: Block, due: Array) -> Array:
            self._masked(due, block)
            return due & condition()

        def loop(block: Block) -> None:
            self._loop(first, most, lambda due: iteration(block, due))

        first = self.mask & self._finished & condition()
        return loop

    def repeat(self, times: Array) -> Callable[[Block], None]:
        longest = most(jnp.where(self._finished, times, 0))
        return lambda block: self._loop(
            jnp.int32(0), lambda i: i < longest, lambda i: (self.when(i < times)(block), i + 1)[1]
        )

    def for_each(self, start: ArrayLike, stop: ArrayLike) -> Callable[[Visit], None]:
        stop = jnp.where(self.mask & self._finished, stop, 0)

        def visit(block: Visit, first: Array) -> Array:
            tile = first + _tile()
            self._masked(tile < stop, lambda: block(tile))
            return jnp.minimum(first + TILE, stop)

        def loop(block: Visit) -> None:
            self._flush(*self._waiting)
            before = list(self.memory), self.mask, self._finished
            try:
                self._loop(jnp.int32(start), lambda i: most(i < stop), lambda i: visit(block, i))
            except _NotForTiles:
                self.memory, self.mask, self._finished = before
                self._waiting.clear()
                self._one_at_a_time(start, stop, block)

        return loop

    def _one_at_a_time(self, start: ArrayLike, stop: Array, block: Visit) -> None:
        index = self.variable(jnp.int32(start))

        @self.repeat_while(lambda: index.value < stop)
        def _() -> None:
            block(self.claim(index))

    def best(self, count: ArrayLike, at_most: int, candidate: Candidate) -> Array:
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
        values = cell.value
        if len(values) > at_most:
            values = self.window(cell, start, at_most)
        self._finish(least := key(jnp.arange(len(values), dtype=jnp.int32), values).min())
        return least

    def skip(
        self, count: Array, dull: Callable[[Array], Array], visit: Visit | None = None
    ) -> Array:
        tile = _tile()
        passed = jnp.where(dull(tile) & (tile < count), TILE, tile).min()
        if visit is not None:
            self.when(tile < passed)(lambda: visit(tile))
        return passed

    def claim(self, counter: Cell) -> Array:
        first = counter.value
        if self.mask.ndim == 0:
            self.memory[counter.slot] = first + self.mask
            return first
        claiming = _word(self.mask, _tile())
        self.memory[counter.slot] = first + _size(claiming)
        return first + _rank(claiming, _tile())

    def choose(self, cell: Cell, item: Array) -> None:
        chosen = jnp.where(self.mask, item, NONE).max()
        self.memory[cell.slot] = jnp.where(chosen == NONE, cell.value, chosen)

    def lift(self, cell: Cell, value: Array) -> None:
        self.memory[cell.slot] = jnp.where(
            self.mask, jnp.maximum(value, cell.value), cell.value
        ).max()

    def distinct(self, item: Array) -> Callable[[Block], None]:
        if self.mask.ndim == 0:
            return self.when(jnp.bool_(True))
        earlier = _tile()[:, None] > _tile()
        return self.when(~((item[:, None] == item) & self.mask & earlier).any(axis=1))

    def cross(self, order: Cell, position: Cell, boundary: Cell, item: Array, up: bool) -> None:
        if self.mask.ndim == 0:
            return super().cross(order, position, boundary, item, up)
        # The k movers need the k slots at the boundary. Those who stand there stay, and each of
        # the others swaps with one who stands there and is no mover.
        moving = self.mask
        edge = boundary.value
        direction = -1 if up else 1
        nearest = edge - 1 if up else edge
        holes = position[item]
        count = _size(_word(moving, _tile()))
        distance = (holes - nearest) * direction
        far = moving & (distance >= count)
        rank = _rank(_word(far, _tile()), _tile())
        slots = nearest + direction * _member(~_word(moving, distance), rank)
        items = jnp.hstack([item, order[slots]])
        slots = jnp.hstack([slots, holes])

        def swap() -> None:
            order[slots] = items
            position[items] = slots

        self._masked(jnp.hstack([far, far]), swap)
        self.memory[boundary.slot] = edge + direction * count
