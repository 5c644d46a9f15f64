"""Count what a compiled program does, from the text of its optimised HLO."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

_HEADER = re.compile(r"(ENTRY )?%(\S+) \(.*\{$")
_INSTRUCTION = re.compile(r"\s+(?:ROOT )?%(\S+) = (.*?[\]})]) ([a-z][a-z0-9-]*)\((.*)")
_CALLEE = re.compile(r"(?:calls|body|condition|to_apply|_computation)=%([\w.-]+)")
_BRANCHES = re.compile(r"branch_computations=\{([^}]*)\}")

_FREE = {"parameter", "constant", "tuple", "get-tuple-element", "bitcast", "copy-done"}
_CONTROL = {"while", "conditional", "call"}
_IN_PLACE = {"scatter", "dynamic-update-slice"}


class Instruction(NamedTuple):
    name: str
    shape: str
    opcode: str
    rest: str

    @property
    def elements(self) -> int:
        """Of its largest result."""
        shapes = re.findall(r"\[([\d,]*)\]", self.shape)
        return max((math.prod(map(int, re.findall(r"\d+", s))) for s in shapes), default=0)

    @property
    def callees(self) -> list[str]:
        branches = re.findall(r"%([\w.-]+)", "".join(_BRANCHES.findall(self.rest)))
        return _CALLEE.findall(self.rest) + branches


class Listing:
    """An instruction's depth is the number of loops around it. An engine's step has depth 1."""

    def __init__(self, text: str) -> None:
        self.computations: dict[str, list[Instruction]] = {}
        for line in text.splitlines():
            if header := _HEADER.match(line):
                current = self.computations[header[2]] = []
                if header[1]:
                    self.entry = header[2]
            elif instruction := _INSTRUCTION.match(line):
                current.append(Instruction(*instruction.groups()))

    def walk(self, name: str = "", depth: int = 0) -> Iterator[tuple[int, Instruction]]:
        for instruction in self.computations[name or self.entry]:
            yield depth, instruction
            if instruction.opcode in _CONTROL:
                for callee in instruction.callees:
                    yield from self.walk(callee, depth + (instruction.opcode == "while"))

    def kernels(self, depth: int) -> list[Instruction]:
        """What is launched at `depth` or deeper, if every loop runs once."""
        return [i for d, i in self.walk() if d >= depth and i.opcode not in _FREE | _CONTROL]

    def waits(self, depth: int) -> list[Instruction]:
        """The data-dependent loops and branches. At each, a GPU waits for the host."""
        found = [i for d, i in self.walk() if d >= depth and i.opcode in ("while", "conditional")]
        return [i for i in found if "known_trip_count" not in i.rest]

    def copies(self, depth: int, elements: int) -> list[Instruction]:
        """The kernels that copy an array of at least `elements` entries. A fill is no copy."""
        return [
            i
            for i in self.kernels(depth)
            if (whole := self._whole(i, elements)) == {"copy"} or whole >= {"copy", "parameter"}
        ]

    def rewrites(self, depth: int, elements: int) -> list[Instruction]:
        """The kernels that compute every entry of such an array: copies, selects and all others."""
        return [i for i in self.kernels(depth) if self._whole(i, elements) - _FREE - _IN_PLACE]

    def _whole(self, kernel: Instruction, elements: int) -> set[str]:
        inside = self.computations[kernel.callees[0]] if kernel.opcode == "fusion" else [kernel]
        return {i.opcode for i in inside if min(i.elements, kernel.elements) >= elements}
