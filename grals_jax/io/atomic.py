"""Writing a file so that a reader, or a crash, meets the old content or the new, never a part."""

from __future__ import annotations

import contextlib
import os
import re
import stat
import sys
from collections.abc import Iterator

from grals_jax.errors import InputError
from grals_jax.io.messages import printable
from grals_jax.io.unpack import pack

PathLike = str | os.PathLike[str]
_STANDARD_STREAMS = {"-": 1, "/dev/stdout": 1, "/dev/stderr": 2}


def is_stream(path: PathLike) -> bool:
    """Whether `path` is standard output, a pipe or a device, where a second write appends."""
    if _descriptor(path) is not None:
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def check_writable(path: PathLike) -> None:
    """Raise `InputError` unless `write_atomically` could write `path`. Nothing is changed."""
    with _reporting(path):
        pack(os.fspath(path), b"")  # refuses a suffix that promises an archive
        if (descriptor := _descriptor(path)) is not None:
            os.fstat(descriptor)
        elif is_stream(path):
            _check_permission(path)
        else:
            descriptor, temporary = _create_beside(_target(path))
            os.close(descriptor)
            os.unlink(temporary)


def write_atomically(path: PathLike, data: bytes) -> None:
    """Replace the file at `path`, or at the end of its symbolic links, and keep its permissions.

    A stream cannot be replaced, so it is simply written to. "-" is standard output.
    """
    with _reporting(path):
        if is_stream(path):
            sys.stdout.flush()
            # Reopening /dev/stdout would truncate a file that the shell redirected it to.
            descriptor = _descriptor(path)
            with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
                stream.write(data)
            return
        target = _target(path)
        descriptor, temporary = _create_beside(target)
        try:
            with open(descriptor, "wb") as file:
                file.write(data)
                file.flush()
                os.fsync(descriptor)
            with contextlib.suppress(OSError):
                os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
            os.replace(temporary, target)
        except BaseException:
            with contextlib.suppress(OSError):
                os.unlink(temporary)
            raise


def _descriptor(path: PathLike) -> int | None:
    name = os.fspath(path)
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d{1,9})", name)
    return int(numbered[1]) if numbered else _STANDARD_STREAMS.get(name)


def _target(path: PathLike) -> str:
    target = os.path.realpath(path)
    if os.path.isdir(target) or os.fspath(path).endswith(os.sep):
        raise OSError("it is a folder. Name a file")
    if not os.path.isdir(os.path.dirname(target)):
        raise OSError("its folder does not exist")
    with contextlib.suppress(FileNotFoundError):
        os.stat(target)  # fails on a name that is too long, and on a loop of links
        _check_permission(target)
    return target


def _check_permission(path: PathLike) -> None:
    if not os.access(path, os.W_OK):
        raise OSError("it is read-only")


def _create_beside(target: str) -> tuple[int, str]:
    temporary = os.path.join(os.path.dirname(target), f".grals-{os.urandom(8).hex()}.tmp")
    flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    return os.open(temporary, flags, 0o666), temporary


@contextlib.contextmanager
def _reporting(path: PathLike) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise  # the reader left, as `head` does: not a fault of the input
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot write {printable(os.fspath(path))}: {cause}.") from None
