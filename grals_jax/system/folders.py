"""The inputs that a folder stands for. Only the standard library is imported, for `--help`."""

import os
import re
from collections.abc import Callable

from grals_jax.errors import InputError

_NOT_INPUTS = re.compile(
    r"(?i)\..*|(readme|license)(\.\w+)?|.*\.(cover|sol|vc|bits|weights|md|png|svg|pdf|resume)"
)


def files_in(top: str, is_ours: Callable[[str], object]) -> list[str]:
    """The files at any depth, in order, less hidden ones, solutions, pictures and the like.

    `is_ours` gets the real path of each file and folder, and says whether the command itself wrote
    it or has another use for it. A folder that cannot be listed counts as a file, so that reading
    it gives an error of its own.
    """
    files: list[str] = []
    for folder, inner, names in os.walk(top, onerror=lambda error: files.append(error.filename)):
        wanted = {
            n for n in inner + names if not is_ours(os.path.realpath(os.path.join(folder, n)))
        }
        inner[:] = sorted(name for name in inner if name in wanted and name[0] != ".")
        for name in sorted(names):
            path = os.path.join(folder, name)
            is_special = os.path.exists(path) and not os.path.isfile(path)  # a pipe would block
            if name in wanted and not (is_special or _NOT_INPUTS.fullmatch(name)):
                files.append(path)
    if not files:
        raise InputError(f"the folder {top!r} holds no graph files.")
    return files
