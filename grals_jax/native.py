"""The decorator for host code that Numba compiles."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def native(function: F) -> F:
    """Compile `function` on first use, and keep the machine code on disk.

    It runs without the interpreter lock, so that seeds work in parallel and signals get through.
    """
    try:
        return cast(F, numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:  # no folder is writable, so there is nowhere to cache
        return cast(F, numba.njit(nogil=True)(function))
