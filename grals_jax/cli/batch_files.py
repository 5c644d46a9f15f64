"""Which files a batch reads, and where their solutions go."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from grals_jax.cli.inputs import check_inputs
from grals_jax.errors import InputError

SUFFIXES = (".cover", ".csv", ".json", ".vc", ".bits")
_NOT_GRAPHS = re.compile(
    r"(?i)\..*|(readme|license)(\.\w+)?|.*\.(cover|sol|vc|bits|md|png|svg|pdf|resume)"
)


class File(NamedTuple):
    path: str
    name: str  # its place within the folder that was named, or else its last part


def find_files(given: Sequence[str], output: str | None, resume: str | None) -> list[File]:
    """The files named, and those in the folders named, less what this command itself writes."""
    check_inputs(*given)
    files: dict[str, File] = {}
    for path in given:
        found = [File(path, "stdin" if path == "-" else os.path.basename(path))]
        if os.path.isdir(path) and not (found := list(_walk(path, output, resume))):
            raise InputError(f"the folder {path!r} holds no graph files.")
        for file in found:
            files.setdefault(os.path.abspath(file.path), file)
    return list(files.values())


def _walk(top: str, output: str | None, resume: str | None) -> Iterator[File]:
    """A folder that cannot be listed counts as a file, and so gets an error of its own."""
    written = output and os.path.realpath(output)
    saved = re.compile(re.escape(os.path.realpath(resume)) + r"(\.\d+)?") if resume else None
    closed: list[OSError] = []
    for folder, inner, names in os.walk(top, onerror=closed.append):
        hidden = [n for n in inner if n[0] == "." or os.path.realpath(Path(folder, n)) == written]
        inner[:] = sorted(set(inner) - set(hidden))
        for name in sorted(names):
            path = os.path.join(folder, name)
            is_special = os.path.exists(path) and not os.path.isfile(path)  # a pipe would block
            is_saved = saved and saved.fullmatch(os.path.realpath(path))
            if not (is_special or is_saved or _NOT_GRAPHS.fullmatch(name)):
                yield File(path, os.path.relpath(path, top))
    yield from (File(error.filename, os.path.basename(error.filename)) for error in closed)


def output_paths(files: Sequence[File], folder: str | None, suffix: str) -> list[str | None]:
    """A path in `folder` for each file's solution. The folders are made, and clashes refused."""
    from grals_jax.io import check_writable

    if folder is None:
        return [None] * len(files)
    if folder == "-":
        raise InputError("--output names a folder here. To print the solutions, use --json.")
    paths = [os.path.join(folder, file.name + suffix) for file in files]
    taken = {os.path.realpath(file.path): "an input" for file in files}
    for file, path in zip(files, paths, strict=True):
        if other := taken.get(os.path.realpath(path)):
            raise InputError(
                f"the solution of {file.path!r} would replace {other}, at {path!r}. "
                "Name a folder that holds both graphs, or another --output."
            )
        taken[os.path.realpath(path)] = f"that of {file.path!r}"
    for inner, example in {os.path.dirname(path): path for path in paths}.items():
        try:
            os.makedirs(inner or ".", exist_ok=True)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(f"cannot make the folder {inner!r} for --output: {cause}.") from None
        check_writable(example)
    return list(paths)
