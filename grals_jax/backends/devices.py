"""The devices of this process: starting them, their free memory, and their failures."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from glob import glob
from importlib.util import find_spec

from grals_jax.backends.base import BackendError
from grals_jax.system.deferred import has_jax, jax


def may_have_accelerator() -> bool:
    """Return whether JAX has a plugin for one. Unlike starting JAX, this takes no time."""
    return any(map(find_spec, ("jax_plugins", "libtpu")))


@cache
def start_jax() -> str | None:
    """Start JAX's platforms. Return None, or the reason why the accelerator did not start.

    After such a failure JAX refuses all work, even on the CPU, so it is told to use the CPU alone.
    """
    try:
        jax.local_devices()
    except Exception as error:  # JAX raises several kinds, and some have no message
        reason = first_line(error) if str(error) else f"no {_asked_platforms()} device exists"
        jax.config.update("jax_platforms", "cpu")
        return reason
    return None


def local_devices() -> tuple[jax.Device, ...]:
    """Return this process's accelerators, or else its CPU devices."""
    start_jax()
    return tuple(jax.local_devices())


def host_device() -> jax.Device:
    """Return the CPU device, or the default one if `JAX_PLATFORMS` hides the CPU."""
    default = local_devices()[0]
    try:
        return jax.local_devices(backend="cpu")[0]
    except RuntimeError:
        return default


def on_accelerator() -> bool:
    return bool(local_devices()[0].platform != "cpu")


def free_bytes(device: jax.Device) -> int:
    """Return how much more memory JAX can use on `device`."""
    stats = device.memory_stats() or {}
    if "bytes_limit" in stats:
        return int(stats["bytes_limit"] - stats.get("bytes_in_use", 0))
    import psutil

    # CPU devices share the host's memory with each other, and with the rest of the program.
    return int(psutil.virtual_memory().available) // (2 * jax.local_device_count())


def idle_gpu_note() -> str | None:
    """Return why a GPU of this machine goes unused, unless the user asked for that."""
    started = start_jax.cache_info().currsize
    if not started and not _nvidia_devices() and _asked_platforms() in (None, "", "cpu"):
        return None  # without starting JAX, which takes time
    if reason := start_jax():
        return f"JAX could not start the GPU, so only the CPU works: {reason}"
    hidden = os.environ.get("CUDA_VISIBLE_DEVICES") in ("", "-1")
    if on_accelerator() or hidden or _asked_platforms() or not _nvidia_devices():
        return None
    if any(find_spec(f"jax_cuda{version}_plugin") for version in (12, 13)):
        return "JAX could not start this machine's NVIDIA GPU. Check its driver with nvidia-smi."
    return "this machine has an NVIDIA GPU. To use it, run: pip install 'grals-jax[cuda]'"


def _asked_platforms() -> object:
    return jax.config.values["jax_platforms"] if has_jax() else os.environ.get("JAX_PLATFORMS")


def _nvidia_devices() -> list[str]:
    return glob("/dev/nvidia[0-9]*") + glob("/usr/lib/wsl/lib/libcuda.so*")


@contextmanager
def guarded(kind: str) -> Iterator[None]:
    """Set aside the caller's JAX settings, and report a failure of the device as a `BackendError`.

    XLA and Warp raise `RuntimeError`, also for a lack of memory. Other errors are an engine's own.
    """
    from grals_jax.machine.recorder import standard_settings

    try:
        with standard_settings():
            yield
    except BackendError:
        raise
    except (RuntimeError, MemoryError, OSError) as error:
        raise BackendError(f"the {kind} back end failed: {first_line(error)}") from error


def first_line(error: BaseException) -> str:
    return (str(error).strip() or type(error).__name__).splitlines()[0]
