"""The options of reading. Only the standard library is imported, to keep `--help` fast."""

from __future__ import annotations

import argparse
import codecs
import os
import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, TypeVar

from grals_jax.catalog.formats import FORMATS
from grals_jax.catalog.formats import WRITABLE_FORMATS as WRITABLE_FORMATS
from grals_jax.errors import InputError

FOR_OBJECTS = ("self_loops", "weighted", "weights", "universe", "directed", "vertices", "features")
FOR_FRAMES = ("columns", "where", "keep_vertices", "missing", "bipartite", "sets")
_COMPARISON = re.compile(r"\s*([^<>=!]*[^<>=!\s])\s*(<=|>=|==|!=|<|>|=)\s*([^<>=\s][^<>=]*?)\s*")
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


T = TypeVar("T")


class Comparison(NamedTuple):
    """The condition of --where, such as PI_HAT > 0.2. It is only ever parsed, never run."""

    column: str
    operator: str
    value: str


@dataclass(frozen=True)
class ReadOptions:
    """What a file cannot always say for itself. None means: tell it from the content."""

    format: str | None = None
    self_loops: str | None = None  # "cover" or "drop"
    encoding: str | None = None
    member: str | None = None  # the file in an archive, or the array in a .mat or .npz file
    delimiter: str | None = None
    columns: Sequence[str] | None = None  # two names or 1-based numbers, as a pair or as "A,B"
    header: bool | None = None
    comments: str | None = None  # the characters that start a comment line of an edge list
    weighted: bool | None = None  # None: only if the input is a Graph or SetSystem with weights
    weights: object = None  # a file, a mapping from labels, an array, or a node attribute's name
    universe: Iterable[Hashable] | None = None  # the elements of a list of sets
    where: str | None = None  # a comparison that the rows of a table must pass, as "score>0.2"
    keep_vertices: bool | None = None  # whether the rows that fail it still give their vertices
    missing: Sequence[str] | None = None  # the values that mean "no vertex", as a list or "NA,-"
    bipartite: bool | None = None  # whether equal labels in the two columns are different things
    sets: str | None = None  # "rows" or "columns": which of them are the sets of a 0/1 matrix
    names: str | None = None  # the attribute of the nodes that is reported in place of their ids
    directed: bool | None = None  # whether the arcs are kept, for a dominating set
    vertices: object = None  # a table with a label in its first column, or a collection of labels
    features: object = None  # an array with a row for each vertex, or its .npy file

    def __post_init__(self) -> None:
        for name in (
            "format",
            "self_loops",
            "encoding",
            "member",
            "delimiter",
            "comments",
            "where",
            "names",
        ):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} must be a string, not {getattr(self, name)!r}")
        if self.format not in (None, *FORMATS):
            raise InputError(f"unknown format {self.format!r}. Choose from {', '.join(FORMATS)}.")
        if self.self_loops not in (None, "cover", "drop"):
            raise InputError(f"--self-loops is 'cover' or 'drop', not {self.self_loops!r}")
        if self.sets not in (None, "rows", "columns"):
            raise InputError(f"--sets is 'rows' or 'columns', not {self.sets!r}")
        for name in ("header", "weighted", "keep_vertices", "bipartite", "directed"):
            if hasattr(value := getattr(self, name), "__len__") or value not in (None, True, False):
                hint = " Pass the weights as weights=." if name == "weighted" else ""
                raise InputError(f"{name} is True, False or None, not {value!r:.60}.{hint}")
        if self.weights is not None and self.weighted is not None and not self.weighted:
            raise InputError("weights= and weighted=False contradict each other. Leave one out.")
        if not isinstance(self.universe, Iterable | None) or isinstance(self.universe, str | bytes):
            raise InputError(f"universe is a collection such as range(9), not {self.universe!r}")
        for name in ("weights", "universe", "vertices"):
            if isinstance(getattr(self, name), Iterator):  # which could be read only once
                object.__setattr__(self, name, list(getattr(self, name)))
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
        if self.missing is not None:
            object.__setattr__(self, "missing", _missing(self.missing))
        if self.where is not None:
            comparison(self.where)

    @classmethod
    def from_arguments(cls, arguments: argparse.Namespace) -> ReadOptions:
        """The options that a parser collected after `add_read_arguments`."""
        return cls(**{field.name: getattr(arguments, field.name, None) for field in fields(cls)})

    def keywords(self) -> dict[str, Any]:
        """The options that are set, as keywords for `read_graph` and `as_input`."""
        return {name: value for name, value in vars(self).items() if value is not None}


def _delimiter(given: str) -> str:
    delimiter = _DELIMITER_NAMES.get(given.lower(), given)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter.isalnum() or given in '"\r\n':
        raise InputError(f"--delimiter is one ASCII symbol, 'tab' or 'space', not {given!r}")
    return delimiter


