"""From a routine to an object file that needs nothing of Numba. This runs in a compiler process.

Numba only translates here, with its optimiser turned off. It would optimise each helper, and then
again within each caller, where one pass over the whole is enough.

The object file relies on Numba's calling convention and on the layout of its allocations. `build`
checks every parameter and symbol, and `self_check` tries the whole way once in each process.
"""

from __future__ import annotations

import ctypes
import struct
from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol, cast

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import types
from numpy.typing import NDArray

from grals_jax.native import toolchain
from grals_jax.native.host_code import (
    ENTRY,
    RELEASE,
    SLOT,
    ArrayKind,
    HostCode,
    Kind,
    Memory,
    Result,
    TupleKind,
    parameters,
    spread,
)
from grals_jax.native.marked import MarkedFunction

if TYPE_CHECKING:
    from numba.core.dispatcher import Dispatcher
    from numba.core.funcdesc import FunctionDescriptor
    from numba.core.typing import Signature

# An allocation is a header and then the data. The header has its count of references at byte 0 and
# the data's address at byte 24. One thread owns it, so the count need not be atomic. An argument
# has no header, so LLVM removes all counting for it.
_RUNTIME = f"""
declare noalias ptr @malloc(i64)
declare void @free(ptr)
define ptr @NRT_MemInfo_alloc_aligned(i64 %size, i32 %alignment) {{
  %room = add i64 %size, 128
  %header = call ptr @malloc(i64 %room)
  %failed = icmp eq ptr %header, null
  br i1 %failed, label %done, label %fill
fill:
  %address = ptrtoint ptr %header to i64
  %beyond = and i64 %address, 63
  %skipped = sub i64 128, %beyond
  %data = getelementptr i8, ptr %header, i64 %skipped
  %place = getelementptr i8, ptr %header, i64 24
  store i64 1, ptr %header
  store ptr %data, ptr %place
  br label %done
done:
  ret ptr %header
}}
define void @NRT_incref(ptr %header) alwaysinline {{
  %unowned = icmp eq ptr %header, null
  br i1 %unowned, label %done, label %count
count:
  %old = load i64, ptr %header
  %new = add i64 %old, 1
  store i64 %new, ptr %header
  br label %done
done:
  ret void
}}
define void @NRT_decref(ptr %header) alwaysinline {{
  %unowned = icmp eq ptr %header, null
  br i1 %unowned, label %done, label %count
count:
  call void @{RELEASE}(ptr %header)
  br label %done
done:
  ret void
}}
define void @{RELEASE}(ptr %header) noinline {{
  %old = load i64, ptr %header
  %new = sub i64 %old, 1
  store i64 %new, ptr %header
  %unused = icmp eq i64 %new, 0
  br i1 %unused, label %last, label %done
last:
  call void @free(ptr %header)
  br label %done
done:
  ret void
}}
"""
_SPECIAL_TYPES = {"P": "ptr", "f": "float", "d": "double"}


class Unsupported(Exception):
    """The routine's code cannot stand alone, so Numba itself must call it."""


class _Compiled(Protocol):
    """What is read of Numba's `CompileResult`, whose fields the type checker cannot see."""

    signature: Signature
    fndesc: FunctionDescriptor


def build(marked: MarkedFunction, kinds: Sequence[Kind]) -> bytes:
    """Compile `marked` for arguments of these kinds, and return the entry that `HostCode` loads."""
    dispatcher = cast("Dispatcher", marked.for_numba())
    signature = tuple(map(_numba_type, kinds))
    dispatcher.compile(signature)
    compiled = cast(_Compiled, dispatcher.overloads[signature])
    machine = toolchain.target(3)
    result = _result(compiled.signature.return_type)
    module = toolchain.parse(dispatcher.inspect_llvm(signature), machine)
    caller = _caller(module.get_function(compiled.fndesc.mangled_name), kinds)
    module.link_in(toolchain.parse(caller, machine))
    _optimise(module, machine)
    _require_only_the_c_library(module)
    return toolchain.emit_entry(result, module, machine)


def _numba_type(kind: Kind) -> types.Type:
    if isinstance(kind, ArrayKind):
        item = numba.from_dtype(kind.dtype)  # type: ignore[arg-type]
        readonly = not kind.writeable
        return types.Array(item, kind.ndim, kind.layout, readonly=readonly, aligned=kind.aligned)
    if isinstance(kind, TupleKind):
        return types.BaseTuple.from_types([_numba_type(item) for item in kind.items], kind.named)
    return numba.from_dtype(np.dtype(kind))


