"""Host code that Numba compiles: the decorators, and what happens when such code is called.

A call takes the first of these ways that is open. All four give the same result.

1. Machine code from an earlier run is loaded, which needs no Numba (`store`, `host_code`).
2. A call with little to do is interpreted, so that it waits for no compiler (`interpreter`).
3. A child process compiles the routine and stores its code (`compilers`, `object_files`).
4. If that fails or takes too long, Numba compiles and calls it in this process, in its usual way.
"""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

from grals_jax.native.dispatch import HostRoutine
from grals_jax.native.marked import Intrinsic, MarkedFunction

P = ParamSpec("P")
R = TypeVar("R")


def native(function: Callable[P, R]) -> Callable[P, R]:
    """Make `function` run as machine code, which is compiled once and kept on disk.

    It takes and returns numbers, NumPy arrays and tuples of these, and calls other routines by
    their bare names. It runs without the interpreter lock, so that seeds work in parallel and
    signals get through.
    """
    return cast(Callable[P, R], HostRoutine(function))


def helper(function: Callable[P, R]) -> Callable[P, R]:
    """Compile `function` into the `native` routines that call it. Python must not call it.

    It is compiled without Numba's runtime. So it cannot allocate, and counts no references.
    """
    return cast(Callable[P, R], MarkedFunction(function, _nrt=False))


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """A `helper` so short that passing its arguments would cost more than running it."""
    return cast(Callable[P, R], MarkedFunction(function, _nrt=False, forceinline=True))


def intrinsic(typer: Callable[..., object]) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Let compiled code replace a function by the instructions that `typer` generates.

    `typer` is what `numba.extending.intrinsic` takes. The interpreter calls the function itself.
    """

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        return cast(Callable[P, R], Intrinsic(function, typer))

    return decorate
