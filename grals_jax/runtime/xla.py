"""Every experimental XLA feature that we rely on. `tests/runtime` guards each of them."""

from collections.abc import Callable
from typing import Any

import jax
from jax import Array
from jax.experimental.xla_metadata import set_xla_metadata
from jax.extend.core import Primitive
from jax.interpreters import mlir

TESTED_VERSIONS = ("0.10.2",)

# A packed program is fused by hand, and all its arrays have one axis, so these passes could only
# do harm. Layout assignment would strip the layouts that the emitter needs inside our fusions.
#
# Never add `xla_cpu_copy_insertion_use_region_analysis`: it silently computes wrong states.
PACKED_OPTIONS = {
    "xla_disable_hlo_passes": "layout-assignment,fusion,fusion-wrapper,small-while-loop-hoisting",
}

_fusion = Primitive("fusion")
_fusion.def_abstract_eval(lambda memory, *, function, result: result)


def _lower_fusion(context: Any, memory: Any, *, function: Any, result: Any) -> Any:
    from jaxlib.mlir import ir
    from jaxlib.mlir.dialects import mhlo

    kind = ir.Attribute.parse("#mhlo<fusion_kind kLoop>")
    result_type = ir.RankedTensorType.get(result.shape, mlir.dtype_to_ir_type(result.dtype))
    fusion = mhlo.FusionOp([result_type], [memory], fusion_kind=kind)
    block = fusion.regions[0].blocks.append(memory.type)
    with ir.InsertionPoint(block):
        lower = mlir.lower_fun(function, multiple_results=False)
        mhlo.ReturnOp(list(lower(context, block.arguments[0])))
    return fusion.results


mlir.register_lowering(_fusion, _lower_fusion, cacheable=False)


def fused(function: Callable[[Array], Array], memory: Array, result: Any) -> Array:
    """`function(memory)` as a single XLA fusion, whose inner values stay in registers."""
    return _fusion.bind(memory, function=function, result=result)


def as_one_function(function: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """Have XLA:CPU emit `function`, loops and all, as one LLVM function, not a thunk an op."""
    return lambda memory: set_xla_metadata(
        jax.jit(function)(memory), xla_cpu_small_call="true", inlineable="false"
    )
