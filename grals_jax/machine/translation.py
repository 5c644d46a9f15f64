"""Translating a recorded jaxpr into the intermediate form.

Where C and LLVM leave an operation undefined, this adds the selects that give XLA's result, so
that no emitter has to know of them.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import cast, get_args

import numpy as np
from jax.extend.core import ClosedJaxpr, JaxprEqn, Literal, Var
from jax.typing import ArrayLike

from grals_jax.errors import InputError
from grals_jax.machine import form
from grals_jax.machine.form import Constant, Operand, Slot, Statement, Type, Value

_COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")
_IDENTITIES = ("copy", "copy_p", "device_put", "stop_gradient", "broadcast_in_dim", "stage")


def translate(traced: ClosedJaxpr, slots: Sequence[Slot]) -> form.Block:
    """Return the statements of a trace that the recorder made."""
    translator = _Translator(slots)
    translator.call(traced, [])
    return tuple(translator.blocks[0])


def _type_of(variable: Var | Literal) -> Type:
    shape = getattr(variable.aval, "shape", None)
    dtype = str(getattr(variable.aval, "dtype", ""))
    if shape != () or dtype not in get_args(Type):
        raise InputError(
            f"the engine's program computes a value of type {dtype} and shape {shape}. It can "
            "only compute with bool, int32, uint32 and float32 scalars."
        )
    return cast(Type, dtype)


def _constant(value: ArrayLike, kind: Type) -> Constant:
    return Constant(np.asarray(value).astype(kind).item(), kind)


class _Translator:
    def __init__(self, slots: Sequence[Slot]) -> None:
        self.slots = slots
        self.values = 0
        self.blocks: list[list[Statement]] = [[]]  # those that are open, the innermost last
        self.conditions: list[tuple[str, Operand]] = []  # of the open branches and loops
        self.made: list[set[int]] = [set()]  # the values of each open block

    def call(self, traced: ClosedJaxpr, arguments: Sequence[Operand]) -> list[Operand]:
        """Translate a jaxpr in line, and return its results."""
        jaxpr = traced.jaxpr
        known = dict(zip(jaxpr.invars, arguments, strict=True))
        for variable, value in zip(jaxpr.constvars, traced.consts, strict=True):
            known[variable] = _constant(value, _type_of(variable))

        def operand(x: Var | Literal) -> Operand:
            found = _constant(x.val, _type_of(x)) if isinstance(x, Literal) else known[x]
            if isinstance(found, Value) and not any(found.number in made for made in self.made):
                raise InputError(
                    "the engine's program uses a value after the end of the block that computed "
                    "it. Carry it out of the block in a `machine.variable`."
                )
            return found

        for equation in jaxpr.eqns:
            results = self.equation(equation, [operand(x) for x in equation.invars])
            known.update(zip(equation.outvars, results, strict=True))
        return [operand(x) for x in jaxpr.outvars]

    def equation(self, equation: JaxprEqn, x: list[Operand]) -> list[Operand]:
        name = equation.primitive.name
        params = equation.params
        if name.startswith("machine_"):
            return self.marker(name.removeprefix("machine_"), params.get("slot", 0), x)
        if params.get("name") == "machine_multiply_high":
            return [self.compute("multiply_high", *x)]
        if name in ("jit", "pjit", "custom_jvp_call"):
            return self.call(params.get("jaxpr") or params["call_jaxpr"], x)
        kinds = [_type_of(variable) for variable in equation.outvars]
        if name in _IDENTITIES:
            return x
        if name == "integer_pow" and params["y"] > 0:
            return [reduce(lambda a, b: self.compute("mul", a, b), x * params["y"])]
        return [self.operation(name, x, kinds[0] if kinds else "bool")]

    def marker(self, name: str, slot: int, x: list[Operand]) -> list[Operand]:
        block = self.blocks[-1]
        if name == "load":
            at = self.index(x)
            result = self.new_value(self.slots[slot].type)
            block.append(form.Load(result, slot, at))
            return [result]
        if name == "store":
            block.append(form.Store(slot, self.index(x[1:]), x[0]))
        elif name == "prefetch":
            block.append(form.Prefetch(slot, self.convert(x[0], "int32")))
        elif name == "end":
            kind, condition = self.conditions.pop()
            body = self.close()
            if kind == "if":
                self.blocks[-1].append(form.If(condition, body))
            else:
                test = self.close()
                self.blocks[-1].append(form.While(test, condition, body))
        else:
            self.conditions += [(name, self.convert(condition, "bool")) for condition in x]
            self.blocks.append([])
            self.made.append(set())
        return []

    def close(self) -> form.Block:
        self.made.pop()
        return tuple(self.blocks.pop())

    def index(self, x: list[Operand]) -> Operand | None:
        return self.convert(x[0], "int32") if x else None

    def new_value(self, kind: Type) -> Value:
        self.values += 1
        self.made[-1].add(self.values)
        return Value(self.values, kind)

    def compute(self, operation: str, *x: Operand | float, kind: Type | None = None) -> Value:
        """Add one statement. A Python number takes the type of the last operand that has one."""
        common = [a.type for a in x if isinstance(a, Value | Constant)][-1]
        operands = tuple(a if isinstance(a, Value | Constant) else _constant(a, common) for a in x)
        result = self.new_value(kind or ("bool" if operation in _COMPARISONS else common))
        self.blocks[-1].append(form.Compute(result, operation, operands))
        return result

    def operation(self, name: str, x: list[Operand], kind: Type) -> Operand:
        """Express one of JAX's primitives, whose result has the type `kind`."""
        do = self.compute
        is_float = kind == "float32"
        if name == "convert_element_type":
            return self.convert(x[0], kind)
        if name == "bitcast_convert_type":
            return x[0] if x[0].type == kind else do("bitcast", x[0], kind=kind)
        if name == "select_n" and x[0].type == "bool" and len(x) == 3:
            return do("select", x[0], x[2], x[1])
        if name in _COMPARISONS and x[0].type == "bool":
            return do(name, *(self.convert(a, "int32") for a in x))
        if name in ("min", "max") and kind == "bool":
            return do("and" if name == "min" else "or", *x)
        if name in ("min", "max") and is_float:  # a NaN wins
            first = do("or", do("lt" if name == "min" else "gt", *x), do("ne", x[0], x[0]))
            return do("select", first, *x)
        if name == "clamp":
            return self.operation("min", [self.operation("max", x[:2], kind), x[2]], kind)
        if name == "abs":
            return do("select", do("le", x[0], 0), do("sub", 0, x[0]), x[0])
        if name == "sign":
            rest = do("select", do("lt", x[0], 0), -1, x[0])
            return do("select", do("gt", x[0], 0), 1, rest)
        if name == "square":
            return do("mul", x[0], x[0])
        if name in ("div", "rem") and not is_float:
            return self.divide(name, *x)
        if name.startswith("shift_"):
            return self.shift(name, *x)
        if name in form.OPERATIONS and name != "rem":
            return do(name, *x)
        raise InputError(
            f"the engine's program uses the JAX operation {name!r}, which cannot be compiled. "
            "Express it otherwise, or leave out `program`, so that `run` is used instead."
        )

    def divide(self, name: str, a: Operand, b: Operand) -> Operand:
        """In XLA, a / 0 has every bit set, a % 0 is a, and -2^31 / -1 wraps around."""
        do = self.compute
        if isinstance(b, Constant) and b.value > 0:
            return do(name, a, b)
        by_zero = do("eq", b, 0)
        unsafe = by_zero
        if a.type == "int32":
            unsafe = do("or", by_zero, do("and", do("eq", a, -(2**31)), do("eq", b, -1)))
        result = do(name, a, do("select", unsafe, 1, b))
        return do("select", by_zero, -1 if name == "div" else a, result)

    def shift(self, name: str, a: Operand, count: Operand) -> Operand:
        """In XLA, a count outside 0..31 shifts every bit out."""
        do = self.compute
        if isinstance(count, Constant) and 0 <= count.value < 32:
            return do(name, a, count)
        fits = do("lt", self.convert(count, "uint32"), 32)
        if name == "shift_right_arithmetic":
            return do(name, a, do("select", fits, count, _constant(31, a.type)))
        return do("select", fits, do(name, a, do("and", count, 31)), 0)

    def convert(self, a: Operand, kind: Type) -> Operand:
        """In XLA, a float beyond an integer type becomes its nearest end, and a NaN becomes 0."""
        do = self.compute
        if a.type == kind:
            return a
        if kind == "bool":
            return do("ne", a, 0)
        if a.type != "float32" and isinstance(a, Constant):
            return _constant(a.value, kind)
        if a.type != "float32":
            return do("convert", a, kind=kind)
        ends = np.iinfo(kind)
        low = do("lt", a, ends.min)
        high = do("ge", a, ends.max + 1)
        fits = do("and", do("ge", a, ends.min), do("not", high))
        result = do("convert", do("select", fits, a, 0), kind=kind)
        return do("select", high, ends.max, do("select", low, ends.min, result))
