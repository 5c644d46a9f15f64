"""This process's devices: what they are, and how many lanes they hold."""

import os
from collections.abc import Sequence
from glob import glob
from importlib.util import find_spec
from typing import Any

import jax

from grals_jax.runtime.sizes import Room

# Each count is a compilation of its own, so there are few. All are for one device.
LANE_COUNTS = (1, 2, 4, 8, 16, 64, 256, 1024)
# A CPU gains nothing from more lanes than share the cost of dispatching a step.
MOST_ON_A_CPU, DEFAULT_ON_A_CPU, DEFAULT_ON_AN_ACCELERATOR = 64, 8, 256
# By default lanes hold this many arcs together: one graph of that size keeps a device busy.
BUSY_ARCS = 2**24
# A lane's graph, every engine's state and the temporaries of a step, with room to spare.
BYTES_PER_VERTEX, BYTES_PER_ARC = 256, 96


def on_accelerator() -> bool:
    return jax.default_backend() != "cpu"


def describe(devices: Sequence[Any]) -> str:
    kind = "CPU" if devices[0].platform == "cpu" else devices[0].device_kind
    return f"{len(devices)} {kind} device{'s' * (len(devices) > 1)}, seeds in lockstep"


def free_bytes(device: Any) -> int:
    stats = device.memory_stats() or {}
    if "bytes_limit" in stats:
        return int(stats["bytes_limit"] - stats.get("bytes_in_use", 0))
    import psutil

    # CPU devices share the host's memory with each other, and with the rest of the program.
    return int(psutil.virtual_memory().available) // (2 * jax.local_device_count())


def lanes_that_fit(room: Room, devices: Sequence[Any]) -> int:
    """The most lanes for each device, or 0 if not even one fits."""
    lane = BYTES_PER_VERTEX * room.vertices + BYTES_PER_ARC * room.arcs
    fitting = min(map(free_bytes, devices)) // lane
    return _count_below(fitting if on_accelerator() else min(fitting, MOST_ON_A_CPU))


def default_lanes(room: Room, devices: Sequence[Any]) -> int:
    """The lanes that keep one device busy: hundreds on small graphs, and one on a huge graph."""
    most = DEFAULT_ON_AN_ACCELERATOR if on_accelerator() else DEFAULT_ON_A_CPU
    return _count_below(min(most, BUSY_ARCS // room.arcs, lanes_that_fit(room, devices))) or 1


def _count_below(limit: int) -> int:
    return max((count for count in LANE_COUNTS if count <= limit), default=0)


def idle_gpu_note() -> str | None:
    """Why an NVIDIA GPU of this machine goes unused, unless the user asked for that."""
    hidden = os.environ.get("CUDA_VISIBLE_DEVICES") in ("", "-1")
    if on_accelerator() or hidden or jax.config.values["jax_platforms"] or not _nvidia_devices():
        return None
    if any(find_spec(f"jax_cuda{version}_plugin") for version in (12, 13)):
        return "JAX could not start this machine's NVIDIA GPU. Check its driver with nvidia-smi."
    return "this machine has an NVIDIA GPU. To use it, run: pip install 'grals-jax[cuda]'"


def _nvidia_devices() -> list[str]:
    return glob("/dev/nvidia[0-9]*") + glob("/usr/lib/wsl/lib/libcuda.so*")
