"""JAX, imported only when something uses it. A search on cores whose code is cached never does.

A module that such a search imports takes `jax`, `jnp`, `lax`, `Array` and `ArrayLike` from here.
It may use them freely inside functions, and the last two in annotations as well.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from functools import cache, wraps
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import TYPE_CHECKING, TypeVar, cast

__all__ = [
    "Array",
    "ArrayLike",
    "has_jax",
    "is_traced",
    "jax",
    "jnp",
    "lax",
    "on_first_call",
    "once_jax_loads",
]

F = TypeVar("F", bound=Callable[..., object])


def has_jax() -> bool:
    """Say whether JAX has been imported. If it has not, no value can be one of its arrays."""
    return "jax" in sys.modules


def is_traced(*values: object) -> bool:
    """Say whether any of these pytrees holds an array that a JAX transformation is tracing."""
    return has_jax() and any(isinstance(x, jax.core.Tracer) for x in jax.tree.leaves(values))


class _Module:
    def __init__(self, name: str) -> None:
        self.__name = name

    def __getattr__(self, name: str) -> object:
        if name.startswith("__") and not has_jax():  # tools that look over a module ask for these
            raise AttributeError(name)
        import_module("jax")  # first, or two threads could each hold a lock that the other needs
        return getattr(import_module(self.__name), name)


class _MatchesJaxArrays(type):
    def __instancecheck__(cls, value: object) -> bool:
        return isinstance(value, getattr(sys.modules.get("jax"), "Array", ()))


if TYPE_CHECKING:
    import jax
    import jax.numpy as jnp
    from jax import Array, lax
    from jax.typing import ArrayLike
else:
    jax = _Module("jax")
    jnp = _Module("jax.numpy")
    lax = _Module("jax.lax")

    class Array(metaclass=_MatchesJaxArrays):
        """Stands for `jax.Array`, in annotations and in `isinstance`."""

    class ArrayLike:
        """Stands for `jax.typing.ArrayLike` in annotations."""


def on_first_call(decorator: Callable[[], Callable[[F], object]]) -> Callable[[F], F]:
    """Put off one of JAX's decorators, as in `@on_first_call(lambda: jax.jit)`."""

    def decorate(function: F) -> F:
        decorated = cache(lambda: cast(F, decorator()(function)))
        return cast(F, wraps(function)(lambda *args, **named: decorated()(*args, **named)))

    return decorate


def once_jax_loads(action: Callable[[], object]) -> None:
    """Call `action` as soon as anyone has imported JAX, which may be at once.

    This is how a class is registered as a pytree, whichever of JAX and this package comes first.
    If another thread is importing JAX, that thread calls `action`, so that a search on cores does
    not wait for a device to start.
    """
    _waiting.append(action)
    if _Loader.is_busy:
        return
    if _finder not in sys.meta_path and not has_jax():
        sys.meta_path.insert(0, _finder)
    if has_jax():
        import_module("jax")  # waits, if another thread began to import it before `_finder` came
        _act()


def _act() -> None:
    while _waiting:
        _waiting.pop(0)()


class _Finder:
    """Lets the other finders locate JAX, and adds a last step to its import."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name != "jax":
            return None
        others = sys.meta_path[sys.meta_path.index(self) + 1 :]
        spec = next(filter(None, (other.find_spec(name, path, target) for other in others)), None)
        if spec and spec.loader:
            spec.loader = _Loader(spec)  # type: ignore[assignment]
        return spec


class _Loader:
    is_busy = False  # whether JAX is being imported, and the waiting actions are still to follow

    def __init__(self, spec: ModuleSpec) -> None:
        self._spec = spec
        self._usual = spec.loader

    def __getattr__(self, name: str) -> object:
        return getattr(self._usual, name)

    def exec_module(self, module: ModuleType) -> None:
        assert self._usual
        self._spec.loader = module.__loader__ = self._usual
        _Loader.is_busy = True
        try:
            self._usual.exec_module(module)
        finally:
            _Loader.is_busy = False
        _act()


_waiting: list[Callable[[], object]] = []
_finder = _Finder()