def _result(returned: types.Type) -> Result:
    returned = types.unliteral(returned)
    if isinstance(returned, types.NoneType):
        return None
    if isinstance(returned, types.Integer | types.Float | types.Boolean):
        return np.dtype(returned.name).char
    if isinstance(returned, types.Tuple | types.UniTuple):
        return [_result(item) for item in returned.types]
    if isinstance(returned, types.Array) and isinstance(item := _result(returned.dtype), str):
        return {"array": np.dtype(item).str, "ndim": returned.ndim, "writeable": returned.mutable}
    raise Unsupported(f"it returns a {returned}")


def _caller(function: llvm.ValueRef, kinds: Sequence[Kind]) -> str:
    """Return a function that takes the arguments from the frame, and passes them to `function`."""
    lines = []
    passed = []
    at = SLOT
    for parameter in parameters(kinds):
        if isinstance(parameter, int):
            passed.append(f"i64 {parameter}" if parameter else "ptr null")
            continue
        kind = _SPECIAL_TYPES.get(parameter) or f"i{8 * struct.calcsize(parameter)}"
        lines += [f"%at{at} = getelementptr i8, ptr %frame, i64 {at}"]
        lines += [f"%x{at} = load {kind}, ptr %at{at}"]
        passed.append(f"{kind} %x{at}")
        at += SLOT
    passed = ["ptr %result", "ptr %frame", *passed]
    expected = [text.split()[0] for text in passed]
    if [str(argument.type) for argument in function.arguments] != expected:
        raise Unsupported("Numba passes its arguments in an unknown way")
    lines += [f"%result = getelementptr i8, ptr %frame, i64 {at}"]
    lines += [f'%status = call i32 @"{function.name}"({", ".join(passed)})', "ret i32 %status"]
    declaration = f'declare i32 @"{function.name}"({", ".join(expected)})'
    return "\n".join([declaration, f"define i32 @{ENTRY}(ptr %frame) {{", *lines, "}"])


def _optimise(module: llvm.ModuleRef, machine: llvm.TargetMachine) -> None:
    tuning = toolchain.full_tuning()
    tuning.slp_vectorization = False  # as in Numba
    # Numba's pass pairs off the counting of references, which it must see as calls.
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_simplify_cfg_pass()
    passes.add_refprune_pass()
    passes.run(module, llvm.create_pass_builder(machine, tuning))
    module.link_in(toolchain.parse(_RUNTIME, machine))
    for value in (*module.functions, *module.global_variables):
        if not (value.is_declaration or value.name.startswith((ENTRY, RELEASE, "llvm."))):
            value.linkage = "internal"
    toolchain.optimise(module, machine, tuning)


def _require_only_the_c_library(module: llvm.ModuleRef) -> None:
    """A symbol that is missing when the code is loaded would abort the process."""
    process = ctypes.CDLL(None)
    for value in (*module.functions, *module.global_variables):
        name = value.name
        is_missing = name.startswith(("Py", "_Py")) or not hasattr(process, name)
        is_needed = value.is_declaration and not name.startswith("llvm.")
        if (is_needed and is_missing) or name.startswith("numba.dynamic"):
            raise Unsupported(f"it needs the symbol {name}")


def _probe(
    pair: tuple[NDArray[np.int32], bool], divisor: int, scale: np.float32
) -> tuple[bool, NDArray[np.int64], np.float32, NDArray[np.int32]]:
    table, flag = pair
    made = np.empty(len(table), np.int64)
    for row in range(len(table)):
        made[row] = table[row, 1] // divisor
    return not flag, made[1:], scale * scale, table[1]


def self_check() -> bool:
    """Say whether a routine with each kind of argument, result and error behaves as in Python."""
    table = np.arange(12, dtype=np.int32).reshape(3, 4)[:, ::2]
    arguments = (table, False), 2, np.float32(1.5)
    slots: list[object] = []
    kinds = spread(arguments, slots)
    code = HostCode(build(MarkedFunction(_probe), kinds), kinds)
    found = cast(tuple[NDArray[np.generic], ...], code(slots, arguments))
    expected = cast(tuple[NDArray[np.generic], ...], _probe(*arguments))
    if not all(map(np.array_equal, found, expected)):
        return False
    references = ctypes.c_int64.from_address(cast(Memory, found[1].base).allocation)
    if references.value != 1:
        return False
    dividing_by_zero = [*slots[:-2], 0, 1.5]
    try:
        code(dividing_by_zero, arguments)
    except ZeroDivisionError:
        return True
    return False
