"""The bytes of a file or of standard input, with compression and archives taken off."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import re
import stat
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import IO, NamedTuple, cast

from grals_jax.errors import InputError
from grals_jax.io import limits
from grals_jax.io.messages import listed, quoted

_CHUNK = 2**23
_MAX_LAYERS = 4
_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], io.BufferedIOBase]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_PACKED_SUFFIX = re.compile(r"(\.(gz|bz2|xz|zip|tar|tgz))+$", re.IGNORECASE)
# What is published beside a graph: by macOS, KONECT, Network Repository and SuiteSparse.
_COMPANION = re.compile(
    r"(^|/)(__MACOSX/|\.[^/.]|readme|licen[cs]e|(meta|ent)\.)|\.(html?|md|pdf|png|bib)$"
    r"|_(coord|nodename|b|x)\.(mtx|txt)$",
    re.IGNORECASE,
)
DAMAGE = (OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError, ValueError)


class Content(NamedTuple):
    data: bytes
    suffix: str  # of the innermost name, in lower case; only ever a hint
    notes: list[str]
    member: str | None  # the wish that no archive used up


def display_name(path: str) -> str:
    return "standard input" if path == "-" else path


def suffix_of(name: str) -> str:
    return PurePosixPath(_PACKED_SUFFIX.sub("", name)).suffix.lower()


def pack(name: str, data: bytes) -> bytes:
    """`data`, compressed as the suffix of `name` asks. The same data gives the same bytes."""
    packed = _PACKED_SUFFIX.search(name)
    suffix = packed[0].lower() if packed else None
    if suffix == ".gz":
        return gzip.compress(data, compresslevel=6, mtime=0)
    if suffix == ".bz2":
        return bz2.compress(data)
    if suffix == ".xz":
        return lzma.compress(data, preset=1)  # the default takes ten times as long
    if suffix:
        raise InputError(f"a {suffix} archive is not written. Use .gz, .bz2 or .xz")
    return data


def unpack(path: str, member: str | None = None) -> Content:
    content = Content(_read(path), suffix_of(path), [], member)
    packed_size = len(content.data)
    for _ in range(_MAX_LAYERS + 1):
        try:
            inner = _open_layer(content, packed_size)
        except InputError:
            raise
        except EOFError:
            raise InputError("the archive is cut short. Download or copy it again.") from None
        except RuntimeError as error:  # a password, or a method that zipfile lacks
            raise InputError(f"the archive cannot be opened ({error}). Unpack it first.") from None
        except (*DAMAGE, OverflowError) as error:
            raise InputError(
                f"the archive is damaged or cut short ({error}). Download or copy it again."
            ) from None
        if inner is None:
            return content
        content = inner
    raise InputError(f"archives are nested deeper than the limit of {_MAX_LAYERS}.")


def _read(path: str) -> bytes:
    try:
        if path == "-":
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError("nothing is piped in. Name a file, or pipe one.")
            return _drain(sys.stdin.buffer)
        with open(path, "rb") as file:
            status = os.fstat(file.fileno())
            if not stat.S_ISREG(status.st_mode):
                return _drain(file)
            limits.require_bytes_fit(status.st_size)
            return file.read()
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("no such file.") from None
    except IsADirectoryError:
        raise InputError("this is a folder. Name a file in it.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}.") from None


def _drain(stream: IO[bytes] | io.BufferedIOBase, packed_size: int | None = None) -> bytes:
    """Read to the end in chunks, so that an endless stream or a bomb meets a limit early."""
    whole = io.BytesIO()
    line = 0
    while chunk := stream.read(_CHUNK):
        whole.write(chunk)
        size = whole.tell()
        last_break = max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
        line = line + len(chunk) if last_break < 0 else len(chunk) - last_break - 1
        if line > limits.MAX_LINE_BYTES:
            raise InputError(f"a line is longer than the limit of {limits.MAX_LINE_BYTES:,} bytes.")
        if packed_size:
            limits.require_expansion_fits(size, packed_size)
        limits.require_bytes_fit(size)
    return whole.getvalue()


def _open_layer(content: Content, packed_size: int) -> Content | None:
    """What is inside, or None if `content` is not packed."""
    data = content.data
    for magic, opener in _COMPRESSIONS.items():
        if re.match(magic, data):
            with opener(io.BytesIO(data)) as stream:
                return content._replace(data=_drain(stream, packed_size))
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with zipfile.ZipFile(io.BytesIO(data)) as zipped:
            sizes = {i.filename: i.file_size for i in zipped.infolist() if not i.is_dir()}
            if sizes and all(name.endswith(".npy") for name in sizes):
                return None
            if "xl/workbook.xml" in sizes:
                return None
            if "[Content_Types].xml" in sizes or "mimetype" in sizes:
                raise InputError(
                    "this kind of document is not read. Save the edges as CSV or .xlsx."
                )
            if any(name.endswith("data.pkl") for name in sizes):
                raise InputError("this is a pickle, which could run code. Save the edges as .npz.")
            return _extract(content, sizes, zipped.open, packed_size)
    if data[257:263] in (b"ustar\x00", b"ustar ") and b"\x00" in data[:257]:
        with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as tar:
            files = {entry.name: entry for entry in tar if entry.isfile()}
            sizes = {name: entry.size for name, entry in files.items()}
            return _extract(
                content,
                sizes,
                lambda name: cast(IO[bytes], tar.extractfile(files[name])),
                packed_size,
            )
    return None


def _extract(
    content: Content, sizes: dict[str, int], opener: Callable[[str], IO[bytes]], packed_size: int
) -> Content:
    """The archive's one graph. It is read in memory: no name in an archive reaches the disk."""
    if not sizes:
        raise InputError("the archive is empty.")
    wish = content.member
    names = [name for name in sizes if name == wish]
    names = names or [name for name in sizes if PurePosixPath(name).name == wish]
    if names:
        wish = None
    elif wish is None or len(sizes) == 1:
        names = [name for name in sizes if not _COMPANION.search(name)] or list(sizes)
    if len(names) != 1:
        raise InputError(f"the archive holds {listed(list(sizes))}. Choose one with --member.")
    limits.require_bytes_fit(sizes[names[0]])
    notes = (
        [f"Read {quoted(names[0])} of the archive's {len(sizes)} files."] if len(sizes) > 1 else []
    )
    with opener(names[0]) as stream:
        data = _drain(stream, packed_size)
    return Content(data, suffix_of(names[0]), content.notes + notes, wish)
