"""Which files a batch reads, and where their solutions go."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

from grals_jax.cli.inputs import check_inputs
from grals_jax.errors import InputError
from grals_jax.system.folders import files_in

SUFFIXES = (".cover", ".csv", ".json", ".vc", ".bits")


class File(NamedTuple):
    path: str
    name: str  # its place within the folder that was named, or else its last part


def find_files(
    given: Sequence[str], output: str | None, resume: str | None, weights: str | None = None
) -> list[File]:
    """The files named, and those in the folders named, less the command's other files."""
    check_inputs(*given)
    if weights == "-":
        raise InputError("a batch reads --weights for each graph, so it must be a file.")
    ours = [re.escape(os.path.realpath(path)) for path in (output, weights) if path]
    ours += [re.escape(os.path.realpath(resume)) + r"(\.\d+)?"] if resume else []
    is_ours = re.compile("|".join(ours)).fullmatch
    files: dict[str, File] = {}
    for path in given:
        found = [File(path, "stdin" if path == "-" else os.path.basename(path))]
        if os.path.isdir(path):
            found = [File(file, os.path.relpath(file, path)) for file in files_in(path, is_ours)]
        for file in found:
            files.setdefault(os.path.abspath(file.path), file)
    return list(files.values())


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
