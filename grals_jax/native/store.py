"""The host routines' part of the disk cache: an entry's name, its lock and its tally.

It lies in the package's `__pycache__`, as Numba's own would, or under NUMBA_CACHE_DIR if that is
set. Where neither can be written, it lies in the user's cache folder.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from grals_jax.native.host_code import Kind, TupleKind
from grals_jax.native.marked import MarkedFunction
from grals_jax.system.caches import PACKAGE, DiskCache, key_of, version_digest

VERSION = 1  # of the frame, the entry and the way of building. Raise it when any of them changes.
SPENT_UNIT = 0.01  # seconds of interpreting for each byte of an entry's tally


def cache() -> DiskCache:
    """Return the cache that holds the host routines' machine code."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return DiskCache("native", shared=Path(chosen) / "grals_jax")
    return DiskCache("native", shared=PACKAGE / "__pycache__" / "native")


def name_of(marked: MarkedFunction, kinds: Sequence[Kind]) -> str:
    """Return the name of a routine's entry, which covers all that its code depends on."""
    from grals_jax.native import toolchain

    compilers = version_digest("numba", "_version.py"), toolchain.identity()
    facts = VERSION, compilers, marked.fingerprint(), _with_fields(kinds)
    return f"{marked.py_func.__name__}-{key_of(facts)}"


def _with_fields(kinds: Sequence[Kind]) -> list[object]:
    return [
        (getattr(kind.named, "_fields", None), _with_fields(kind.items))
        if isinstance(kind, TupleKind)
        else kind
        for kind in kinds
    ]


@contextmanager
def locked(name: str) -> Iterator[None]:
    """Wait while another process builds this entry. The lock ends with the process that has it."""
    import fcntl

    with ExitStack() as stack:
        with suppress(OSError):
            if path := _writable_tally(name):
                tally = stack.enter_context(path.open("a"))
                fcntl.flock(tally, fcntl.LOCK_EX)
        yield


def seconds_spent(name: str) -> float:
    """Return how long this routine has been interpreted, in all runs together."""
    size = 0
    for folder in cache().folders:
        with suppress(OSError):
            size += (folder / f"{name}.tally").stat().st_size
    return size * SPENT_UNIT


def add_spent(name: str, units: int) -> None:
    """Add to the tally. It is a file's length, since appending is safe among processes."""
    if units and (path := _writable_tally(name)):
        with suppress(OSError), path.open("ab") as tally:
            tally.write(b"." * units)


def clear_spent(name: str) -> None:
    """Delete the tally of a routine that has been compiled."""
    if path := _writable_tally(name):
        with suppress(OSError):
            path.unlink()


def _writable_tally(name: str) -> Path | None:
    folder = cache().writable_folder()
    return folder / f"{name}.tally" if folder else None
