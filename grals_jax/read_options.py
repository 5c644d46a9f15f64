"""The options of reading a graph. Only the standard library is imported, to keep `--help` fast."""

from __future__ import annotations

import argparse
import codecs
from dataclasses import dataclass, fields
from typing import Any

from grals_jax.errors import InputError

FORMATS = (
    "dimacs",
    "dimacs-binary",
    "pace",
    "metis",
    "mtx",
    "edgelist",
    "csv",
    "tsv",
    "adjlist",
    "matrix",
    "graphml",
    "gml",
    "pajek",
    "mat",
    "npz",
    "cnf",
)
WRITABLE_FORMATS = (
    "dimacs",
    "pace",
    "metis",
    "mtx",
    "edgelist",
    "csv",
    "tsv",
    "graphml",
    "gml",
    "pajek",
    "npz",
)
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class ReadOptions:
    """What a file cannot always say for itself. None means: tell it from the content."""

    format: str | None = None
    self_loops: str | None = None  # "cover" or "drop"
    encoding: str | None = None
    member: str | None = None  # the file in an archive, or the array in a .mat or .npz file
    delimiter: str | None = None
    columns: Any = None  # two names or 1-based numbers, as a pair or as "A,B"
    header: bool | None = None
    comments: str | None = None  # the characters that start a comment line of an edge list

    def __post_init__(self) -> None:
        for name in ("format", "self_loops", "encoding", "member", "delimiter", "comments"):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} must be a string, not {getattr(self, name)!r}")
        if self.format not in (None, *FORMATS):
            raise InputError(f"unknown format {self.format!r}. Choose from {', '.join(FORMATS)}.")
        if self.self_loops not in (None, "cover", "drop"):
            raise InputError(f"--self-loops is 'cover' or 'drop', not {self.self_loops!r}")
        if self.header not in (None, True, False):
            raise InputError(f"header is True, False or None, not {self.header!r}")
        if self.comments and not all(c.isascii() and c.isprintable() for c in self.comments):
            raise InputError(f"--comments takes ASCII characters, not {self.comments!r}")
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
            except (LookupError, ValueError):
                raise InputError(f"unknown --encoding {self.encoding!r}") from None
        if self.delimiter is not None:
            object.__setattr__(self, "delimiter", _delimiter(self.delimiter))
        if self.columns is not None:
            object.__setattr__(self, "columns", _columns(self.columns))

    @classmethod
    def from_arguments(cls, arguments: argparse.Namespace) -> ReadOptions:
        """The options that a parser collected after `add_read_arguments`."""
        return cls(**{field.name: getattr(arguments, field.name) for field in fields(cls)})

    def keywords(self) -> dict[str, Any]:
        """The options that are set, as keywords for `read_graph` and `as_graph`."""
        return {name: value for name, value in vars(self).items() if value is not None}


def _delimiter(given: str) -> str:
    delimiter = _DELIMITER_NAMES.get(given.lower(), given)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter.isalnum() or given in '"\r\n':
        raise InputError(f"--delimiter is one ASCII symbol, 'tab' or 'space', not {given!r}")
    return delimiter


def _columns(given: Any) -> tuple[str, ...]:
    parts = given.split(",") if isinstance(given, str) else given
    columns = tuple(str(part).strip() for part in parts) if isinstance(parts, list | tuple) else ()
    if len(set(columns)) != 2 or len(columns) != 2 or "" in columns or "0" in columns:
        raise InputError(f"--columns takes two names, or two numbers from 1, not {given!r}")
    return columns


def add_read_arguments(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each field of `ReadOptions`."""
    group = parser.add_argument_group("reading the graph (told from the content by default)")
    group.add_argument("--format", choices=FORMATS, metavar="F", help=", ".join(FORMATS))
    group.add_argument(
        "--self-loops",
        choices=("cover", "drop"),
        help="put a vertex with a loop in the cover, or drop the loop "
        "(default: cover, but drop on a matrix's diagonal)",
    )
    group.add_argument("--encoding", metavar="NAME", help="the text encoding, such as cp1251")
    group.add_argument(
        "--member", metavar="NAME", help="the file in an archive, or the array in .mat or .npz"
    )
    group.add_argument("--delimiter", metavar="C", help="an edge list's separator: , ; tab space")
    group.add_argument(
        "--columns", metavar="A,B", help="the columns of an edge's ends, by name or number from 1"
    )
    group.add_argument(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether an edge list's first row is a header",
    )
    group.add_argument(
        "--comments", metavar="CHARS", help="what starts a comment line (default: #%%; '' for none)"
    )
