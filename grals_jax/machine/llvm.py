"""The emitter for a CPU core: from the intermediate form to the text of an LLVM module.

The module has one function, `i32 chunk(ptr frame)`; `machine.frame` describes the frame. It returns
0, or in a checked build one more than the slot whose index was out of range.
"""

from __future__ import annotations

import struct

from grals_jax.machine import form
from grals_jax.machine.form import Constant, Operand, Routine
from grals_jax.machine.frame import ENTRY, Groups, places_of

FUNCTION = "chunk"

_TYPES = {"bool": "i1", "int32": "i32", "uint32": "i32", "float32": "float"}
_BITWISE = {"and": "and", "or": "or", "xor": "xor", "shift_left": "shl"}
_BITWISE |= {"shift_right_logical": "lshr", "shift_right_arithmetic": "ashr"}
_SIGNS = {"int32": "s", "uint32": "u", "bool": "u", "float32": "f"}
_FLOAT_FUNCTIONS = {name: f"llvm.{name}.f32" for name in ("sqrt", "floor", "ceil", "exp", "log")}
_FLOAT_FUNCTIONS["tanh"] = "tanhf"
_DECLARATIONS = [
    *(f"declare float @{name}(float)" for name in _FLOAT_FUNCTIONS.values()),
    *(f"declare i32 @llvm.{name}.i32(i32, i32)" for name in ("smin", "smax", "umin", "umax")),
    "declare i32 @llvm.ctpop.i32(i32)",
    "declare void @llvm.prefetch.p0(ptr, i32, i32, i32)",
]


def emit(routine: Routine, together: Groups, checked: bool) -> str:
    """Return the module. If `checked`, every index is compared with its array's length."""
    return _Emitter(routine, together, checked).module()


def _name(x: Operand) -> str:
    if not isinstance(x, Constant):
        return f"%v{x.number}"
    if x.type == "float32":  # LLVM spells a float as the bits of the equal double
        return "0x" + struct.pack(">d", x.value).hex()
    return str(int(x.value))


def _typed(x: Operand) -> str:
    return f"{_TYPES[x.type]} {_name(x)}"


