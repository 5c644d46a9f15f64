"""The machine language: what every form of `Machine` offers, and the cells that it works on."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Concatenate, Protocol, TypeVar

from grals_jax.system.deferred import Array, ArrayLike, jax, jnp, lax

if TYPE_CHECKING:
    from jax.typing import DTypeLike

NONE = -1
SCAN_BITS = 7
SCAN_BLOCK = 1 << SCAN_BITS

Block = Callable[[], object]
Visit = Callable[[Array], object]
Key = Callable[[Array, Array], Array]
# From an index to an item, whether it is eligible, and its non-negative keys.
Candidate = Callable[[Array], tuple[Array, ArrayLike, Sequence[Array]]]
# After the machine, a program takes the graph and the state as cells, which it advances, and then
# the parameters and the number of steps as values.
Program = Callable[Concatenate["Machine", ...], None]

S = TypeVar("S")
Cursor = TypeVar("Cursor")
Field = TypeVar("Field")  # of a state: a `Cell` inside a program, and an array outside


class Cell:
    """A mutable array, `cell[index]`, or a mutable scalar, `cell.value`."""

    def __init__(self, machine: Machine, slot: int, dtype: DTypeLike) -> None:
        self._machine = machine
        self.slot = slot
        self.dtype = dtype

    @property
    def value(self) -> Array:
        return self._machine.load(self, None)

    @value.setter
    def value(self, new: ArrayLike) -> None:
        self[None] = new

    def __getitem__(self, index: ArrayLike) -> Array:
        return self._machine.load(self, index)

    def __setitem__(self, index: ArrayLike | None, new: ArrayLike) -> None:
        self._machine.store(self, index, lax.convert_element_type(new, self.dtype))

    def accumulate(self, index: ArrayLike, amount: ArrayLike) -> None:
        """Add to an entry. Unlike `+=`, this is right when a tile names an entry twice."""
        self._machine.accumulate(self, index, lax.convert_element_type(amount, self.dtype))


class GraphCells(Protocol):
    """A `Graph` as a program sees it: the same three fields as cells, for reading only."""

    offsets: Cell
    neighbours: Cell
    num_vertices: Cell


class Machine(ABC):
    """Holds the current value of every cell while a program is traced.

    A block is a function without a result. Branches and loops are decorators that take one.
    """

    def __init__(self) -> None:
        self.memory: list[Array] = []

    @classmethod
    def execute(
        cls, program: Program, graph: object, state: S, params: object, steps: ArrayLike
    ) -> S:
        """Run an engine's program as a pure function of its state."""
        machine = cls()
        tables, cells = jax.tree.map(machine.variable, (graph, state))
        program(machine, tables, cells, params, jnp.int32(steps))
        return jax.tree.map(lambda cell: cell.value, cells)

    def variable(self, initial: ArrayLike) -> Cell:
        """Return a new cell, which lives until the end of the enclosing block."""
        self.memory.append(jnp.asarray(initial))
        return Cell(self, len(self.memory) - 1, self.memory[-1].dtype)

    def variables(self, initial: Sequence[ArrayLike]) -> list[Cell]:
        """Return a new cell for each of the initial values."""
        return [self.variable(value) for value in initial]

    def window(self, cell: Cell, start: Array, width: int) -> Array:
        """Return `width` consecutive entries of an array at once."""
        return lax.dynamic_slice_in_dim(self.memory[cell.slot], start, width)

    def load(self, cell: Cell, index: ArrayLike | None) -> Array:
        """Read a cell. An index out of range, a negative one too, moves to the nearer end."""
        array = self.memory[cell.slot]
        if index is None:
            return array
        if not len(array):
            return jnp.zeros(jnp.shape(index), array.dtype)
        if jnp.ndim(index) == 0:
            return lax.dynamic_index_in_dim(array, index, 0, False, allow_negative_indices=False)
        axes = lax.GatherDimensionNumbers((), collapsed_slice_dims=(0,), start_index_map=(0,))
        return lax.gather(
            array, jnp.asarray(index)[..., None], axes, (1,), mode="promise_in_bounds"
        )

    def _peek(self, cell: Cell, index: Array) -> Array:
        """Read an entry for `cross`, whose next write to the same cell depends on the result."""
        return cell[index]

    def _loop(
        self, first: Cursor, go_on: Callable[[Cursor], Array], body: Callable[[Cursor], Cursor]
    ) -> Cursor:
        """Run `lax.while_loop` on a cursor, with the cells carried along. Return the last one."""
        live = len(self.memory)

        def iteration(carry: tuple[Cursor, list[Array]]) -> tuple[Cursor, list[Array]]:
            self.memory = list(carry[1])
            cursor = body(carry[0])
            return cursor, self.memory[:live]

        last, self.memory = lax.while_loop(lambda c: go_on(c[0]), iteration, (first, self.memory))
        return last

    @abstractmethod
    def store(self, cell: Cell, index: ArrayLike | None, new: Array) -> None: ...

    @abstractmethod
    def accumulate(self, cell: Cell, index: ArrayLike, amount: Array) -> None: ...

    @abstractmethod
    def when(self, condition: Array) -> Callable[[Block], None]:
        """Let the decorated block take effect only if `condition` holds."""

    @abstractmethod
    def repeat_while(self, condition: Callable[[], Array]) -> Callable[[Block], None]:
        """Run the decorated block for as long as `condition()` holds."""

    @abstractmethod
    def repeat(self, times: Array) -> Callable[[Block], None]:
        """Run the decorated block `times` times."""

    @abstractmethod
    def for_each(self, start: ArrayLike, stop: ArrayLike) -> Callable[[Visit], None]:
        """Run the decorated block on each index in [start, stop), which may come as a tile.

        It comes as a tile only if the block holds no loop, and changes scalars only by `claim`,
        `choose`, `lift` or `cross`. Any other block gets one index at a time, in every form.
        """

    @abstractmethod
    def best(self, count: ArrayLike, at_most: int, candidate: Candidate) -> Array:
        """Return the item of the eligible candidate with the largest keys, or NONE.

        It looks at `count` candidates, but at no more than `at_most`. Keys are compared in their
        order, and of equal candidates the first wins.
        """

    @abstractmethod
    def least(self, cell: Cell, start: Array, count: Array, at_most: int, key: Key) -> Array:
        """Return the least uint32 `key(i, cell[start + i])` for i below `count`.

        The scan takes vector instructions, and goes by blocks of SCAN_BLOCK entries. So a key must
        compare the values first, then i's block, and last i's place in that block. `count` is
        `at_most`, a multiple of a block; or else `start` is 0, and a block of entries whose keys
        never win follows the first `count`.
        """

    @abstractmethod
    def claim(self, counter: Cell) -> Array:
        """Count one more, and return the count before: a slot of the caller's own."""

    @abstractmethod
    def choose(self, cell: Cell, item: Array) -> None:
        """Store a non-negative `item` in a scalar. Of a tile's items, one is kept."""

    @abstractmethod
    def lift(self, cell: Cell, value: Array) -> None:
        """Store `value` in a scalar, if it is greater."""

    @abstractmethod
    def distinct(self, item: Array) -> Callable[[Block], None]:
        """Run the decorated block once for each value of `item`, though a tile repeats it."""

    def skip(
        self, count: Array, dull: Callable[[Array], Array], visit: Visit | None = None
    ) -> Array | int:
        """Return how many indices a loop that looks at one index at a time can pass over.

        Those first indices, at most `count`, are all `dull`, and `visit` has been run on them.
        This is a short cut for the tiled form; the scalar form passes over none.
        """
        return 0

    def prefetch(self, cell: Cell, index: Array) -> None:  # noqa: B027
        """Hint that `cell[index]` will be read soon. It has no effect, and any index is allowed."""

    def cross(self, order: Cell, position: Cell, boundary: Cell, item: Array, up: bool) -> None:
        """Move `item` up or down over a boundary between two runs of the permutation `order`.

        `position` is the inverse of `order`, and `boundary` is where the upper run starts.
        """
        slot = boundary.value - 1 if up else boundary.value
        hole = self._peek(position, item)
        other = self._peek(order, slot)
        order[hole] = other
        position[other] = hole
        order[slot] = item
        position[item] = slot
        boundary.value = slot if up else slot + 1
