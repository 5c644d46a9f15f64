"""Compiled code, kept in memory and on disk. The disk is only a cache: any failure is a miss."""

from __future__ import annotations

import hashlib
import os
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Generic, TypeVar

T = TypeVar("T")

PACKAGE = Path(__file__).parents[1]
_DIGEST = 32  # bytes


class Once(Generic[T]):
    """Values that are built once for each key, however many threads ask for them."""

    def __init__(self) -> None:
        self._values: dict[Hashable, T] = {}
        self._locks: dict[Hashable, threading.Lock] = {}

    def __len__(self) -> int:
        return len(self._values)

    def get(self, key: Hashable, build: Callable[[], T]) -> T:
        """Return the value for `key`. Only a thread that wants this same key waits for `build`."""
        if key not in self._values:
            with self._locks.setdefault(key, threading.Lock()):
                if key not in self._values:
                    self._values[key] = build()
        return self._values[key]


def cache_folder() -> Path:
    """Return the folder of all our caches. Raises `RuntimeError` if the user has no home folder."""
    if chosen := os.environ.get("GRALS_CACHE_DIR"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "grals_jax"


class DiskCache:
    """Named entries in the subfolder `kind` of the user's cache folder.

    A `shared` folder, which other users may read, is tried first. An entry is a checksum followed
    by the content. The checksum also covers the name, so an entry that is damaged, or was copied
    from another name, is a miss.
    """

    def __init__(self, kind: str, shared: Path | None = None) -> None:
        self._shared = shared
        self.folders = [shared] if shared else []
        with suppress(RuntimeError):
            self.folders.append(cache_folder() / kind)

    def read(self, name: str) -> bytes | None:
        """Return the content of the entry `name`, or None if no folder has a sound one."""
        for folder in self.folders:
            with suppress(OSError):
                stored = (folder / name).read_bytes()
                content = stored[_DIGEST:]
                if _checksum(name, content) == stored[:_DIGEST]:
                    return content
        return None

    def write(self, name: str, content: bytes) -> None:
        """Store an entry, so that another process reads all of it or what was there before."""
        folder = self.writable_folder()
        if folder is None:
            return
        temporary = folder / f".{os.urandom(8).hex()}"
        with suppress(OSError):
            try:
                temporary.write_bytes(_checksum(name, content) + content)
                temporary.replace(folder / name)
            finally:
                temporary.unlink(missing_ok=True)

    def writable_folder(self) -> Path | None:
        """Return the first folder that takes new entries, after making it if need be."""
        for folder in self.folders:
            # Whoever can write here can run code, so the user's own cache is private.
            mode = 0o755 if folder is self._shared else 0o700
            with suppress(OSError):
                folder.parent.mkdir(mode, parents=True, exist_ok=True)
                folder.mkdir(mode, exist_ok=True)
                if os.access(folder, os.W_OK):
                    return folder
        return None


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


def key_of(facts: object) -> str:
    """Return a hash of `repr(facts)` that can name an entry."""
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:32]


def on_disk(kind: str, facts: object, build: Callable[[], bytes]) -> bytes:
    """Return what `build` gives, or gave in an earlier process for the same `kind` and `facts`."""
    entries = DiskCache(kind)
    name = key_of(facts)
    content = entries.read(name)
    if content is None:
        content = build()
        entries.write(name, content)
    return content


@cache
def version_digest(package: str, file: str) -> str:
    """Return a hash of the `file` in which an installed `package` states its version.

    Importing the package, or `importlib.metadata`, would slow down every start.
    """
    spec = find_spec(package)
    if spec and spec.origin:
        with suppress(OSError):
            return key_of(Path(spec.origin).with_name(file).read_bytes())
    return "unknown"


@cache
def source_digest() -> str:
    """Return a hash of all the source that shapes a built-in engine's code, and of JAX's version.

    JAX takes part because it traces the program.
    """
    names = "graph.py", "system/deferred.py", "backends/core_code.py", "native/toolchain.py"
    paths = [PACKAGE / name for name in names]
    for folder in ("engines", "machine"):
        paths += sorted((PACKAGE / folder).rglob("*.py"))
    digests = [hashlib.sha256(path.read_bytes()).digest() for path in paths]
    return key_of((digests, version_digest("jax", "version.py")))
