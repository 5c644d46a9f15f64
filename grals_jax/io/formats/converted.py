"""Tables that arrive as cells: from a workbook, Parquet, JSON records or a data frame.

They are written as CSV in memory, so that they get the same reading as any other table.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from grals_jax.catalog.formats import FORMATS
from grals_jax.catalog.read_options import ReadOptions
from grals_jax.io.file import File, Found, format_named, require_options_apply
from grals_jax.io.spelling import cell
from grals_jax.io.text.decoding import decode

_FOR_GRAPHS = ("matrix", "csv")
_FOR_SETS = ("incidence", "long-table", "sets")


def as_csv(rows: Iterable[Sequence[object]], *, is_typed: bool = False) -> bytes:
    """The rows as CSV. If the source `is_typed`, text is quoted, so that "NA" stays a label."""
    lines = (",".join(_cell(value, is_typed) for value in row) for row in rows)
    return "\n".join([*lines, ""]).encode(errors="backslashreplace")


def _cell(value: object, is_typed: bool) -> str:
    if value is None or (isinstance(value, float) and value != value):
        return ""
    if isinstance(value, int | float):
        return str(int(value) if isinstance(value, float) and value.is_integer() else value)
    text = str(value) if is_typed else str(value).strip()
    return '"' + text.replace('"', '""') + '"' if is_typed and text else cell(text)


def read_cells(data: bytes, options: ReadOptions, problem: str | None, *, is_typed: bool) -> Found:
    """Read a table that `as_csv` or a library has written.

    A source that `is_typed` has one header, and marks its missing values itself.
    """
    options = replace(
        options, format=None, encoding=None, delimiter=",", comments=options.comments or ""
    )
    if is_typed:
        options = replace(options, header=True, missing=options.missing or ())
    file = File(data, ".csv", options, problem)
    vars(file)["text"] = decode(data)  # which no signature of another format is looked for in
    name = next(
        name
        for name in (_FOR_SETS if file.wants_sets else _FOR_GRAPHS)
        if format_named(name).detect(file)
    )
    require_options_apply(name, options)
    found = format_named(name).read(file)
    found.notes[:0] = file.notes
    found.details = found.details or f"as {FORMATS[name].title}"
    return found
