"""Recording a program: JAX traces it once, with markers for its cells, branches and loops."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import cast, get_args

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.extend.core import Primitive
from jax.typing import ArrayLike

from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.machine.form import Role, Routine, Slot, Type
from grals_jax.machine.machine import SCAN_BLOCK, Block, Cell, Key, Program
from grals_jax.machine.scalar import Scalar
from grals_jax.machine.translation import translate

# The trace is a flat jaxpr of arithmetic and these markers. `if` and `while` each open a block
# that `end` closes. A loop's condition is computed between its `test` and its `while`.
_load = Primitive("machine_load")
_load.def_abstract_eval(lambda *index, slot, dtype: jax.core.ShapedArray((), dtype))


def _marker(name: str) -> Primitive:
    marker = Primitive(f"machine_{name}")
    marker.multiple_results = True
    marker.def_abstract_eval(lambda *operands, **params: [])
    return marker


_store, _prefetch, _if, _test, _while, _end = map(
    _marker, ("store", "prefetch", "if", "test", "while", "end")
)


@contextmanager
def standard_settings() -> Iterator[None]:
    """Undo, for this thread and this block, the caller's JAX settings that would break a search."""
    with (
        jax.disable_jit(False),
        jax.enable_x64(False),
        jax.numpy_dtype_promotion("standard"),
        jax.numpy_rank_promotion("allow"),
        jax.transfer_guard("allow"),
    ):
        yield


def record(program: Program, state: object, params: object) -> Routine:
    """Return `program` in the intermediate form, or raise `InputError` if it cannot be expressed.

    `state` and `params` are one seed's. Their leaves may be stand-ins such as `ShapeDtypeStruct`,
    since only their types matter, and whether they are scalars or arrays.
    """
    word = jax.ShapeDtypeStruct((), np.int32)
    words = jax.ShapeDtypeStruct((1,), np.int32)
    tree = jax.tree.structure((Graph(words, words, word), state, params, word))

    def trace() -> None:
        graph, cells, settings, steps = jax.tree.unflatten(tree, recorder.cells())
        program(recorder, graph, cells, jax.tree.map(lambda c: c.value, settings), steps.value)

    with standard_settings():
        recorder = _Recorder(
            [
                Slot("offsets", "graph", "int32", True),
                Slot("neighbours", "graph", "int32", True),
                Slot("num_vertices", "graph", "int32", False),
                *_slots_of(state, "state"),
                *_slots_of(params, "params"),
                Slot("steps", "steps", "int32", False),
            ]
        )
        traced = jax.make_jaxpr(trace)()
        return Routine(tuple(recorder.slots), translate(traced, recorder.slots))


def _slots_of(tree: object, role: Role) -> Iterator[Slot]:
    for path, leaf in jax.tree_util.tree_leaves_with_path(tree):
        yield _slot(jax.tree_util.keystr(path).lstrip("."), role, leaf)


def _slot(name: str, role: Role, like: ArrayLike) -> Slot:
    dtype = jnp.result_type(like).name
    axes = len(getattr(like, "shape", ()))
    most_axes = 1 if role == "state" else 0
    if dtype not in get_args(Type) or axes > most_axes:
        what = "a variable" if role == "local" else f"the field {name!r} of the {role}"
        raise InputError(
            f"{what} has the type {dtype} and {axes} axes. A program works on bool, int32, uint32 "
            "and float32 scalars, and its state may also hold such arrays with one axis."
        )
    return Slot(name, role, cast(Type, dtype), axes == 1)


class _Recorder(Scalar):
    """The scalar form, with a marker in place of each access, branch and loop."""

    def __init__(self, slots: list[Slot]) -> None:
        super().__init__()
        self.slots = slots

    def cells(self) -> list[Cell]:
        return [Cell(self, number, np.dtype(slot.type)) for number, slot in enumerate(self.slots)]

    def variable(self, initial: ArrayLike) -> Cell:
        self.slots.append(_slot(f"local{len(self.slots)}", "local", initial))
        cell = Cell(self, len(self.slots) - 1, np.dtype(self.slots[-1].type))
        cell.value = initial
        return cell

    def load(self, cell: Cell, index: ArrayLike | None) -> Array:
        return _load.bind(*self._index(cell, index), slot=cell.slot, dtype=cell.dtype)

    def store(self, cell: Cell, index: ArrayLike | None, new: Array) -> None:
        if self.slots[cell.slot].role == "graph":
            raise InputError("a program must not write to its graph, which all seeds share.")
        _store.bind(new, *self._index(cell, index), slot=cell.slot)

    def prefetch(self, cell: Cell, index: Array) -> None:
        _prefetch.bind(*self._index(cell, index), slot=cell.slot)

    def _index(self, cell: Cell, index: ArrayLike | None) -> list[ArrayLike]:
        slot = self.slots[cell.slot]
        has_index = index is not None
        if has_index != slot.is_array:
            right = "an array, so it needs an index" if slot.is_array else "a scalar: use `.value`"
            raise InputError(f"in the engine's program, {slot.name!r} is {right}.")
        return [] if index is None else [index]

    def when(self, condition: Array) -> Callable[[Block], None]:
        def branch(block: Block) -> None:
            _if.bind(condition)
            block()
            _end.bind()

        return branch

    def repeat_while(self, condition: Callable[[], Array]) -> Callable[[Block], None]:
        def loop(block: Block) -> None:
            _test.bind()
            _while.bind(condition())
            block()
            _end.bind()

        return loop

    def _least_in_block(self, cell: Cell, start: Array, key: Key) -> Array:
        """A plain loop, which LLVM turns into vector instructions."""
        least = self.variable(np.uint32(2**32 - 1))

        @self.for_each(0, SCAN_BLOCK)
        def _(i: Array) -> None:
            least.value = jnp.minimum(least.value, key(i, cell[start + i]))

        return least.value
