"""Choosing the way in which one call of a routine runs."""

from __future__ import annotations

import math
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property

from grals_jax.native import store
from grals_jax.native.host_code import HostCode, Kind, spread
from grals_jax.native.marked import MarkedFunction

# A routine is interpreted until that has cost, over all runs, about a third of compiling it.
ALLOWANCE = 0.15  # seconds
ALLOWANCE_PER_BYTE = 8e-5  # seconds more for each byte of its bytecode
STARTING = 0.5  # seconds more, for as long as this process has not had to start a compiler
UNNOTICED = 0.15  # seconds in each run that do not count, so tiny inputs never meet a compiler
WARM_UP_SECONDS = 2.0  # of interpreting, for one call in a warm-up

# Each is told "compiling" or "interpreting", with 1 when a call begins that and -1 when it ends.
observers: list[Callable[[str, int], object]] = []

Way = Callable[[Sequence[object], tuple[object, ...]], object]

_only_numba = os.name != "posix" or os.environ.get("NUMBA_BOUNDSCHECK", "0") != "0"
_warm_ups: list[Callable[[], object]] = []  # at most one, which has not begun
_this_thread = threading.local()
_has_waited = threading.Event()  # for a compiler


class HostRoutine(MarkedFunction):
    """A `native` function. It keeps a way of being called for each kind of arguments."""

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        self._ways: dict[tuple[Kind, ...], Way] = {}
        self._names: dict[tuple[Kind, ...], str] = {}
        self._spent = 0.0  # seconds of interpreting in this process

    def __call__(self, *arguments: object) -> object:
        slots: list[object] = []
        try:
            kinds = spread(arguments, slots)
        except TypeError:  # Numba knows more kinds, or else says what is wrong
            return self._through_numba(slots, arguments)
        if way := self._ways.get(kinds):
            return way(slots, arguments)
        if _only_numba:
            return self._through_numba(slots, arguments)
        if kinds not in self._names:
            self._names[kinds] = store.name_of(self, kinds)
        name = self._names[kinds]
        entry = store.cache().read(name)
        if entry is None:
            from grals_jax.native.interpreter import GaveUp

            with suppress(GaveUp):
                return self._interpreted(name, kinds, arguments)
            entry = self._compiled(name, kinds)
        way = HostCode(entry, kinds) if entry else self._through_numba
        return self._ways.setdefault(kinds, way)(slots, arguments)

    def _interpreted(self, name: str, kinds: Sequence[Kind], arguments: Sequence[object]) -> object:
        from grals_jax.native.interpreter import interpret

        if _is_warming_up():
            from grals_jax.native.compilers import pool

            pool.submit(name, self, kinds, urgent=False)
            return interpret(self, arguments, WARM_UP_SECONDS)
        allowed = self._allowance + (0 if _has_waited.is_set() else STARTING)
        seconds = allowed - max(self._spent, store.seconds_spent(name))
        started = time.thread_time()
        try:
            with _observed("interpreting"):
                return interpret(self, arguments, seconds)
        finally:
            units_before = self._units_spent()
            self._spent += time.thread_time() - started
            store.add_spent(name, self._units_spent() - units_before)

    def _units_spent(self) -> int:
        """Return how much of this process's interpreting counts towards the tally."""
        return math.ceil(max(self._spent - UNNOTICED, 0) / store.SPENT_UNIT)

    def _compiled(self, name: str, kinds: Sequence[Kind]) -> bytes | None:
        from grals_jax.native.compilers import pool

        job = pool.submit(name, self, kinds, urgent=not _is_warming_up())
        _has_waited.set()
        _start_warm_up()
        with _observed("compiling"):
            return pool.wait(job)

    def _through_numba(self, _: Sequence[object], arguments: tuple[object, ...]) -> object:
        return self._dispatcher(*arguments)

    @cached_property
    def _dispatcher(self) -> Callable[..., object]:
        from grals_jax.native.timing import report_compilations

        report_compilations(_tell)
        return self.dispatcher()

    @cached_property
    def _allowance(self) -> float:
        size = sum(len(marked.py_func.__code__.co_code) for marked in self.closure())
        return ALLOWANCE + ALLOWANCE_PER_BYTE * size


def plan_warm_up(example: Callable[[], object]) -> None:
    """Name a small example of the work that is coming, in place of any that was named before.

    If a call then has to wait for a compiler, `example` runs in another thread. The routines that
    it calls are compiled on the other cores, in the order of those calls, before they are needed.
    """
    _warm_ups[:] = [example]


def _start_warm_up() -> None:
    try:
        example = _warm_ups.pop()
    except IndexError:  # none is planned, or another thread has started it
        return
    threading.Thread(target=_warm_up, args=[example], name="grals-warm-up", daemon=True).start()


def _warm_up(example: Callable[[], object]) -> None:
    _this_thread.is_warming_up = True
    with suppress(Exception):  # it only saves time, and the real work reports its own errors
        example()


def _is_warming_up() -> bool:
    return getattr(_this_thread, "is_warming_up", False)


def _tell(activity: str, change: int) -> None:
    if _is_warming_up():  # nobody waits for that
        return
    for observer in observers:
        observer(activity, change)


@contextmanager
def _observed(activity: str) -> Iterator[None]:
    _tell(activity, 1)
    try:
        yield
    finally:
        _tell(activity, -1)
