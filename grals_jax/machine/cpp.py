"""Printing a routine as C++, the body of a Warp kernel in which one thread advances one lane.

The text is the same for a CPU and for a GPU. It reads three arrays of 32-bit words, which
`machine.packing` fills: the lane's row of `orders`, its row of `table`, and `memory`. Scalars
become local variables, which a GPU keeps in registers. Every index is moved into its array, as in
the definition, so no program can reach memory that is not its own.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from grals_jax.machine import form
from grals_jax.machine.form import Constant, Operand, Routine, Type

_TYPES = {"bool": "bool", "int32": "int", "uint32": "unsigned", "float32": "float"}
_ENTRIES = _TYPES | {"bool": "unsigned char"}
# Signed overflow is undefined in C++, so integers go through these as unsigned.
_WRAPPING = {"add": "{0} + {1}", "sub": "{0} - {1}", "mul": "{0} * {1}", "neg": "-{0}"}
_INFIX = {"div": "/", "rem": "%", "and": "&", "or": "|", "xor": "^"}
_INFIX |= {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_EXPRESSIONS = {
    **_WRAPPING,
    **{name: f"{{0}} {sign} {{1}}" for name, sign in _INFIX.items()},
    **{name: f"wp::{name}({{0}})" for name in ("sqrt", "floor", "ceil", *form.APPROXIMATE)},
    "not": "~{0}",
    "min": "{0} < {1} ? {0} : {1}",
    "max": "{0} > {1} ? {0} : {1}",
    "shift_left": "(unsigned){0} << {1}",
    "shift_right_logical": "(unsigned){0} >> {1}",
    "shift_right_arithmetic": "(int){0} >> {1}",
    "population_count": "count_bits({0})",
    "multiply_high": "(unsigned long long){0} * {1} >> 32",
    "select": "{0} ? {1} : {2}",
    "convert": "{0}",
}

_PRELUDE = """\
union Word { int bits; float number; };
const auto as_float = [](int bits) { Word word; word.bits = bits; return word.number; };
const auto as_bits = [](float number) { Word word; word.number = number; return word.bits; };
const auto within = [](int i, int last) { i = i < last ? i : last; return i > 0 ? i : 0; };
#ifdef __CUDA_ARCH__
const auto count_bits = [](unsigned word) { return __popc(word); };
#else
const auto count_bits = [](unsigned word) { return __builtin_popcount(word); };
#endif
const int* const order = orders.data + (size_t)lane * orders.shape[1];
int* const row = table.data + (size_t)lane * table.shape[1];"""


def source_of(routine: Routine) -> str:
    """Return the statements that load a lane's scalars, run the routine, and store them again."""
    before = [_PRELUDE]
    after = []
    taken = {"order": 0, "row": 0}
    for number, slot in enumerate(routine.slots):
        name = f"s{number}"
        kind = _TYPES[slot.type]
        if slot.role == "local":
            before.append(f"{kind} {name} = 0;")
            continue
        array = "row" if slot.role in ("graph", "state") else "order"
        word = f"{array}[{taken[array]}]"
        if slot.is_array:
            entry = _ENTRIES[slot.type]
            if slot.role == "graph":
                entry = f"const {entry}"
            before.append(f"{entry}* const __restrict__ {name} = ({entry}*)memory.data + {word};")
            before.append(f"const int last{number} = row[{taken[array] + 1}] - 1;")
        else:
            before.append(f"{kind} {name} = {_bitcast(word, 'int32', slot.type)};")
            if slot.role == "state":
                after.append(f"{word} = {_bitcast(name, slot.type, 'int32')};")
        taken[array] += 2 if slot.is_array else 1  # an array has a start and a length
    return "\n".join([*before, *_lines(routine.body), *after])


def _lines(block: form.Block) -> Iterator[str]:
    for statement in block:
        match statement:
            case form.Compute(result, operation, operands):
                yield _definition(result, _expression(operation, operands, result.type))
            case form.Load(result, slot, at):
                yield _definition(result, _place(slot, at))
            case form.Store(slot, at, value):
                # An empty array stands on a word that must stay 0.
                guard = "" if at is None else f"if (last{slot} >= 0) "
                yield f"{guard}{_place(slot, at)} = {_operand(value)};"
            case form.If(condition, body):
                yield from (f"if ({_operand(condition)}) {{", *_lines(body), "}")
            case form.While(test, condition, body):
                yield from ("for (;;) {", *_lines(test))
                yield from (f"if (!{_operand(condition)}) break;", *_lines(body), "}")


def _definition(result: form.Value, expression: str) -> str:
    kind = _TYPES[result.type]
    return f"const {kind} v{result.number} = ({kind})({expression});"


def _place(slot: int, at: Operand | None) -> str:
    return f"s{slot}" if at is None else f"s{slot}[within({_operand(at)}, last{slot})]"


def _expression(operation: str, operands: Sequence[Operand], kind: Type) -> str:
    texts = [_operand(operand) for operand in operands]
    if operation == "bitcast":
        return _bitcast(texts[0], operands[0].type, kind)
    if operation == "not" and kind == "bool":
        return f"!{texts[0]}"
    if operation in _WRAPPING and kind == "int32":
        texts = [f"(unsigned){text}" for text in texts]
    return _EXPRESSIONS[operation].format(*texts)


def _bitcast(text: str, source: Type, target: Type) -> str:
    bits = f"as_bits({text})" if source == "float32" else text
    return f"as_float({bits})" if target == "float32" else f"({_TYPES[target]}){bits}"


def _operand(operand: Operand) -> str:
    if not isinstance(operand, Constant):
        return f"v{operand.number}"
    if operand.type == "float32":  # as its bits, which is exact, and can spell infinity
        return f"as_float({np.float32(operand.value).view(np.uint32)}u)"
    return f"(({_TYPES[operand.type]}){int(operand.value) % 2**32}u)"
