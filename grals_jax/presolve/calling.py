"""How the presolver's native routines are called, by Python and by one another."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])

Halt = NDArray[np.uint8]  # one element, which another thread sets to end the work early
NEVER: Halt = np.zeros(1, np.uint8)
UNLIMITED = 1 << 62  # a work budget that is never spent

# Numba compiles a helper again for each width of an argument, and for each literal.
wide = cast(Callable[[Any], int], np.int64)

# Without Python wrappers a helper compiles in a fraction of the time. Without Numba's runtime it
# cannot allocate, and no longer pays two atomic reference counts for each array on each call.
_HELPER = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def helper(function: F) -> F:
    """Compile `function` into the `native` routines that call it. Python must not call it."""
    return cast(F, numba.njit(**_HELPER)(function))  # type: ignore[call-overload]


def inlined(function: F) -> F:
    """A `helper` so short that passing its arguments would cost more than running it."""
    return cast(F, numba.njit(forceinline=True, **_HELPER)(function))  # type: ignore[call-overload]


def per_vertex(values: Any, dtype: type, count: int) -> NDArray[Any]:
    """`values` in the one array type that is compiled. Native code checks no index."""
    array = np.require(values, dtype, ["C", "W"])
    if array.shape != (count,):
        raise ValueError(f"expected a value for each of {count} vertices, not shape {array.shape}")
    return array