def options_for(source: object, options: Mapping[str, T]) -> dict[str, T]:
    """Those of a batch's reading options that apply to one of its inputs."""
    if isinstance(source, str | os.PathLike):
        return dict(options)
    usable = FOR_OBJECTS + FOR_FRAMES if hasattr(source, "to_csv") else FOR_OBJECTS
    return {name: value for name, value in options.items() if name in usable}


def comparison(where: str) -> Comparison:
    """Split the text of --where into its column, its operator and its value."""
    parts = _COMPARISON.fullmatch(where) if len(where) < 1000 else None
    if not parts:
        raise InputError(
            f"--where takes one comparison such as 'PI_HAT>0.2' or 'type==friend', not {where!r}. "
            "Put it in quotes, or the shell takes > for a redirection."
        )
    column, value = (re.sub(r"""^(["'])(.*)\1$""", r"\2", part) for part in parts.group(1, 3))
    return Comparison(column, "==" if parts[2] == "=" else parts[2], value)


def _missing(given: object) -> tuple[str, ...]:
    words = given.split(",") if isinstance(given, str) else given
    if not isinstance(words, list | tuple | set):
        raise InputError(f"--missing takes values such as NA,NULL, not {given!r}")
    return tuple(str(word).strip() for word in words)


def _columns(given: object) -> tuple[str, ...]:
    parts = given.split(",") if isinstance(given, str) else given
    columns = tuple(str(part).strip() for part in parts) if isinstance(parts, list | tuple) else ()
    if (
        len(set(columns)) != 2
        or len(columns) != 2
        or "" in columns
        or (isinstance(given, str) and "0" in columns)
    ):
        raise InputError(f"--columns takes two names, or two numbers from 1, not {given!r}")
    return columns


def add_read_arguments(parser: argparse.ArgumentParser, *, weights: bool = True) -> None:
    """Add the flags of `ReadOptions`. A command that has no use for `weights` goes without."""
    group = parser.add_argument_group("reading the input (told from the content by default)")
    group.add_argument("--format", choices=FORMATS, metavar="F", help=", ".join(FORMATS))
    if weights:
        group.add_argument(
            "--weighted",
            action="store_true",
            default=None,
            help="use the file's vertex weights or costs (default: each counts as 1)",
        )
        group.add_argument(
            "--weights",
            metavar="FILE",
            help="use these: a weight a line, or a label and its weight; or an attribute's name",
        )
        group.add_argument(
            "--features",
            metavar="FILE",
            help="a .npy array with a row for each vertex, for a network of your own",
        )
    group.add_argument(
        "--vertices",
        metavar="FILE",
        help="a table with a label in its first column: adds the vertices that have no edge, "
        "and --weights can name another of its columns",
    )
    group.add_argument(
        "--directed",
        action="store_true",
        default=None,
        help="for dominating-set: an arc from u to v lets u dominate v, and not the reverse",
    )
    group.add_argument(
        "--self-loops",
        choices=("cover", "drop"),
        help="put a vertex with a loop in the cover, or drop the loop "
        "(default: cover, but drop on a matrix's diagonal)",
    )
    group.add_argument("--encoding", metavar="NAME", help="the text encoding, such as cp1251")
    group.add_argument(
        "--member",
        metavar="NAME",
        help="the file in an archive, the sheet of a workbook, or the array in .mat or .npz",
    )
    group.add_argument("--delimiter", metavar="C", help="an edge list's separator: , ; tab space")
    group.add_argument(
        "--columns",
        metavar="A,B",
        help="the columns of an edge's ends, or of a set and an element, by name or from 1; "
        "FID1+IID1 joins two columns into one label",
    )
    group.add_argument(
        "--where", metavar="TEST", help="keep the rows of a table that pass, as in 'PI_HAT>0.2'"
    )
    group.add_argument(
        "--keep-vertices",
        action="store_true",
        default=None,
        help="keep the vertices of the rows that fail --where, without those edges",
    )
    group.add_argument(
        "--missing",
        metavar="VALUES",
        help="the values that mean 'no vertex' in a table, as in NA,NULL; '' for only empty cells",
    )
    group.add_argument(
        "--bipartite",
        action=argparse.BooleanOptionalAction,
        help="whether the two columns hold different things, so that user 1 is not item 1",
    )
    group.add_argument(
        "--sets", choices=("rows", "columns"), help="which of them are the sets of a 0/1 matrix"
    )
    group.add_argument(
        "--names",
        metavar="ATTRIBUTE",
        help="report this attribute of the nodes, such as label, in place of their ids",
    )
    group.add_argument(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether an edge list's first row is a header",
    )
    group.add_argument(
        "--comments", metavar="CHARS", help="what starts a comment line (default: #%%; '' for none)"
    )
