# mypy: disable-error-code="valid-type, operator, no-untyped-def"
"""Building a routine's GPU kernel with NVIDIA Warp, and keeping the binaries on disk.

Importing this module imports Warp, which is optional and takes half a second.
"""

import ctypes
import hashlib
import io
import os
import platform
import sys
import tempfile
import threading
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from pathlib import Path

import warp as wp

from grals_jax.system import caches

WARP = 32  # the threads that a GPU runs in lockstep. A block is one warp, to spread over the GPU
_OPTIONS = {
    "fuse_fp": False,  # a fused multiply-add would round otherwise than the definition does
    "fast_math": False,
    "enable_backward": False,
    "mode": "release",
    "cpu_compiler_flags": "",  # code for any processor, so that machines can share a cache
}
_lock = threading.RLock()


@contextmanager
def _quietly() -> Iterator[None]:
    """Let one thread at a time use Warp's compiler, without its reports of progress."""
    with _lock, wp.ScopedLogLevel(wp.LOG_ERROR):
        _start_warp()
        # Precompiled headers would be left behind in the temporary folder.
        before = wp.config.use_precompiled_headers
        wp.config.use_precompiled_headers = False
        try:
            yield
        finally:
            wp.config.use_precompiled_headers = before


@cache
def _start_warp() -> None:
    # Warp makes its own cache folder as it starts. Only a caller's own kernels ever go there.
    if wp.config.kernel_cache_dir is None:
        wp.config.kernel_cache_dir = str(_writable_folder())
    if platform.libc_ver()[0] != "glibc":
        wp.init()
        return
    # Without a driver, its native code warns on C's `stderr`. Only that stream is diverted, and
    # not the file descriptor, to which other threads may be writing.
    libc = ctypes.CDLL(None)
    libc.fopen.restype, stream = ctypes.c_void_p, ctypes.c_void_p.in_dll(libc, "stderr")
    before = stream.value
    stream.value = libc.fopen(os.devnull.encode(), b"we") or before
    try:
        wp.init()
    finally:
        stream.value = before


def _writable_folder() -> Path:
    with suppress(OSError, RuntimeError):
        folder = caches.cache_folder() / "warp"
        (folder / wp.config.version).mkdir(parents=True, exist_ok=True)
        return folder
    return Path(tempfile.mkdtemp(prefix="grals-warp-"))


def device_named(name: str) -> wp.Device:
    """Return Warp's device "cpu", or one such as "cuda:0"."""
    with _quietly():
        if name != "cpu" and not wp.is_cuda_available():
            built = wp.get_cuda_toolkit_version()
            driver = wp.get_cuda_driver_version()
            raise RuntimeError(
                f"Warp cannot start CUDA. It was built for version {built}, and the driver offers "
                f"{driver}. The first number of the driver's must be at least as high"
            )
        return wp.get_device(name)


def kernel_of(source: str, block: int) -> wp.Kernel:
    """Return the GPU kernel around `cpp.source_of(routine)`, for blocks of so many threads.

    Its argument `spread` is the threads for each lane, of which only the first works.
    """

    def advance(orders: wp.array2d[int], table: wp.array2d[int], memory: wp.array[int], lane: int):
        """Warp puts the source in place of this body."""

    # Warp knows a function by its name, and would take one routine for a new version of another.
    advance.__qualname__ = f"advance_{hashlib.sha256(source.encode()).hexdigest()[:16]}"

    def chunk(orders: wp.array2d[int], spread: int, table: wp.array2d[int], memory: wp.array[int]):
        thread = wp.tid()
        if thread % spread == 0:
            native(orders, table, memory, thread // spread)

    with _quietly():
        native = wp.func_native(source)(advance)
        return wp.kernel(chunk, module="unique", module_options={**_OPTIONS, "block_dim": block})


def compile_into(
    folder: str, kernel: wp.Kernel, target: wp.Device | int, as_ptx: bool = False
) -> Path:
    """Compile for a device, or for a generation of GPU such as 90, and return the binary's path."""
    where = {"arch": target, "use_ptx": as_ptx} if isinstance(target, int) else {"device": target}
    with _quietly():
        return Path(wp.compile_aot_module(kernel.module, module_dir=folder, **where)[0])


def fingerprint(source: str, device: wp.Device) -> str:
    """Return a key for all that the binary depends on: its source, Warp and the hardware."""
    hardware = (device.name, device.arch, wp.get_cuda_driver_version(), platform.machine())
    facts = source, Path(__file__).read_bytes(), wp.__version__, sys.platform, hardware
    return hashlib.sha256(repr(facts).encode()).hexdigest()


@lru_cache(maxsize=256)
def loaded(source: str, name: str) -> wp.Kernel:
    """Return the GPU kernel around `source`, ready to launch on the device of that name.

    Warp's own cache trusts its files, and a damaged one can crash the process. So the binaries
    are kept in ours, which checks them.
    """
    with _quietly(), tempfile.TemporaryDirectory() as scratch:
        device = device_named(name)
        folder = f"{scratch}/stored"
        kernel = kernel_of(source, 1 if device.is_cpu else WARP)

        def build() -> bytes:
            content = io.BytesIO()
            with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
                for file in compile_into(f"{scratch}/built", kernel, device).parent.iterdir():
                    archive.write(file, file.name)
            return content.getvalue()

        try:
            facts = fingerprint(source, device), kernel.module.name
            zipfile.ZipFile(io.BytesIO(caches.on_disk("kernels", facts, build))).extractall(folder)
            compile_into(folder, kernel, device)  # idle, unless Warp's settings ask for other files
            wp.load_aot_module(kernel.module, device, module_dir=folder)
        except Exception as error:  # Warp raises plain `Exception` too
            raise RuntimeError(f"Warp could not build the GPU kernel: {error}") from error
        return kernel
