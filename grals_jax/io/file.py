"""The file that is being read, as each format sees it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple, TypeVar, cast

from grals_jax.catalog import load
from grals_jax.catalog.formats import FORMATS
from grals_jax.catalog.problems import PROBLEMS
from grals_jax.catalog.read_options import ReadOptions
from grals_jax.errors import InputError
from grals_jax.io.edges import Edges
from grals_jax.io.foreign import refuse_foreign_bytes, refuse_foreign_text
from grals_jax.io.memberships import Memberships
from grals_jax.io.tables.declared import declares_edge_list
from grals_jax.io.tables.layout import Layout, sample_table
from grals_jax.io.tables.sample import SAMPLE_ROWS
from grals_jax.io.text.decoding import Text, decode
from grals_jax.io.writer import Writer

Found = Edges | Memberships
T = TypeVar("T")
_HEAD_BYTES = 2**20


@dataclass
class File:
    """The unpacked content of a file, and what the user has said about it.

    The views of the content are made on first use, so a binary format never causes decoding.
    """

    data: bytes
    suffix: str  # in lower case, and without that of a compression; only ever a hint
    options: ReadOptions
    problem: str | None = None  # None if a graph and a set system are equally welcome
    member: str | None = None  # the value of --member, unless an archive has used it
    _parsed: dict[object, object] = field(default_factory=dict)

    @cached_property
    def text(self) -> Text:
        """The content as UTF-8. Content that is known to be in no format of ours is refused."""
        refuse_foreign_bytes(self.data)
        text = decode(self.data, self.options.encoding)
        if text.data.isspace():
            raise InputError("the file is empty.")
        if self.options.format is None:
            refuse_foreign_text(text)
        return text

    @cached_property
    def head(self) -> bytes:
        """The start of the text, without leading blanks."""
        return self.text.data[:_HEAD_BYTES].lstrip()

    @cached_property
    def top(self) -> list[bytes]:
        """The first lines that are neither blank nor comments. Long ones are cut off."""
        return [line[:9999] for _, line in islice(self.text.lines(0, b"%#"), SAMPLE_ROWS)]

    @cached_property
    def sample(self) -> Layout:
        """The first rows, split into fields as those of a table are."""
        return sample_table(self.text, self.suffix, self.options)

    @property
    def is_decoded(self) -> bool:
        return "text" in vars(self)

    @property
    def notes(self) -> list[str]:
        """What decoding and parsing have noted about the text, if it was ever decoded."""
        return self.text.notes if self.is_decoded else []

    @property
    def wants_sets(self) -> bool:
        return self.problem is not None and PROBLEMS[self.problem].on_sets

    @property
    def is_hitting(self) -> bool:
        return self.problem == "hitting-set"

    @cached_property
    def is_declared_table(self) -> bool:
        """Whether an option, or a comment in the file, says that each row is an edge."""
        options = self.options
        is_told = options.columns or options.where or options.header is not None
        return bool(is_told) or declares_edge_list(self.text)

    def fits(self, read: Callable[[File], object]) -> bool:
        """Whether `read` accepts the whole file. For formats that only a full reading can tell."""
        notes = list(self.text.notes)
        try:
            self.parsed(read)
        except InputError:
            self.text.notes[:] = notes
            return False
        return True

    def parsed(self, parse: Callable[[File], T]) -> T:
        """The result of `parse`, computed only once, so that `detect` and `read` can share it."""
        if parse not in self._parsed:
            self._parsed[parse] = parse(self)
        return cast(T, self._parsed[parse])


class Variant(NamedTuple):
    """The functions of one format, where several formats share a module."""

    detect: Callable[[File], bool]
    read: Callable[[File], Found]
    write: Callable[[Writer], bytes] | None = None


def format_named(name: str) -> Variant:
    """The functions of a format. A format's module has the same attributes as a `Variant`."""
    return cast(Variant, load(f"grals_jax.io.formats.{FORMATS[name].path}"))


def require_options_apply(format: str, options: ReadOptions, title: str = "") -> None:
    """Refuse an option that `format` would ignore, since the user expects it to have an effect."""
    entry = FORMATS[format]
    if options.universe is not None and "universe" not in entry.takes:
        raise InputError("universe= is for lists of sets. This file counts its own elements.")
    for option in ("where", "keep_vertices", "missing", "bipartite", "sets", "names"):
        if getattr(options, option) not in (None, False, ()) and option not in entry.takes:
            flag = option.replace("_", "-")
            raise InputError(
                f"--{flag} does not apply to this file, which is {title or entry.title}."
            )
