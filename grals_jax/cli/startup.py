"""A quicker start, since imports come out of the time limit.

These shortcuts change other libraries, so only a process that is wholly the command takes them.
"""

import gc
import sys
from typing import Any

_TESTED_NUMBA = ((0, 68),)


def load_libraries() -> None:
    # Imports make a million objects and no garbage, and each full collection would visit them all.
    gc.disable()
    try:
        _import_jax()
        _load_cached_code_without_the_compiler()
    finally:
        gc.freeze()
        gc.set_threshold(50_000)
        gc.enable()


def _import_jax() -> None:
    """Without etils, which JAX would load for the sake of paths in cloud storage."""
    sys.modules["etils"] = None  # type: ignore[assignment]
    try:
        import jax  # noqa: F401
    finally:
        del sys.modules["etils"]


def _load_cached_code_without_the_compiler() -> None:
    """Before it reads its cache, Numba imports all that it can compile, SciPy's BLAS included.

    Cached code needs only the runtime, and a compilation imports the rest for itself.
    """
    import numba

    if numba.version_info.short not in _TESTED_NUMBA:
        return
    from numba.core.caching import Cache
    from numba.core.runtime import rtsys

    def load_overload(cache: Any, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with cache._guard_against_spurious_io_errors():
            return cache._load_overload(signature, context)

    Cache.load_overload = load_overload  # type: ignore[method-assign]
