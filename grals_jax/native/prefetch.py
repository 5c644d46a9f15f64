"""A hint for native loops that chase pointers through a graph larger than the cache.

Such a loop should also get its arrays from NumPy, which asks for huge pages as Numba does not.
"""

from grals_jax.native import intrinsic


def _prefetch(_: object, array: object, index: object) -> object:
    from llvmlite import ir
    from numba import types
    from numba.core import cgutils
    from numba.core.base import BaseContext

    def generate(
        context: BaseContext, builder: ir.IRBuilder, _: object, args: list[ir.Value]
    ) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type] + 3 * [cgutils.int32_t])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(hint, [address, *map(cgutils.int32_t, (0, 3, 1))])  # read, keep, data

    return types.void(array, types.int64), generate  # type: ignore[call-overload]


@intrinsic(_prefetch)
def prefetch(array: object, index: int) -> None:
    """Start loading `array[index]` into the cache. An index out of range does no harm."""
