"""Excel workbooks, read by openpyxl. A sheet is read as any other table is."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from grals_jax.errors import InputError
from grals_jax.io.file import File, Found
from grals_jax.io.formats.converted import as_csv, read_cells
from grals_jax.io.libraries import library_errors, optional_library
from grals_jax.io.limits import require_expansion_fits, require_memory
from grals_jax.io.messages import LineError, listed, quoted
from grals_jax.io.tables.names import named_ends

_EDGE_SHEET = re.compile(r"(?i)edges?|links?|network|edge.?list|interactions")
_UNCOMPUTED = re.compile(rb"(</f>|<f [^>]*/>)\s*(<v\s*/>|<v></v>)?\s*</c>")
_BYTES_PER_CELL = 100
_Cells = list[tuple[object, ...]]


def detect(file: File) -> bool:
    return file.data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in file.data


def read(file: File) -> Found:
    openpyxl = optional_library("openpyxl", "a workbook")
    with library_errors("a workbook"):
        has_uncomputed = _checked_archive(file.data)
        book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        for sheet in sheets.values():
            sheet.reset_dimensions()  # a sheet may declare any size
        tops = {
            name: _cells(sheet.iter_rows(max_row=30, values_only=True))
            for name, sheet in sheets.items()
        }
        name = _chosen(tops, file.member)
        rows = _cells(sheets[name].iter_rows(values_only=True))
        if has_uncomputed:
            formulas = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True)[name]
            formulas.reset_dimensions()
            _require_values(rows, _cells(formulas.iter_rows(values_only=True)))
    width = max(map(len, rows), default=0)
    require_memory(4 * width * len(rows), "the sheet")
    # Empty columns on the left are dropped, unless an option counts the columns.
    starts = (next(i for i, x in enumerate(row) if x is not None) for row in rows if row)
    left = 0 if file.options.columns or file.options.where else min(starts, default=0)
    data = as_csv(row and (*row[left:], *[None] * (width - len(row))) for row in rows)
    if not data.strip():
        raise InputError(f"the sheet {quoted(name)} is empty.")
    found = read_cells(data, file.options, file.problem, is_typed=False)
    found.details = f"sheet {quoted(name)}, {found.details}"
    if sum(map(any, tops.values())) > 1 and file.member is None:
        found.notes.append(
            f"Read the sheet {quoted(name)} of {len(sheets)}. --member chooses another."
        )
    return found


def _checked_archive(data: bytes) -> bool:
    """Refuse a workbook that would not fit. Return whether it has formulas without values."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [part for part in archive.infolist() if part.filename.endswith((".xml", ".rels"))]
        size = sum(part.file_size for part in parts)
        require_expansion_fits(size, len(data))
        require_memory(10 * size, "the workbook")
        has_uncomputed = False
        for content in map(archive.read, parts):
            if b"<!ENTITY" in content:
                raise InputError("XML entities are not read: they can expand without limit.")
            has_uncomputed = has_uncomputed or bool(_UNCOMPUTED.search(content))
    return has_uncomputed


def _cells(rows: Iterable[Sequence[object]]) -> _Cells:
    """The rows up to their last value. One far cell makes a row wide, so the cells are counted."""
    found = []
    count = 0
    checked = 2**20
    for row in rows:
        filled = len(row)
        while filled and row[filled - 1] is None:
            filled -= 1
        found.append(tuple(row[:filled]))
        if (count := count + filled + 1) > checked:
            checked *= 2
            require_memory(_BYTES_PER_CELL * checked, "the sheet")
    return found


def _chosen(tops: dict[str, _Cells], wish: str | None) -> str:
    """The sheet that --member names, or the only one with content, or the only one of edges."""
    filled = [name for name, rows in tops.items() if any(rows)] or list(tops)[:1]
    with_ends = [
        name for name in filled if any(named_ends(list(map(str, row))) for row in tops[name][:5])
    ]
    for names in (
        [[wish] if wish in tops else []]
        if wish
        else [filled, list(filter(_EDGE_SHEET.fullmatch, filled)), with_ends]
    ):
        if len(names) == 1:
            return str(names[0])
    raise InputError(f"the workbook has the sheets {listed(list(tops))}. Choose one with --member.")


def _require_values(values: _Cells, formulas: _Cells) -> None:
    for line, (row, written) in enumerate(zip(values, formulas, strict=False), 1):
        for value, formula in zip_longest(row, written):
            if value is None and formula is not None:
                raise LineError(
                    line,
                    f"the formula {quoted(formula)} has no stored value. Open the workbook in a "
                    "spreadsheet program and save it again.",
                )