class _Emitter:
    def __init__(self, routine: Routine, together: Groups, checked: bool) -> None:
        self.routine = routine
        self.slots = routine.slots
        self.checked = checked
        self.places = places_of(routine.slots, together)
        self.given = [number for number, slot in enumerate(self.slots) if slot.role != "local"]
        self.lines: list[str] = []

    def module(self) -> str:
        """Scalars are copied out of the frame and back, so that LLVM keeps them in registers."""
        scalars = [number for number, slot in enumerate(self.slots) if not slot.is_array]
        self.lines += [f"%s{n} = alloca {_TYPES[self.slots[n].type]}" for n in scalars]
        for n in self.given:
            if self.slots[n].is_array:
                self.add(f"%s{n} = load ptr, ptr {self.entry(n)}")
                self.add(f"%length{n} = load i32, ptr {self.entry(len(self.given) + n)}")
            else:
                kind = _TYPES[self.slots[n].type]
                self.add(f"store {kind} {self.new(self.read(n, self.entry(n)))}, ptr %s{n}")
        self.block(self.routine.body)
        for n in scalars:
            if self.slots[n].role == "state":
                value = self.new(f"load {_TYPES[self.slots[n].type]}, ptr %s{n}")
                self.write(n, self.entry(n), value)
        # Each slot gets an alias type of its own, which tells LLVM that no two of them overlap.
        aliases = [
            f'!{2 * n + 1} = !{{!"slot{n}", !0}}\n'
            f"!{2 * n + 2} = !{{!{2 * n + 1}, !{2 * n + 1}, i64 0}}"
            for n in self.given
        ]
        head = f"define i32 @{FUNCTION}(ptr noalias %frame) nounwind {{"
        tail = ["ret i32 0", "}", *_DECLARATIONS, '!0 = !{!"slots"}', *aliases]
        return "\n".join([head, *self.lines, *tail])

    def add(self, *lines: str) -> None:
        self.lines += lines

    def new(self, instruction: str) -> str:
        """Add an instruction, and return the name of its result."""
        name = f"%t{len(self.lines)}"
        self.add(f"{name} = {instruction}")
        return name

    def entry(self, number: int) -> str:
        return self.new(f"getelementptr inbounds i8, ptr %frame, i64 {ENTRY * number}")

    def read(self, slot: int, address: str) -> str:
        """Return the instruction that gives the value at `address`."""
        kind = _TYPES[self.slots[slot].type]
        alias = f"!tbaa !{2 * slot + 2}"
        if kind != "i1":
            return f"load {kind}, ptr {address}, {alias}"
        return f"icmp ne i8 {self.new(f'load i8, ptr {address}, {alias}')}, 0"

    def write(self, slot: int, address: str, value: str) -> None:
        kind = _TYPES[self.slots[slot].type]
        if kind == "i1":
            kind = "i8"
            value = self.new(f"zext i1 {value} to i8")
        self.add(f"store {kind} {value}, ptr {address}, !tbaa !{2 * slot + 2}")

    def address(self, slot: int, index: Operand, is_hint: bool = False) -> str:
        if self.checked and not is_hint:
            label = f"check{len(self.lines)}"
            fits = self.new(f"icmp ult {_typed(index)}, %length{slot}")
            self.add(f"br i1 {fits}, label %{label}.passed, label %{label}", f"{label}:")
            self.add(f"store {_typed(index)}, ptr {self.entry(2 * len(self.given))}")
            self.add(f"ret i32 {slot + 1}", f"{label}.passed:")
        leader, offset, stride = self.places[slot]
        step = "getelementptr" if is_hint else "getelementptr inbounds"
        wide = self.new(f"zext {_typed(index)} to i64")
        return self.new(f"{step} [{stride} x i8], ptr %s{leader}, i64 {wide}, i64 {offset}")

    def block(self, statements: form.Block) -> None:
        for statement in statements:
            label = f"b{len(self.lines)}"
            match statement:
                case form.Compute(result, operation, operands):
                    self.add(f"{_name(result)} = {self.compute(operation, operands, result.type)}")
                case form.Load(result, slot, None):
                    self.add(f"{_name(result)} = load {_TYPES[result.type]}, ptr %s{slot}")
                case form.Load(result, slot, at) if at is not None:
                    self.add(f"{_name(result)} = {self.read(slot, self.address(slot, at))}")
                case form.Store(slot, None, value):
                    self.add(f"store {_typed(value)}, ptr %s{slot}")
                case form.Store(slot, at, value) if at is not None:
                    self.write(slot, self.address(slot, at), _name(value))
                case form.Prefetch(slot, at):
                    address = self.address(slot, at, is_hint=True)
                    self.add(f"call void @llvm.prefetch.p0(ptr {address}, i32 0, i32 3, i32 1)")
                case form.If(condition, body):
                    self.branch(label, condition, body, f"{label}.end")
                case form.While(test, condition, body):
                    self.add(f"br label %{label}.test", f"{label}.test:")
                    self.block(test)
                    self.branch(label, condition, body, f"{label}.test")

    def branch(self, label: str, condition: Operand, body: form.Block, after_body: str) -> None:
        self.add(f"br {_typed(condition)}, label %{label}, label %{label}.end", f"{label}:")
        self.block(body)
        self.add(f"br label %{after_body}", f"{label}.end:")

    def compute(self, operation: str, x: tuple[Operand, ...], result: form.Type) -> str:
        """Return the instruction that gives the operation's result."""
        first = _typed(x[0])
        sign = _SIGNS[x[0].type]
        pair = f"{first}, {_name(x[-1])}"
        each = ", ".join(map(_typed, x))
        match operation:
            case "add" | "sub" | "mul":
                return f"f{operation} {pair}" if sign == "f" else f"{operation} {pair}"
            case "div" | "rem":
                return f"{sign}{operation} {pair}"
            case "neg":
                return f"fneg {first}" if sign == "f" else f"sub i32 0, {_name(x[0])}"
            case "not":
                return f"xor {first}, -1"
            case "min" | "max":
                return f"call i32 @llvm.{sign}{operation}.i32({each})"
            case "population_count":
                return f"call i32 @llvm.ctpop.i32({first})"
            case "multiply_high":
                a, b = (self.new(f"zext {_typed(factor)} to i64") for factor in x)
                product = self.new(f"mul nuw i64 {a}, {b}")
                return f"trunc i64 {self.new(f'lshr i64 {product}, 32')} to i32"
            case "eq" | "ne" | "lt" | "le" | "gt" | "ge":
                if sign == "f":
                    return f"fcmp {'u' if operation == 'ne' else 'o'}{operation} {pair}"
                if operation in ("eq", "ne"):
                    return f"icmp {operation} {pair}"
                return f"icmp {sign}{operation} {pair}"
            case "select":  # unmarked, LLVM would turn some into branches, which are mispredicted
                return f"select {each}, !unpredictable !{{}}"
            case "convert" if result == "float32":
                return f"{sign}itofp {first} to float"
            case "convert" if sign == "f":
                return f"fpto{_SIGNS[result]}i {first} to i32"
            case "convert" | "bitcast":
                return f"{'zext' if x[0].type == 'bool' else 'bitcast'} {first} to {_TYPES[result]}"
        if operation in _BITWISE:
            return f"{_BITWISE[operation]} {pair}"
        return f"call float @{_FLOAT_FUNCTIONS[operation]}({first})"
