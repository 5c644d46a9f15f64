"""The layout of a table: its separator, its title and header, and a sample of its rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from grals_jax.catalog.read_options import ReadOptions
from grals_jax.errors import InputError
from grals_jax.io.messages import LineError, listed, quoted
from grals_jax.io.tables.names import plain_name
from grals_jax.io.tables.sample import Row, column_of, find_delimiters, sample_lines, split_rows
from grals_jax.io.text.decoding import Text

TABLE_SUFFIXES = (".csv", ".tsv", ".edges", ".edgelist", ".el")
ASK_COLUMNS = "Name the columns of an edge's ends with --columns, as in --columns 1,2."
ASK_PROBLEM = "For sets, pass --problem set-cover or hitting-set."


@dataclass
class Layout:
    delimiter: str
    comments: bytes
    rows: list[Row]  # a sample of the rows below the header
    is_named_edge_list: bool  # by its suffix or by --format
    header: Row | None = None
    title: list[Row] = field(default_factory=list)
    names: list[str] = field(default_factory=list)  # from the header, or from a comment
    columns: tuple[int, int] = (0, 1)
    qualifiers: tuple[int, int] | None = None  # columns that are part of the labels, as FID is
    rival: str | None = None  # another separator that fits equally well

    def name_of(self, column: int) -> str:
        """A column as a message names it."""
        has_name = column < len(self.names) and self.names[column]
        return quoted(self.names[column]) if has_name else str(column + 1)

    @property
    def columns_option(self) -> str:
        """The option that names the columns in use, after which their values are not questioned."""
        return f"--columns {self.columns[0] + 1},{self.columns[1] + 1}"

    def first_rows(self, text: Text) -> str:
        """The top of the table, for a message that asks how to read it."""
        rows = [self.header, *self.rows[:3]] if self.header else self.rows[:3]
        return ", ".join(text.quote(row.position) for row in rows if row)

    def column_named(self, name: str) -> int | None:
        """The column that an option means by a name, or by a number from 1."""
        if name.isdecimal() and len(name) < 7 and int(name):
            return int(name) - 1
        if name in self.names:
            return self.names.index(name)
        plain = [plain_name(other) for other in self.names]
        return plain.index(plain_name(name)) if plain_name(name) in plain else None

    def require_column(self, name: str) -> int:
        if (column := self.column_named(name)) is None:
            there = (
                f"The header has {listed(self.names)}." if self.names else "Columns count from 1."
            )
            raise InputError(f"there is no column {quoted(name)}. {there}")
        return column


def sample_table(text: Text, suffix: str, options: ReadOptions) -> Layout:
    """The separator and the first rows, of which none is yet known to be a title or a header."""
    comments = b"#%" if options.comments is None else options.comments.encode()
    declared = re.match(rb'"?sep=([\t,;|])"?[,;]*\n', text.data, re.IGNORECASE)  # Excel's hint
    lines = sample_lines(text, declared.end() if declared else 0, comments)
    delimiter = options.delimiter or (declared[1].decode() if declared else None)
    delimiter = delimiter or ("\t" if options.format == "tsv" else None)
    delimiter, *others = [delimiter] if delimiter else find_delimiters(lines)
    rival = others[0] if others else None
    is_named = suffix in TABLE_SUFFIXES or options.format is not None
    return Layout(delimiter, comments, split_rows(lines, delimiter), is_named, rival=rival)


def require_rows(text: Text, layout: Layout) -> None:
    if not layout.rows and not re.search(rb"Edges: 0\b", text.data[:1000]):
        raise InputError(
            "the file is empty, but for comments and separators. "
            "If its labels start with # or %, pass --comments ''."
        )


def ask_columns(
    text: Text, layout: Layout, cause: str, readings: Sequence[tuple[int, int]], also: str = ""
) -> LineError:
    """The refusal of a table that can be read in several ways, with the option for each."""
    choices = []
    for a, b in readings:
        ends = [
            layout.name_of(c) if layout.names else quoted(column_of(layout.rows, c)[0])
            for c in (a, b)
        ]
        choices.append(f"--columns {a + 1},{b + 1} for {ends[0]} and {ends[1]}")
    return text.error(
        (layout.header or layout.rows[0]).position,
        f"{cause}. The table starts {layout.first_rows(text)}. Pass {', or '.join(choices)}{also}.",
    )
