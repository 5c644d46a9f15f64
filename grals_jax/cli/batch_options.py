"""The options of a batch that differ from graph to graph: files by pattern, and targets."""

import argparse
import math
import os
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from grals_jax.cli.batch_files import File
from grals_jax.errors import InputError

if TYPE_CHECKING:
    from grals_jax.solver.job import Request

PATTERNED = ("weights", "features", "prior", "initial")
_PLACEHOLDER = re.compile(r"\{(path|name|stem)\}")
_TARGET_LINE = re.compile(r"""(["']?)(?P<name>.+?)\1\s*[\s,;]\s*"?(?P<value>[^\s,;"]+)"?""")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
_COMPRESSED = re.compile(r"(?i)\.(gz|xz|bz2|zst|zip)$")


def add_own_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "for each graph",
        "In --initial, --weights, --features and --prior, {path} stands for a graph's path, "
        "{name} for its place in the folder, and {stem} for that without its suffix.",
    )
    group.add_argument(
        "--initial", metavar="PATTERN", help="start from these solutions, as in 'old/{name}.cover'"
    )
    group.add_argument(
        "--targets", metavar="FILE", help="a line for each graph that has one: its name and target"
    )


def patterns_in(arguments: argparse.Namespace) -> dict[str, str]:
    """Return the flags whose file differs from graph to graph, with their patterns."""
    given = {name: getattr(arguments, name) or "" for name in PATTERNED}
    patterns = {name: text for name, text in given.items() if _PLACEHOLDER.search(text)}
    if given["initial"] and "initial" not in patterns:
        raise InputError(
            "in a batch, --initial names a file for each graph, as in --initial 'old/{name}.cover'."
        )
    return patterns


def filled_in(patterns: dict[str, str], file: File) -> dict[str, str]:
    """Return the path that each pattern stands for beside this graph."""
    parts = {"path": file.path, "name": file.name, "stem": _stem(file.name)}
    return {k: _PLACEHOLDER.sub(lambda match: parts[match[1]], v) for k, v in patterns.items()}


def request_for(
    file: File, arguments: argparse.Namespace, reading: Mapping[str, object], target: float | None
) -> "Request":
    """Return how this graph is to be read, and the options in which it differs from the batch."""
    from grals_jax.solver.job import Request

    own: dict[str, object] = {**filled_in(patterns_in(arguments), file)}
    own_reading: dict[str, object] = {
        name: own.pop(name) for name in ("weights", "features") if name in own
    }
    if "prior" in own:
        own["model"] = arguments.model
    if target is not None:
        own["target"] = target
    return Request(file.path, {**reading, **own_reading}, own)


def read_targets(path: str, files: Sequence[File]) -> dict[File, float]:
    """Return the target of each graph that the file lists, by its path, its name or its stem."""
    from grals_jax.io.messages import LineError, naming, quoted
    from grals_jax.io.text.decoding import decode
    from grals_jax.io.unpack import display_name, unpack

    owners: dict[str, set[File]] = {}
    for file in files:
        for name in (os.path.normpath(file.path), file.name, _stem(file.name)):
            owners.setdefault(name, set()).add(file)
    targets: dict[File, float] = {}
    with naming(display_name(path)):
        text = decode(unpack(path).data, None).data.decode(errors="replace")
        lines = [
            (number, line.strip().rstrip(",;")) for number, line in enumerate(text.splitlines(), 1)
        ]
        lines = [(number, line) for number, line in lines if line and not line.startswith("#")]
        for number, line in lines:
            parts = _TARGET_LINE.fullmatch(line)
            target = _number(parts["value"]) if parts else None
            found = owners.get(os.path.normpath(parts["name"]), set()) if parts else set()
            if parts and target is None and not found and number == lines[0][0]:
                continue  # a header
            if parts is None or target is None:
                raise LineError(number, f"expected a graph's name and a number: {quoted(line)}.")
            if _GROUPED.fullmatch(value := parts["value"]):
                spellings = f"{value.replace('.', '')} or {value}0"
                raise LineError(number, f"{value} may have a thousands mark. Write {spellings}.")
            if len(found) != 1:
                how_many = "several graphs" if found else "no graph"
                raise LineError(number, f"{quoted(parts['name'])} names {how_many} of the batch.")
            if (file := min(found)) in targets:
                raise LineError(number, f"{quoted(file.name)} has a second target. Keep one.")
            targets[file] = target
        if not targets:
            raise InputError(
                "it holds no target. Write a graph's name and its target on each line."
            )
    return targets


def _number(text: str) -> float | None:
    if re.fullmatch(r"[+-]?[0-9]{1,30}", text):
        return int(text)
    is_float = re.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?", text)
    return float(text) if is_float and math.isfinite(float(text)) else None


def _stem(name: str) -> str:
    return os.path.splitext(_COMPRESSED.sub("", name))[0]
