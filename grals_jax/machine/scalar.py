"""The form of the machine for one seed on one thread."""

from collections.abc import Callable

from grals_jax.machine.machine import (
    NONE,
    SCAN_BITS,
    SCAN_BLOCK,
    Block,
    Candidate,
    Cell,
    Key,
    Machine,
    Visit,
)
from grals_jax.system.deferred import Array, ArrayLike, jnp, lax

MAX_KEYS = 4


class Scalar(Machine):
    """Real branches, and one item at a time.

    Under `jax.jit` this is the definition of a program. XLA runs it slowly; the recorder and the
    emitters make fast code that takes the same steps.
    """

    def store(self, cell: Cell, index: ArrayLike | None, new: Array) -> None:
        if index is not None:
            array = self.memory[cell.slot]
            if not len(array):
                return
            new = lax.dynamic_update_index_in_dim(
                array, new, index, 0, allow_negative_indices=False
            )
        self.memory[cell.slot] = new

    def accumulate(self, cell: Cell, index: ArrayLike, amount: Array) -> None:
        cell[index] += amount

    def when(self, condition: Array) -> Callable[[Block], None]:
        return self._while(condition, lambda: jnp.bool_(False))

    def repeat_while(self, condition: Callable[[], Array]) -> Callable[[Block], None]:
        return self._while(condition(), condition)

    def _while(self, first: Array, again: Callable[[], Array]) -> Callable[[Block], None]:
        def loop(block: Block) -> None:
            self._loop(first, lambda due: due, lambda _: (block(), again())[1])

        return loop

    def repeat(self, times: Array) -> Callable[[Block], None]:
        return lambda block: self.for_each(0, times)(lambda _: block())

    def for_each(self, start: ArrayLike, stop: ArrayLike) -> Callable[[Visit], None]:
        index = self.variable(jnp.int32(start))

        def visit(block: Visit) -> None:
            current = index.value
            block(current)
            index.value = current + 1

        return lambda block: self.repeat_while(lambda: index.value < stop)(lambda: visit(block))

    def best(self, count: ArrayLike, at_most: int, candidate: Candidate) -> Array:
        champion = self.variable(jnp.int32(NONE))
        records = [self.variable(jnp.int32(NONE)) for _ in range(MAX_KEYS)]

        @self.for_each(0, jnp.minimum(count, at_most))
        def _(index: Array) -> None:
            item, eligible, keys = candidate(index)
            pairs = list(zip(keys, records, strict=False))
            better = keys[-1] > pairs[-1][1].value
            for key, record in reversed(pairs[:-1]):
                better = (key > record.value) | ((key == record.value) & better)
            better &= eligible
            for new, cell in [(item, champion), *pairs]:
                cell.value = jnp.where(better, new, cell.value)

        return champion.value

    def least(self, cell: Cell, start: Array, count: Array, at_most: int, key: Key) -> Array:
        """Find the winning block by the blocks' least values, and compute keys in it alone."""
        least = self.variable(jnp.uint32(2**32 - 1))
        winner = self.variable(jnp.int32(0))

        @self.for_each(0, (count + SCAN_BLOCK - 1) >> SCAN_BITS)
        def _(block: Array) -> None:
            first = block << SCAN_BITS
            new = key(first, self._least_in_block(cell, start + first, lambda _, value: value))
            winner.value = jnp.where(new < least.value, first, winner.value)
            least.value = jnp.minimum(new, least.value)

        first = winner.value
        return self._least_in_block(cell, start + first, lambda i, value: key(first | i, value))

    def _least_in_block(self, cell: Cell, start: Array, key: Key) -> Array:
        return key(lax.iota(jnp.int32, SCAN_BLOCK), self.window(cell, start, SCAN_BLOCK)).min()

    def claim(self, counter: Cell) -> Array:
        slot = counter.value
        counter.value = slot + 1
        return slot

    def choose(self, cell: Cell, item: Array) -> None:
        cell.value = item

    def lift(self, cell: Cell, value: Array) -> None:
        cell.value = jnp.maximum(cell.value, value)

    def distinct(self, item: Array) -> Callable[[Block], None]:
        return lambda block: (block(), None)[1]
