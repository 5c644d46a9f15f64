"""A hint for native loops that chase pointers through a graph larger than the cache.

Such a loop should also get its arrays from NumPy, which asks for huge pages as Numba does not.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils

_intrinsic: Any = numba.extending.intrinsic  # its stub counts the context as an argument


@_intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start loading `array[index]` into the cache. An index out of range does no harm."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type] + 3 * [cgutils.int32_t])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(hint, [address, *map(cgutils.int32_t, (0, 3, 1))])  # read, keep, data

    return numba.void(array, numba.int64), generate
