"""A function that is marked for compiling, with the functions and constants that it names."""

from __future__ import annotations

import builtins
import hashlib
import threading
from collections.abc import Callable, Iterator
from enum import EnumMeta
from functools import update_wrapper
from types import CodeType, FunctionType, ModuleType
from typing import cast

import numpy as np

_lock = threading.RLock()


class MarkedFunction:
    """`py_func` is the plain function, and `options` are Numba's for it."""

    def __init__(self, function: Callable[..., object], **options: bool) -> None:
        update_wrapper(self, function)
        self.py_func = cast(FunctionType, function)
        self.options = options
        self._for_numba: object = None

    def __call__(self, *arguments: object) -> object:
        raise TypeError(f"{self.py_func.__name__} is a helper, which only native routines may call")

    def globals(self) -> dict[str, object]:
        """Return the module-level names that the function may use, with their present values."""
        known = self.py_func.__globals__
        return {name: known[name] for name in _names(self.py_func.__code__) if name in known}

    def closure(self) -> list[MarkedFunction]:
        """Return this function and all that it calls, directly or not."""
        found: list[MarkedFunction] = [self]
        for marked in found:
            callees = (x for x in marked.globals().values() if isinstance(x, MarkedFunction))
            found += [callee for callee in callees if callee not in found]
        return found

    def fingerprint(self) -> str:
        """Return a hash of all that shapes the function's machine code.

        That is its bytecode and constants and those of its callees, in whichever file they are.
        Editing the rest of a file, or moving the package, does not change it.
        """
        facts = [marked.facts() for marked in self.closure()]
        return hashlib.sha256(repr(facts).encode()).hexdigest()

    def facts(self) -> object:
        named = {name: _described(value) for name, value in self.globals().items()}
        return _described(self.py_func.__code__), self.options, named

    def for_numba(self) -> object:
        """Return what stands for this function in the code that Numba compiles."""
        with _lock:
            if self._for_numba is None:
                namespace: dict[str, object] = {}
                bare = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
                self._for_numba = self._jitted(namespace, **bare)
                namespace.update(self._numba_globals())  # afterwards, as it may call itself
            return self._for_numba

    def dispatcher(self) -> Callable[..., object]:
        """Return the function as `numba.njit` makes it, for Python to call."""
        namespace = self._numba_globals()
        try:
            return self._jitted(namespace, nogil=True, cache=True)
        except RuntimeError:  # no folder is writable, so there is nowhere to cache
            return self._jitted(namespace, nogil=True)

    def _numba_globals(self) -> dict[str, object]:
        named = self.globals().items()
        return {name: x.for_numba() if isinstance(x, MarkedFunction) else x for name, x in named}

    def _jitted(self, namespace: dict[str, object], **options: bool) -> Callable[..., object]:
        import numba

        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            raise RuntimeError(
                f"{self.py_func.__name__} has to be compiled in this process, which "
                "NUMBA_DISABLE_JIT forbids. Unset that variable."
            )
        old = self.py_func
        namespace.update(__name__=old.__module__, __builtins__=builtins)
        copy = FunctionType(old.__code__, namespace, None, old.__defaults__, old.__closure__)
        return cast(Callable[..., object], numba.njit(**self.options, **options)(copy))  # type: ignore[call-overload]


class Intrinsic(MarkedFunction):
    """A function that compiled code replaces by the instructions that `typer` generates."""

    def __init__(self, function: Callable[..., object], typer: Callable[..., object]) -> None:
        super().__init__(function)
        self.typer = typer

    def __call__(self, *arguments: object) -> object:
        return self.py_func(*arguments)

    def facts(self) -> object:
        return _described(self.typer.__code__)

    def for_numba(self) -> object:
        from numba.extending import intrinsic

        with _lock:
            self._for_numba = self._for_numba or intrinsic(self.typer)
            return self._for_numba


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _described(value: object) -> object:
    """Return a value whose `repr` is complete, and is the same in every process."""
    if isinstance(value, CodeType):
        return value.co_code, value.co_argcount, value.co_names, _described(value.co_consts)
    if isinstance(value, tuple):
        return getattr(value, "_fields", None), [_described(item) for item in value]
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, EnumMeta):
        return list(value.__members__.items())
    if isinstance(value, MarkedFunction | FunctionType | ModuleType | type):
        return value.__name__, getattr(value, "_fields", None)  # type: ignore[union-attr]
    return value
