"""One search in a core's memory: the frame and the arrays that its machine code works on."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from typing import Generic, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.machine.engine_code import EngineCode
from grals_jax.machine.form import Slot
from grals_jax.machine.frame import ENTRY

P = TypeVar("P")
S = TypeVar("S")

LONGEST_CALL = 2**29  # steps; GRALS caps its ages only between two calls
LINE = 64  # bytes in a cache line
_STAGGER = 5 * LINE  # between arrays, so that equal indices do not compete for one cache set
_GRAPH_SLOTS = 3

_FORMATS = {"bool": "?7x", "int32": "i4x", "uint32": "I4x", "float32": "f4x"}
_NUMBERS = {"bool": bool, "int32": int, "uint32": int, "float32": float}


class Lane(Generic[P, S]):
    """A copy of a state, laid out as `machine.frame` says. The graph's arrays are not copied."""

    def __init__(self, code: EngineCode, graph: Graph, state: S) -> None:
        self._code = code
        self._make = type(state)
        slots = code.slots
        fields = cast(Sequence[ArrayLike], state)
        _check_shapes(slots, fields)
        self._graph = [np.ascontiguousarray(x, np.int32) for x in (graph.offsets, graph.neighbours)]
        own = range(_GRAPH_SLOTS, _GRAPH_SLOTS + len(fields))
        lengths = [len(x) for x in self._graph] + [0] * (len(slots) - 2)
        longest: dict[int, int] = {}
        for number in filter(code.places.__contains__, own):
            lengths[number] = len(cast(NDArray[np.generic], fields[number - _GRAPH_SLOTS]))
            leader = code.places[number].leader
            longest[leader] = max(longest.get(leader, 0), lengths[number])

        # One allocation holds the frame, and then each group of arrays from the start of a line.
        end = ENTRY * (2 * len(slots) + 1)
        starts = {}
        for leader, length in longest.items():
            starts[leader] = end - end % LINE + _STAGGER
            end = starts[leader] + length * code.places[leader].stride
        memory = np.empty(end + 2 * LINE, np.uint8)
        address = memory.ctypes.data
        self._memory = memory[-address % LINE :]
        self._address = address + -address % LINE

        frame = self._memory[: ENTRY * len(slots)].view(np.uint64)
        frame[:2] = [x.ctypes.data for x in self._graph]
        for leader, start in starts.items():
            frame[leader] = self._address + start
        struct.pack_into("=i", self._memory.data, 2 * ENTRY, graph.num_vertices)
        struct.pack_into("=" + "i4x" * len(slots), self._memory.data, ENTRY * len(slots), *lengths)
        self.fields = []  # read-only views of the state, which each advance changes
        for number, field in zip(own, fields, strict=True):
            kind = slots[number].type
            if place := code.places.get(number):
                start = starts[place.leader] + place.offset
                view = np.ndarray(lengths[number], kind, self._memory, start, (place.stride,))
            else:
                view = np.ndarray((), kind, self._memory, ENTRY * number)
            view[...] = field
            view.flags.writeable = False
            self.fields.append(view)

        settings = slots[own.stop :]  # the parameters, and then the steps
        self._settings = struct.Struct("=" + "".join(_FORMATS[slot.type] for slot in settings))
        self._numbers = [_NUMBERS[slot.type] for slot in settings[:-1]]
        self._settings_at = ENTRY * own.stop

    def advance(self, params: P, steps: int) -> None:
        """Take `steps` steps. Raises `InputError` if a checked build meets a bad index."""
        given = zip(self._numbers, cast(Sequence[float], params), strict=True)
        numbers = [convert(value) for convert, value in given]
        for done in range(0, steps, LONGEST_CALL):
            now = min(steps - done, LONGEST_CALL)
            self._settings.pack_into(self._memory.data, self._settings_at, *numbers, now)
            if fault := self._code.call(self._address):
                raise self._fault(fault - 1)

    def state(self) -> S:
        """Return the state. Its arrays are read-only views, which the next advance changes."""
        return self._make(*[view if view.ndim else view[()] for view in self.fields])

    def _fault(self, number: int) -> InputError:
        slots = self._code.slots
        (length,) = struct.unpack_from("=i", self._memory.data, ENTRY * (len(slots) + number))
        (index,) = struct.unpack_from("=i", self._memory.data, ENTRY * 2 * len(slots))
        return InputError(
            f"the engine's program used the index {index} in `{slots[number].role}."
            f"{slots[number].name}`, which has {length} entries. Every index must lie within its "
            "array, also where the value that is read is then ignored."
        )


def _check_shapes(slots: Sequence[Slot], fields: Sequence[ArrayLike]) -> None:
    """The code was compiled for the state of another graph, which must have been of one kind."""
    own = [slot for slot in slots if slot.role == "state"]
    for slot, field in zip(own, fields, strict=True):
        axes = 1 if slot.is_array else 0
        if getattr(field, "ndim", 0) != axes:
            raise InputError(
                f"the engine's `init` must make {slot.name!r} a scalar for every graph, or an "
                "array with one axis for every graph."
            )
