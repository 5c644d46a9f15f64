"""The limits on input, checked before anything of that size is allocated."""

from __future__ import annotations

import contextlib
import sys
from pathlib import Path

from grals_jax.errors import InputError

MAX_VERTICES = 500_000_000
MAX_EDGES = 1_000_000_000  # twice as many arcs still fit in int32
MAX_LINE_BYTES = 2**28
MAX_LABEL_BYTES = 2**16 - 1
MAX_UNPACKED_BYTES = 2**36
MAX_EXPANSION = 500  # unpacked over packed size, once the former passes MAX_LINE_BYTES

_BYTES_PER_VERTEX = 64
_BYTES_PER_EDGE = 48
_ALWAYS_FITS = 2**26  # asking the system would cost more than reading a small graph


def require_graph_fits(vertices: int, edges: int) -> None:
    for count, limit, what in ((vertices, MAX_VERTICES, "vertices"), (edges, MAX_EDGES, "edges")):
        if count > limit:
            raise InputError(f"{count} {what} are more than the limit of {limit:,}.")
    needed = _BYTES_PER_VERTEX * int(vertices) + _BYTES_PER_EDGE * int(edges)
    sizes = [f"{n} {what}" for n, what in ((vertices, "vertices"), (edges, "edges")) if n]
    require_memory(needed, f"a graph of {' and '.join(sizes)}")


def require_sets_fit(sets: int, elements: int, memberships: int) -> None:
    """A set system is stored as a graph, with a vertex for each set and for each element."""
    sizes = (
        (sets + elements, MAX_VERTICES, "sets and elements"),
        (memberships, MAX_EDGES, "entries"),
    )
    for count, limit, what in sizes:
        if count > limit:
            raise InputError(f"{count} {what} are more than the limit of {limit:,}.")
    needed = _BYTES_PER_VERTEX * int(sets + elements) + _BYTES_PER_EDGE * int(memberships)
    require_memory(needed, f"an instance of {sets + elements} sets and elements")


def require_bytes_fit(size: int) -> None:
    """Room for `size` bytes of content, and for the copy that decoding makes."""
    if size > MAX_UNPACKED_BYTES:
        raise InputError(f"the content is larger than the limit of {MAX_UNPACKED_BYTES >> 30} GiB.")
    require_memory(2 * size, "the content")


def require_memory(needed: int, what: str) -> None:
    if needed > _ALWAYS_FITS and needed > (available := available_memory()):
        raise InputError(
            f"{what} needs about {needed / 1e9:.2f} GB of memory, "
            f"and {available / 1e9:.2f} GB is available."
        )


def available_memory() -> int:
    """The least of what the machine, the container and `ulimit -v` leave to this process."""
    import psutil

    used = psutil.Process().memory_info()
    room = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        import resource

        if (address_space := resource.getrlimit(resource.RLIMIT_AS)[0]) >= 0:
            room.append(address_space - used.vms)
        for limit in ("memory.max", "memory/memory.limit_in_bytes"):
            with contextlib.suppress(OSError, ValueError):  # absent, or "max"
                room.append(int(Path("/sys/fs/cgroup", limit).read_text()) - used.rss)
    return max(0, min(room))
